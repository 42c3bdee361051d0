"""Files in the style of CoNLL-2000, and tables from spreadsheets: a token and its labels on each line."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from headwise.errors import InputError, LimitError
from headwise.storage import StrPath
from headwise.text.escapes import unescape_token
from headwise.text.files import expand, peek, read_lines, source_name
from headwise.text.skipping import Skipper
from headwise.text.tagged.layout import DOCUMENT_START, Layout


@dataclass
class Block:
    """A sentence with the lines around it. Every line of a file is in one block."""

    line: int  # the number of its first line
    lines: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)  # the cells of each token
    places: list[int] = field(default_factory=list)  # of each token, in `lines`
    fault: InputError | None = None

    def column(self, place: int) -> list[str]:
        return [row[place] for row in self.rows]


class ColumnFile:
    """One file, to be read once. Every token must have as many columns as the first, and `at_least` so many.

    A blank line ends a sentence, as does a new value in a column that the header calls "sentence".
    """

    def __init__(self, path: StrPath, encoding: str | None = None, at_least: int = 2) -> None:
        self.source = source_name(path)
        self._file = peek(path, encoding, lambda head: "\n\n" in head.lstrip())
        self.layout = Layout.of(self._file.head, at_least)
        self._least = max(at_least, self.layout.words + 1, len(self.layout.names))

    def blocks(self, skipper: Skipper, most_lines: float = math.inf) -> Iterator[Block]:
        """Yield the whole file. A sentence that is skipped keeps its lines and has no rows."""
        for block in self._blocks(most_lines):
            if block.fault is not None:
                skipper.reject(block.fault, self.source, block.line)
                block.rows, block.places = [], []
            yield block

    def _blocks(self, most_lines: float) -> Iterator[Block]:
        layout, block, sentence = self.layout, Block(1), ""
        width, is_plain = len(layout.names) or None, layout.delimiter == " " and not layout.names
        for number, line in enumerate(read_lines(self._file), 1):
            row: list[str] | None = line.split()
            # Most lines are as wide as the last and have nothing in them that needs a closer look.
            if not (
                is_plain
                and len(row or ()) == width
                and line[0] not in "#-` "
                and '"' not in line
                and "\t" not in line
            ):
                try:
                    row = self._row(line, width, not block.rows) if number > layout.header_line else None
                except InputError as error:
                    error.line, block.fault, row = number, block.fault or error, None
                width = len(row) if row else width
            if row and layout.sentences is not None and row[layout.sentences] not in ("", sentence):
                sentence = row[layout.sentences]
                if block.rows or block.fault:
                    yield block
                    block = Block(number)
            if row:
                block.places.append(len(block.lines))
                block.rows.append(row)
            block.lines.append(line)
            if len(block.lines) > most_lines and row != []:
                message = (
                    f"the sentence is over the limit of {most_lines:,} lines: put a blank line after each"
                )
                raise LimitError(message, self.source, block.line)
            if row == []:
                yield block
                block = Block(number + 1)
        if block.lines:
            yield block

    def _row(self, line: str, width: int | None, opens_sentence: bool) -> list[str] | None:
        """A token's cells, none for a blank line, and None for any other line."""
        layout = self.layout
        if "#" in line and layout.is_comment(line, width, opens_sentence):
            return None
        row = layout.split(line)
        if not row:
            if width and layout.delimiter == "," and line.count(",") > width > 1:
                raise InputError('this row is all commas: write a comma that is a token as ","')
            return row
        if row[0] == DOCUMENT_START or (layout.names and tuple(row) == layout.names):
            return None  # Joining files repeats their header.
        due = max(width or len(row), self._least)
        if len(row) != due or "" in row:
            filled = sum(bool(cell) or place == layout.sentences for place, cell in enumerate(row))
            if filled != due or len(row) != due:
                remedy = (
                    "fill them all" if filled <= due else "part the columns with tabs if a word holds a space"
                )
                raise InputError(f"{due} columns are due, but this line has {filled}: {remedy}")
        return row

    def words(self, block: Block) -> list[str]:
        return list(map(unescape_token, block.column(self.layout.words)))

    def place_of(self, column: str | int | None, width: int) -> int:
        """Find a column of labels by its number from 1 or its name. None is the first, and -1 the last."""
        places, names = self.layout.label_columns(width), [name.lower() for name in self.layout.names]
        if isinstance(column, str):
            if column.lower() not in names:
                choices = f"one of {', '.join(self.layout.names)}, or " if names else ""
                message = f"there is no column {column[:40]!r}: give {choices}a number from 2"
                raise InputError(message, self.source)
            column = names.index(column.lower()) + 1
        if not places:
            raise InputError("there are words here and no labels: add a column of them", self.source)
        if column is None:
            return next((place for place in places if names[place : place + 1] != ["lemma"]), places[0])
        if column == -1:
            return max(places)
        if not 1 <= column <= width or column - 1 == self.layout.words:
            message = f"column {column} has no labels: give a number up to {width}, not that of the words"
            raise InputError(message, self.source)
        return column - 1

    def with_columns(self, block: Block, added: dict[str, Sequence[str]], filler: str) -> str:
        """The block's own lines, with columns added. The keys go in a header, and `filler` in -DOCSTART-."""
        lines, names = list(block.lines), [name.lower() for name in self.layout.names]
        for place, *labels in zip(block.places, *added.values(), strict=True):
            lines[place] = self._extended(lines[place], labels)
        for place, line in enumerate(block.lines):
            if block.line + place == self.layout.header_line:
                lines[place] = self._extended(
                    line, [f"predicted_{key}" if key in names else key for key in added]
                )
            elif line.lstrip('" ').startswith(DOCUMENT_START):
                lines[place] = self._extended(line, [filler] * len(added))
        return "".join(f"{line}\n" for line in lines)

    def _extended(self, line: str, cells: list[str]) -> str:
        delimiter, line = self.layout.delimiter, line.rstrip()
        is_csv = delimiter in ",;"
        if is_csv:
            line = line.rstrip(delimiter)
        else:
            delimiter = "\t" if "\t" in line.lstrip() or len(line.split()) == 1 else " "
        all_quoted = line.endswith('"') and all(
            f'"{cell}"' in line or cell.isdigit() for cell in self.layout.split(line)
        )
        for cell in cells:
            quoted = all_quoted or (is_csv and (delimiter in cell or '"' in cell))
            line += delimiter + ('"' + cell.replace('"', '""') + '"' if quoted else cell)
        return line


def read_columns(
    files: StrPath | Iterable[StrPath],
    encoding: str | None = None,
    *,
    at_least: int = 2,
    skip_invalid: bool = False,
) -> Iterator[list[list[str]]]:
    """Yield each sentence as its tokens and then its columns of labels."""
    with Skipper(skip_invalid, "sentence") as skipper:
        for name in expand(files):
            file = ColumnFile(name, encoding, at_least)
            for block in file.blocks(skipper):
                if block.rows:
                    places = sorted(file.layout.label_columns(len(block.rows[0])))
                    yield [file.words(block), *map(block.column, places)]
