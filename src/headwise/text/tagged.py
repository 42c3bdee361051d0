"""Tagged text: `word/TAG` with a sentence on each line, and files with a token on each line."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from headwise.errors import InputError
from headwise.storage import StrPath
from headwise.text.escapes import escape_token, unescape_token
from headwise.text.files import expand, read_lines, read_paragraphs, source_name
from headwise.text.skipping import Skipper


def parse_tagged(line: str) -> tuple[list[str], list[str]]:
    """The tokens, unescaped, and the tags of one line. The tag is what follows the last slash."""
    tokens, tags = [], []
    for item in line.split():
        cut = item.rfind("/", 1, -1)  # A slash at either end is a word or a tag.
        if cut < 0:
            column = next(match.start() for match in re.finditer(r"\S+", line) if match[0] == item) + 1
            raise InputError(f"{item[:40]!r} has no tag: write each token as word/TAG", column=column)
        tokens.append(unescape_token(item[:cut]))
        tags.append(item[cut + 1 :])
    return tokens, tags


def format_tagged(tokens: Sequence[str], tags: Sequence[str]) -> str:
    """The line, without a line end, that `parse_tagged` reads back."""
    return " ".join(
        f"{escape_token(token).rstrip(' ')}/{tag}" for token, tag in zip(tokens, tags, strict=True)
    )


def read_tagged(
    files: StrPath | Iterable[StrPath], encoding: str | None = None, *, skip_invalid: bool = False
) -> Iterator[tuple[list[str], list[str]]]:
    """Yield the tokens and the tags of each line that is not blank."""
    with Skipper(skip_invalid, "line") as skipper:
        for name in expand(files):
            for number, line in enumerate(read_lines(name, encoding), 1):
                try:
                    tokens, tags = parse_tagged(line)
                except InputError as error:
                    skipper.reject(error, source_name(name), number)
                    continue
                if tokens:
                    yield tokens, tags


def read_columns(
    files: StrPath | Iterable[StrPath],
    encoding: str | None = None,
    *,
    at_least: int = 2,
    skip_invalid: bool = False,
) -> Iterator[list[list[str]]]:
    """Yield each sentence as its columns, tokens first, from files in the style of CoNLL-2000.

    A blank line ends a sentence. Every line must have as many columns as the first of its file.
    """
    with Skipper(skip_invalid, "sentence") as skipper:
        for name in expand(files):
            width = None
            for start, lines in read_paragraphs(name, encoding):
                try:
                    rows = _rows(lines, start, width, at_least)
                except InputError as error:
                    skipper.reject(error, source_name(name), start)
                    continue
                if rows:
                    width = len(rows[0])
                    tokens, *others = map(list, zip(*rows, strict=True))
                    yield [list(map(unescape_token, tokens)), *others]


def _rows(lines: list[str], start: int, width: int | None, at_least: int) -> list[list[str]]:
    rows = []
    for number, line in enumerate(lines, start):
        row = [value.strip() for value in line.strip().split("\t")] if "\t" in line.strip() else line.split()
        if row[0] == "-DOCSTART-":
            continue
        width = width or max(len(row), at_least)
        if len(row) != width or "" in row:
            filled = len(row) - row.count("")
            raise InputError(
                f"{width} columns are due, but this line has {filled}: fill them all", line=number
            )
        rows.append(row)
    return rows
