"""Rows of named fields, and finding the fields that hold a record's text and its id."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from headwise.errors import InputError
from headwise.reading.kinds import RECORDS, identify
from headwise.reading.options import USUAL, Reading
from headwise.reading.source import Files, Source, sources
from headwise.text.files import Peeked, expand

MAX_FIELD_CHARACTERS = 2**24
MAX_NESTING = 200  # of JSON values; Python's own parser recurses
SAMPLE_ROWS = 50  # by which the text field is chosen
_MOST_LISTED = 30  # fields in a message


class Row(NamedTuple):
    fields: dict[str, Any]  # A table without a header has "1", "2" and so on.
    file: str
    line: int
    number: int  # from 1, in its file


def read_rows(files: Files, reading: Reading = USUAL) -> Iterator[Row]:
    """Yield the rows of CSV, TSV or JSON Lines. A file that is plainly neither is taken for a table."""
    for source in record_sources(files, reading):
        yield from source.kind.read(source)


def record_sources(files: Files, reading: Reading) -> Iterator[Source]:
    if reading.input not in (None, *RECORDS):
        raise InputError(f"{reading.input} has no rows: give --input {' or '.join(RECORDS)}")
    for name in expand(files):
        kind, name = (reading.input, name) if reading.input else identify(name, reading.encoding, RECORDS)
        yield from sources([name], replace(reading, input=kind or "csv"))


def is_prose(value: object) -> bool:
    """Whether a value reads like running text, rather than a name, a label, a number or a date."""
    if not isinstance(value, str):
        return False
    if value.rstrip("”’」』） \n").endswith(("。", "？", "！")):  # of scripts that have no spaces
        return True
    words = [word for word in value[:200].split() if any(map(str.isalpha, word))]
    if len(words) > 1 and value.rstrip("\"'”’) \n")[-1:] in ".?!…":
        return True
    return len(words) > 3 and 3 * sum(word[0].isupper() for word in words) < 3 * len(words) - 1


def field_named(wanted: str, names: Iterable[str]) -> str | None:
    """The field of this name, or else of this name in another case."""
    alike = [name for name in names if name.strip().casefold() == wanted.casefold()]
    return wanted if wanted in alike else next(iter(alike), None)


def given_field(wanted: str, names: Sequence[str], flag: str, source: Source) -> str:
    """The field that the user named, by its name or by its place from 1."""
    if (found := field_named(wanted, names)) is not None:
        return found
    if wanted.isascii() and wanted.isdigit() and len(wanted) < 9 and 0 < int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"there is no field {wanted!r}: give {flag} one of {listed(names)}", source.shown)


def listed(names: Sequence[str]) -> str:
    shown = ", ".join(repr(name[:60]) for name in names[:_MOST_LISTED]) or "no fields at all"
    return shown + (f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else "")


def sampled(source: Source) -> tuple[list[Row], Iterator[Row]]:
    """The first rows, and all the rows. A pipe is not waited for once a row has the text field."""
    rows: Iterator[Row] = source.kind.read(source)
    sample: list[Row] = []
    live = source.group(SAMPLE_ROWS) == 1
    arrived = source.name.head.rstrip().count("\n") + 1 if isinstance(source.name, Peeked) else 0  # lines
    try:
        for row in itertools.islice(rows, SAMPLE_ROWS):
            sample.append(row)
            if not live:
                continue
            if field_named(source.reading.text_field or "text", row.fields) is not None:
                break
            values = row.fields.values()
            last_line = row.line + sum(value.count("\n") for value in values if isinstance(value, str))
            if source.reading.text_field is None and last_line >= arrived and any(map(is_prose, values)):
                break
    except InputError as error:
        if not sample:
            raise
        rows = _failing(error)  # The good rows before it still come out.
    return sample, itertools.chain(sample, rows)


def _failing(error: InputError) -> Iterator[Row]:
    yield from ()
    raise error


def field_names(sample: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(name for row in sample for name in row.fields))


def text_field(sample: Sequence[Row], source: Source) -> str:
    """The one that was given, or the one called "text", or the only one that holds prose."""
    names = field_names(sample)
    if source.reading.text_field is not None:
        return given_field(source.reading.text_field, names, "--text-field", source)
    if (found := field_named("text", names)) is not None:
        return found
    is_alone = len(names) == 1 and field_named("id", names) is None
    prose = names if is_alone else [name for name in names if holds_prose(name, sample)]
    if len(prose) == 1:
        return prose[0]
    problem = f"several fields hold prose ({listed(prose)})" if prose else "no field holds prose"
    raise InputError(
        f"no field is called 'text', and {problem}: give --text-field one of {listed(names)}", source.shown
    )


def holds_prose(name: str, sample: Sequence[Row]) -> bool:
    values = [value for row in sample if (value := row.fields.get(name))]
    return 3 * sum(map(is_prose, values)) >= len(values) > 0


def id_field(sample: Sequence[Row], source: Source) -> str | None:
    names = field_names(sample)
    if source.reading.id_field is not None:
        return given_field(source.reading.id_field, names, "--id-field", source)
    return field_named("id", names) or field_named("_id", names)


def record_id(fields: Mapping[str, Any], field: str | None, number: int) -> str | int:
    value = None if field is None else fields.get(field)
    if value is None or value == "":
        return number
    return value if type(value) is int else str(value).encode("utf-8", "backslashreplace").decode()
