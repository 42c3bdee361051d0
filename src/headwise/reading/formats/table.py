"""CSV and TSV, as spreadsheets and databases save them."""

from __future__ import annotations

import csv
import itertools
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from headwise.errors import HeadwiseWarning, InputError, LimitError
from headwise.reading.kinds import suffix_of
from headwise.reading.records import MAX_FIELD_CHARACTERS, SAMPLE_ROWS, Row, field_named, is_prose
from headwise.reading.source import Source
from headwise.text.files import Peeked, peek, read_lines

_DELIMITERS = "\t,;|"
_SAMPLE = 1 << 16  # characters
MAX_COLUMNS = 16_384  # as in Excel
_MOST_TITLES = 10  # rows above a header
_NUL = "\ud800"  # stands for NUL, which the parser of Python 3.10 refuses; decoded text has no surrogate


class _Shape(NamedTuple):
    delimiter: str
    rows: list[list[str]]  # the first few from the header on, without blank ones
    regular: float  # the share of them that are as wide as the first
    titles: int  # rows above those


def cell_rows(source: Source) -> Iterator[tuple[int, list[str]]]:
    """Yield the cells of each row that is not blank, after its line, for a caller that finds its own header."""
    return _opened(source)[1]


def _opened(source: Source) -> tuple[_Shape, Iterator[tuple[int, list[str]]]]:
    name = source.name
    if not isinstance(name, Peeked):
        name = peek(name, source.reading.encoding, lambda head: head.count("\n") > 1)
    lines = enumerate(read_lines(name, source.reading.encoding), 1)
    head, delimiter = _without_directive(name.head)
    if delimiter:
        next(lines)
    shape = _shape(head, delimiter or _DELIMITERS, "\t" if suffix_of(name) in (".tsv", ".tab") else ",")
    return shape, _records(lines, shape.delimiter, source)


def rows(source: Source) -> Iterator[Row]:
    shape, found = _opened(source)
    if (first := next(itertools.islice(found, shape.titles, None), None)) is None:
        return
    if shape.titles:
        message = f"{source.shown} has its header on line {first[0]}, and the lines above are passed over"
        warnings.warn(message, HeadwiseWarning, stacklevel=2)
    if len(first[1]) > MAX_COLUMNS:
        problem = f"a row is over the limit of {MAX_COLUMNS:,} fields: leave some out"
        raise LimitError(problem, source.shown, first[0])
    wanted = [field for field in (source.reading.text_field, source.reading.id_field) if field]
    if _is_header(first[1], shape.rows[1:], wanted):
        names, header = _names(first[1]), first[1]
        if len(header) > 1:  # Files that were joined have it again, and one that was pasted may be fenced.
            found = (entry for entry in found if entry[1] not in (header, ["```"]))
    else:
        names, found = _names([""] * len(first[1])), itertools.chain([first], found)
        if not wanted:
            message = f"{source.shown} has no header, so its fields are called 1, 2 and so on"
            warnings.warn(message, HeadwiseWarning, stacklevel=2)
    file, width = source.file, len(names)
    for number, (line, cells) in enumerate(found, 1):
        if len(cells) > width and any(map(str.strip, cells[width:])):
            if width > 1:
                problem = f"this row has {len(cells):,} fields, but the first has {width:,}"
                source.reject(
                    InputError(f"{problem}: put quotes round a field with {shape.delimiter!r}"), line
                )
                continue
            cells = [shape.delimiter.join(cells)]  # A single column needs no quotes.
        # Spreadsheets leave out empty fields at the end of a row.
        yield Row(dict(zip(names, cells + [""] * (width - len(cells)), strict=False)), file, line, number)


def looks_like_table(head: str) -> bool:
    """Whether text whose name does not say so is a table. Columns of tokens and tags are not."""
    head, delimiter = _without_directive(head)
    if delimiter:
        return True
    delimiter, found, regular, titles = _shape(head, _DELIMITERS, ",")
    if not found or len(found[0]) < 2:
        return False
    first, *rest = found
    if field_named("text", first) and all(map(_is_name, first)) and not any(" " in c.strip() for c in first):
        return True
    if titles or not rest or regular < 0.9:
        return False
    prose = any(2 * sum(map(is_prose, column)) > len(column) for column in zip(*rest, strict=False))
    if delimiter == "\t":  # A tab may also indent a paragraph.
        return (
            prose and all(row[0].strip() for row in found) and (len(rest) > 1 or _is_header(first, rest, []))
        )
    if any(cell.startswith(" ") for cell in first):
        return False
    return all(map(_is_name, first)) and (prose or len(rest) > 1) and not first[-1].endswith((".", "?", "!"))


def _without_directive(head: str) -> tuple[str, str | None]:
    """Excel takes the delimiter from a first line such as `sep=;`."""
    match = re.match(r'"?sep=([^"\n\0])"?\n', head)
    return (head[match.end() :], match[1]) if match else (head, None)


def _shape(head: str, delimiters: str, usual: str) -> _Shape:
    """The delimiter that makes the first rows equally wide. That of prose has a space after it."""
    lines = head[:_SAMPLE].replace("\0", _NUL).split("\n")
    whole = [f"{line}\n" for line in lines[:-1] or lines]

    def shape(delimiter: str) -> _Shape:
        parsed = csv.reader(whole, delimiter=delimiter, quoting=csv.QUOTE_MINIMAL)
        try:
            found = list(itertools.islice((row for row in parsed if "".join(row).strip()), SAMPLE_ROWS))
        except csv.Error:
            found = []
        found = found[(titles := _titles(found)) :]
        regular = sum(len(row) == len(found[0]) for row in found) / max(len(found), 1)
        return _Shape(delimiter, found, regular, titles)

    def merit(shape: _Shape) -> tuple[float, ...]:
        first = shape.rows[0] if shape.rows else []
        tight = not any(cell.startswith(" ") for cell in first[1:])
        sure = len(first) > 1, field_named("text", first) is not None, tight
        return *sure, round(shape.regular, 1), -shape.titles, shape.delimiter in ("\t", usual), len(first)

    shapes = list(map(shape, delimiters))
    best = max(shapes, key=merit)
    return best if merit(best)[0] or len(shapes) == 1 else shape(usual)


def _titles(found: list[list[str]]) -> int:
    """How many rows stand above the header: a title, notes, or the names of groups of columns."""
    widths = Counter(map(len, found[1:]))
    for place, row in enumerate(found[: _MOST_TITLES + 1]):
        filled = {cell for cell in row if cell.strip()}
        if row[0].startswith("# ") or (len(filled) < 2 and not field_named("text", row)):
            continue
        named = all(map(_is_name, row)) and not any(cell.startswith(" ") for cell in row)
        if field_named("text", row) and (named or not place):
            return place
        below = found[place + 1] if place + 1 < len(found) else []
        if (
            field_named("text", below)
            and all(map(_is_name, below))
            and (len(filled) < len(below) or not named)
        ):
            continue
        if len(filled) < len(row) and _is_lower_header(below, found[place + 2 :]):
            continue
        if widths[len(row)] > 1 or len(below) == len(row):
            return place if named else 0
    return 0


def _is_lower_header(row: list[str], rest: list[list[str]]) -> bool:
    """Whether a row has a name for each column, over columns of prose and of numbers."""
    if len(set(filter(None, row))) < len(row) or not all(map(_is_name, row)):
        return False
    return sum(not any(map(_is_name, column)) for column in zip(*rest, strict=False)) > 1


def _records(
    lines: Iterator[tuple[int, str]], delimiter: str, source: Source
) -> Iterator[tuple[int, list[str]]]:
    """Yield each row that is not blank after its first line. A quoted field may run over several."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FIELD_CHARACTERS))
    again: list[tuple[int, str]] = []  # lines to read once more, last first
    taken: list[tuple[int, str]] = []

    def feed() -> Iterator[str]:
        size = 0
        while entry := (again.pop() if again else next(lines, None)):
            taken.append(entry)
            if (size := size + len(entry[1]) + 1) > MAX_FIELD_CHARACTERS:
                limit = f"a row is over the limit of {MAX_FIELD_CHARACTERS:,} characters"
                raise LimitError(f"{limit}: close its quotes, or break it up", source.shown, taken[0][0])
            yield entry[1].replace("\0", _NUL) + "\n"

    while entry := (again.pop() if again else next(lines, None)):
        number, text = entry
        if '"' not in text and len(text) < MAX_FIELD_CHARACTERS:
            cells = text.split(delimiter)
        else:
            again.append(entry)
            taken.clear()
            try:
                cells = next(csv.reader(feed(), delimiter=delimiter, strict=True, skipinitialspace=True))
                cells = [cell.replace(_NUL, "\0") for cell in cells]
            except csv.Error:
                again += reversed(taken[1:])
                if delimiter != "\t":
                    remedy = 'close the field\'s quotes, and write a quote inside them as ""'
                    source.reject(
                        InputError(f"a quoted field does not end where it should: {remedy}"), number
                    )
                    continue
                cells = text.split(delimiter)  # Much TSV has no quoting, and a quote is then only a quote.
            else:
                if (
                    delimiter == "\t"
                    and len(taken) > 1
                    and any("\t" in cell and "\n" in cell for cell in cells)
                ):
                    again += reversed(taken[1:])  # Two stray quotes have swallowed the rows between them.
                    cells = text.split(delimiter)
        if any(map(str.strip, cells)):
            yield number, cells


def _is_name(cell: str) -> bool:
    return len(cell) <= 60 and not is_prose(cell) and not re.fullmatch(r"\s*[-+]?[\d.,]+\s*", cell)


def _is_header(first: list[str], rest: Iterable[list[str]], wanted: list[str]) -> bool:
    """A survey's header holds questions, so prose there counts only if the row is like the others."""
    if any(field_named(field, first) for field in ["text", "id", *wanted] if not field.isdigit()):
        return True
    if not any(map(is_prose, first)):
        return True
    columns = list(zip(*rest, strict=False))
    return any(
        all(re.fullmatch(r"[\d.,:/ TZ+-]+", value) for value in column) and not any(map(str.isdigit, cell))
        for cell, column in zip(first, columns, strict=False)
    )


def _names(header: list[str]) -> list[str]:
    """A field whose name is blank or taken is called by its place."""
    names: dict[str, None] = {}
    for place, name in enumerate(map(str.strip, header), 1):
        name = name if name and name not in names else str(place)
        while name in names:
            name += "_"
        names[name] = None
    return list(names)
