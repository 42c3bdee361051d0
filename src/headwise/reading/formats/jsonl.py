"""JSON Lines, and JSON with a list of records. A field inside another is called `outer.inner`."""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Iterator
from typing import Any

from headwise.errors import InputError, LimitError
from headwise.reading.records import MAX_NESTING, Row
from headwise.reading.source import Source

MAX_JSON_CHARACTERS = 2**26  # of a file that is not in lines, and so is held whole
_DECODER = json.JSONDecoder(strict=False)  # Exports often leave a tab in a string.


def rows(source: Source) -> Iterator[Row]:
    lines = ((number, line) for number, line in enumerate(source.lines(), 1) if not _is_filler(line))
    if (first := next(lines, None)) is None:
        return
    start, file = first[1].strip(), source.file
    values = _of_whole if start == "{" or re.match(r"\[\s*(\{|\]|$)", start) else _of_lines
    for number, (line, value) in enumerate(values(itertools.chain([first], lines), source), 1):
        if isinstance(value, str):
            yield Row({"text": value}, file, line, number)
        elif isinstance(value, dict):
            yield Row(_flat(value), file, line, number)
        else:
            error = InputError('this is no record: write an object, such as {"text": "..."}')
            source.reject(value if isinstance(value, InputError) else error, line)


def _is_filler(line: str) -> bool:
    """A blank line, a comment, or the fence that pasting from a page leaves."""
    return not line.strip() or line.startswith(("```", "//", "# "))


def _of_lines(lines: Iterator[tuple[int, str]], source: Source) -> Iterator[tuple[int, Any]]:
    """Yield each line's value, or its error."""
    for number, line in lines:
        try:
            _check_nesting(line)
            yield number, _DECODER.decode(line.rstrip(", "))
        except InputError as error:
            yield number, error
        except ValueError as error:
            yield number, _malformed(error, "write one whole object on each line")


def _of_whole(lines: Iterator[tuple[int, str]], source: Source) -> Iterator[tuple[int, Any]]:
    """Yield the items of a list, or objects that each take several lines."""
    numbers, held, size = [], [], 0
    for number, line in lines:
        numbers.append(number)
        held.append(line)
        if (size := size + len(line) + 1) > MAX_JSON_CHARACTERS:
            limit = f"JSON that is not in lines is limited to {MAX_JSON_CHARACTERS:,} characters"
            raise LimitError(f"{limit}: convert it with `jq -c '.[]' FILE`", source.shown)
    text = "\n".join(held).rstrip()
    listed = text.lstrip().startswith("[")
    at, end = (text.index("[") + 1, len(text) - text.endswith("]")) if listed else (0, len(text))
    between, place, counted = re.compile(r"[\s,]*"), 0, 0
    try:
        _check_nesting(text)
        while (at := between.match(text, at).end()) < end:  # type: ignore[union-attr]
            place, counted = place + text.count("\n", counted, at), at
            value, at = _DECODER.raw_decode(text, at)
            yield numbers[place], value
        if listed and (end == len(text) or at > end):
            raise InputError("the list is never closed: the file may be cut short", line=numbers[-1])
    except InputError as error:
        error.source = source.shown
        raise
    except ValueError as error:
        failure = _malformed(error, "mend it")
        failure.source, failure.line = source.shown, numbers[getattr(error, "lineno", place + 1) - 1]
        raise failure from None


def _malformed(error: ValueError, remedy: str) -> InputError:
    reason = getattr(error, "msg", "a number is too long").removesuffix(" at")
    return InputError(f"this is not JSON ({reason}): {remedy}", column=getattr(error, "colno", None))


def _check_nesting(text: str) -> None:
    if text.count("[") + text.count("{") <= MAX_NESTING:
        return
    depth = 0
    for mark in re.finditer(r'"[^"\\]*(?:\\.[^"\\]*)*"?|([\[{])|([\]}])', text):
        depth += bool(mark[1]) - bool(mark[2])
        if depth > MAX_NESTING:
            raise LimitError(f"values are nested past the limit of {MAX_NESTING} levels: flatten them")


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    if dict not in map(type, record.values()):
        return record
    flat: dict[str, Any] = {}
    waiting = [("", record)]
    for prefix, fields in waiting:
        for name, value in fields.items():
            if isinstance(value, dict) and len(prefix) + len(name) < MAX_NESTING:  # which bounds the names
                waiting.append((f"{prefix}{name}.", value))
            else:
                flat.setdefault(prefix + name, value)
    return flat
