"""Rows of words and numbers as a table, as JSON or as CSV."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import click

Rows = Sequence[Sequence[Any]]

format_option = click.option("--format", type=click.Choice(["table", "json", "csv"]), default="table")

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# What a spreadsheet would run as a formula, or turn into a number, a date, a time or a truth value.
_NOT_TEXT = re.compile(
    rf"\s*([-=+@'\t\r＝＋－＠#]|[$£€(.,]*\d|{_MONTH}[-/., ]*\d|(true|false)\s*$)|[\t\r]", re.IGNORECASE
)


def render(format: str, header: Sequence[str], rows: Rows, output: str | None) -> bytes:
    """`output` is the file that the bytes are for, if any."""
    if format == "json":
        return as_json([dict(zip(header, row, strict=True)) for row in rows])
    if format == "table":
        return f"{as_table([header, *rows])}\n".encode()
    return as_csv([header, *rows], output)


def as_csv(rows: Iterable[Sequence[Any]], output: str | None = None) -> bytes:
    """Rows in which no text is a formula. `output` is the file that these rows begin, if any."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([*map(_csv_cell, row)] for row in rows)
    # Without a byte-order mark, Excel opens a file in a legacy code page.
    return text.getvalue().encode("utf-8" if output in (None, "-") else "utf-8-sig")


def as_json(value: Any) -> bytes:
    return (json.dumps(_plain(value), ensure_ascii=False, indent=2) + "\n").encode()


def as_json_line(value: Any) -> str:
    return json.dumps(_plain(value), ensure_ascii=False) + "\n"


def as_table(rows: Rows, indent: str = "") -> str:
    """A column that holds numbers is set flush right."""
    from headwise._core.lettering import cell_width, visible

    columns = []
    for column in zip(*rows, strict=True):
        cells = [visible(_table_cell(cell)) for cell in column]
        width, right = max(map(cell_width, cells)), any(isinstance(cell, int | float) for cell in column)
        padded = ((cell, " " * (width - cell_width(cell))) for cell in cells)
        columns.append([pad + cell if right else cell + pad for cell, pad in padded])
    return "\n".join((indent + "  ".join(row)).rstrip() for row in zip(*columns, strict=True))


def _table_cell(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.2f}"
    return "" if cell is None else str(cell)


def _csv_cell(cell: Any) -> Any:
    if isinstance(cell, float):
        return f"{cell:.6g}" if math.isfinite(cell) else ""
    if not isinstance(cell, str):
        return cell
    # The writer does not quote a bare carriage return, at which a spreadsheet would start a new row.
    return ("'" + cell if _NOT_TEXT.match(cell) else cell).replace("\r", "\n")


def _plain(value: Any) -> Any:
    """Named tuples become objects, and what JSON has no number for becomes null."""
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
