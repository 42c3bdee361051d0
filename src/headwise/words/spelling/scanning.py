"""Finding the words of raw text that a corrector may touch, and matching their letter case."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple
from unicodedata import normalize

# Python's \w leaves out combining marks: accents, and the vowels of Hebrew, Arabic, Indic scripts and Thai.
_MARKS = "\u0300-\u036f\u0591-\u05bd\u064b-\u065f\u0900-\u0963\u0981-\u0dff\u0e31-\u0e4e\u00ad"
_LETTERS = rf"(?:[^\W\d_]|[{_MARKS}])+"
_TOKEN = re.compile(rf"(?P<word>{_LETTERS}(?:['’]{_LETTERS})*)|\d+|\S")
_RUN = re.compile(rf"\\[nrt]|({_LETTERS})")  # JSON's \n is no part of the next word.
_CHUNK = re.compile(r"\S+")
# Addresses, paths, numbers, markup, code and undecoded bytes, which only look misspelt.
_NOT_PROSE = re.compile(r"[\d@#/\\_=<>`{}$%&|~^+\udc80-\udcff]|\w[.:(]\w|^-+\w")
_BEFORE_A_CAPITAL = frozenset(".!?")
_OPENERS = frozenset("\"'“‘«([\ufeff")


class Token(NamedTuple):
    text: str
    start: int
    is_word: bool  # and a part of prose
    opens: bool  # a sentence or a line


def scan(line: str) -> Iterator[Token]:
    opens = True
    for chunk in _CHUNK.finditer(line):
        prose = not _NOT_PROSE.search(chunk[0])
        for match in _TOKEN.finditer(line, *chunk.span()):
            text = match[0]
            yield Token(text, match.start(), prose and match.lastgroup == "word", opens)
            opens = text in _BEFORE_A_CAPITAL or (opens and text in _OPENERS)


def letter_runs(text: str) -> list[tuple[str, int]]:
    """Each run of letters, in prose or not, and its start."""
    return [(match[1], match.start()) for match in _RUN.finditer(text) if match[1]]


def key_of(word: str) -> str:
    """The spelling under which a word is looked up."""
    if word.isascii():
        return word.lower()
    return normalize("NFC", word.lower().replace("’", "'").replace("\u00ad", ""))


def looks_like_a_name(token: Token) -> bool:
    """Whether it has a capital that the start of a sentence does not explain."""
    rest = token.text[token.opens :]
    return rest != rest.lower()


def cased_like(typed: str, word: str) -> str:
    if len(typed) > 1 and typed.isupper():
        return word.upper()
    return word[:1].upper() + word[1:] if typed[:1].isupper() else word
