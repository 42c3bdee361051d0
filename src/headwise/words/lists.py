"""Small lists that users write: word counts, misspellings, and each sense's seeds or gloss."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from headwise.errors import InputError
from headwise.storage import StrPath
from headwise.text.files import expand, read_lines, source_name

_NUMBER = re.compile(r"\d{1,25}(?:\.\d+)?(?:[eE][-+]?\d)?")
_GROUPED = re.compile(r"\d{1,3}(?:,\d{3})+")
_WORD_HEADINGS = ("word", "words", "form", "token", "term", "type")
_TYPED_HEADINGS = ("misspelling", "typo", "typed", "wrong", "error", "incorrect")
_MEANT_HEADINGS = ("correction", "correct", "meant", "right", "word")


def _entries(files: Iterable[StrPath], encoding: str | None) -> Iterator[tuple[str, int, str]]:
    for name in expand(files):
        for number, line in enumerate(read_lines(name, encoding), 1):
            if line.strip(" \t,;") and not line.startswith("# "):
                yield source_name(name), number, line.strip()


def _fields(line: str) -> list[str]:
    """Split at the first of these that the line has: arrows, tabs, a comma or semicolon inside a word, spaces."""
    for separator in "->|→", "\t", r"(?<=\S);(?=\S)", r'^([^\s,]+),\s*(?=\S)|(?<="),(?=\S)', r"\s+":
        if len(fields := [field for field in re.split(separator, line) if field]) > 1:
            return [re.sub(r'^"(.+)"$', r"\1", field.strip()) for field in fields]
    return [re.sub(r'^"(.+)"$', r"\1", line)]


def read_counts(files: Iterable[StrPath], encoding: str | None = None) -> dict[str, float]:
    """Read a word on each line: alone, before its count, or after it as `uniq -c` writes it."""
    counts: dict[str, float] = defaultdict(float)
    count_first = False
    for name, number, line in _entries(files, encoding):
        fields = line.split() if re.fullmatch(r"\d+ +\S+|\S*[^\s,] +[\d,.]+", line) else _fields(line)
        if len(fields) == 1:
            counts[fields[0]] += 1
            continue
        plain = [field.replace(",", "") if _GROUPED.fullmatch(field) else field for field in fields]
        numeric = [bool(_NUMBER.fullmatch(field)) for field in plain]
        if len(fields) == 2 and any(numeric):
            count_first = count_first if all(numeric) else numeric[0]
            counts[fields[count_first]] += float(plain[not count_first])
        elif number > 1 or not any(field.lower() in _WORD_HEADINGS for field in fields):
            raise InputError(
                f"{line[:50]!r} is not a word and its count: write one word on a line", name, number
            )
    return dict(counts)


def read_pairs(files: Iterable[StrPath], encoding: str | None = None) -> list[tuple[str, str]]:
    """Read a misspelling and its correction from each line, or from the columns with such headings."""
    pairs = []
    columns = None
    for name, number, line in _entries(files, encoding):
        fields = _fields(line)
        if number == 1:
            headings = re.split(r"\s*[\t,;]\s*", line.lower().replace('"', ""))
            found = [
                [i for i, h in enumerate(headings) if h in own] for own in (_TYPED_HEADINGS, _MEANT_HEADINGS)
            ]
            columns = (found[0][0], found[1][0], len(headings)) if all(found) else None
            if columns:
                continue
        if columns and len(cells := re.split("\t" if "\t" in line else "[,;]", line)) == columns[2]:
            fields = [cells[column].strip('" ') for column in columns[:2]]
        if len(fields) != 2:
            raise InputError(f"{line[:50]!r} is not a pair: write it as recieve->receive", name, number)
        pairs += [(fields[0], meant.strip()) for meant in fields[1].split(",") if meant.strip()]
    return pairs


def read_sense_list(path: StrPath, encoding: str | None = None) -> dict[str, str]:
    """Read a sense, a tab or a colon, and some words from each line. A sense may have several lines."""
    senses: dict[str, str] = {}
    for name, number, line in _entries([path], encoding):
        sense, *words = map(str.strip, re.split("\t" if "\t" in line else ": ", line, maxsplit=1))
        if not words:
            raise InputError(f"{line[:50]!r} names no sense: write it as `shore: river water`", name, number)
        senses[sense] = f"{senses.get(sense, '')} {words[0]}".strip()
    return senses
