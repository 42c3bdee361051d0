"""A sentence on each line, as `word/TAG`, `word_TAG` or `word|TAG`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from headwise.errors import InputError
from headwise.storage import StrPath
from headwise.text.escapes import escape_token, unescape_token
from headwise.text.files import expand, peek, read_lines, source_name
from headwise.text.skipping import Skipper

_SAMPLE = 2000  # characters, by which a file is judged
# The share of items that must hold each. Underscores and bars are common in the words and tags of columns.
_SEPARATORS = {"/": 0.5, "_": 0.75, "|": 0.75}
_NEARLY_ALL = 0.95
_CAPITAL_TAG = re.compile(r"[A-Z][A-Z0-9$_+*|.:-]{0,19}|-[A-Z]+-|[^\w\s]{1,3}")
_ANY_TAG = re.compile(r"[^\W\d_][\w$+*-]{0,11}|[^\w\s]{1,3}(?:-\w\w)?")
_LEAST_LOWER_CASE = 4  # items on a line, which "he/she and/or" seldom reaches


def tag_separator(head: str) -> str | None:
    """What stands between words and their tags in a file that starts so, if anything does."""
    items = head.lstrip()[:_SAMPLE].split()
    counts = {mark: sum(mark in item[1:-1] for item in items) for mark in _SEPARATORS}
    found = [mark for mark, share in _SEPARATORS.items() if counts[mark] > share * len(items)]
    return max(found, key=counts.__getitem__, default=None)


def looks_tagged(head: str) -> bool:
    """Whether a file that might as well be prose, paths or dates plainly holds tagged lines."""
    mark = tag_separator(head)
    if mark is None:
        return False
    lines = [line.split() for line in head.lstrip()[:_SAMPLE].split("\n") if line.strip()]
    items = [item for line in lines for item in line]
    tags = [item[item.rfind(mark, 1, -1) + 1 :] if mark in item[1:-1] else "" for item in items]
    if len(items) == len(lines) or not any(map(str.isalpha, tags)):
        return False
    shape = _ANY_TAG if mark == "/" and len(items) >= _LEAST_LOWER_CASE * len(lines) else _CAPITAL_TAG
    return sum(shape.fullmatch(tag) is not None for tag in tags) >= _NEARLY_ALL * len(items)


def parse_tagged(line: str, separator: str = "/") -> tuple[list[str], list[str]]:
    """The tokens, unescaped, and the tags of one line. The tag is what follows the last separator."""
    tokens, tags = [], []
    for item in line.split():
        cut = item.rfind(separator, 1, -1)  # A separator at either end is a word or a tag.
        if cut < 0:
            column = next(match.start() for match in re.finditer(r"\S+", line) if match[0] == item) + 1
            message = f"{item[:40]!r} has no tag: write each token as word{separator}TAG"
            raise InputError(message, column=column)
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
            source = peek(name, encoding, lambda head: "\n" in head.lstrip())
            separator = tag_separator(source.head) or "/"
            for number, line in enumerate(read_lines(source, encoding), 1):
                try:
                    tokens, tags = parse_tagged(line, separator)
                except InputError as error:
                    skipper.reject(error, source_name(name), number)
                    continue
                if tokens:
                    yield tokens, tags
