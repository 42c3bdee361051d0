"""Reading the two sides of a parallel text."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from headwise.cli.document_input import sentences_in
from headwise.errors import InputError
from headwise.reading.options import Reading
from headwise.reading.source import Source, sources
from headwise.text.files import source_name

_Item = TypeVar("_Item")
_BOUNDARY = re.compile(r"(?<!\S)\|(?!\S)")  # between clauses
_NO_TEXT = re.compile(r"[!-/:-~]*\d[!-~]*")  # one token of ASCII with a digit, such as 1276, s-12 or 0.93
_SAMPLE = 1000  # rows from which the columns are told


def sentences(name: str, reading: Reading, tokenized: bool = False) -> list[str]:
    return [line for source in sources([name], reading) for line in _sentences(source, tokenized)]


def _sentences(source: Source, tokenized: bool) -> list[str]:
    return [line for document in sentences_in(source, tokenized) for line in document.items]


def pairs(source: str, target: str | None, reading: Reading) -> list[tuple[str, str]]:
    """Sentences that are paired already, with white space between their tokens."""
    if target is not None:
        return _zipped(sentences(source, reading, True), sentences(target, reading, True), source, target)
    if reading.input not in (None, "tokens", "lines"):
        raise InputError("one file must have a pair on each line: give two files, or leave out --input")
    found = []
    for own in sources([source], replace(reading, input="tokens")):
        rows = [line.split("|||" if "|||" in line else "\t") for line in own.lines()]
        first, second = _text_columns(rows)
        for number, fields in enumerate(rows, 1):
            if len(fields) <= second and "".join(fields).strip():
                problem = "this is no pair: put a tab or ||| before the translation, or give its file too"
                own.reject(InputError(problem), number)
            found.append((fields[first], fields[second]) if len(fields) > second else ("", ""))
    if reading.input != "lines":
        return found
    from headwise.text.tokenizer import Tokenizer

    batch = (
        Tokenizer()
        .with_abbreviations(reading.abbreviations)
        .sentences([side for pair in found for side in pair])
    )
    spaced = [" ".join(batch.tokens(index)) for index in range(len(batch))]
    return list(zip(spaced[::2], spaced[1::2], strict=True))


def _text_columns(rows: list[list[str]]) -> tuple[int, int]:
    """The first two columns that hold text, rather than ids, scores or nothing."""
    votes: Counter[int] = Counter()
    for fields in rows[:_SAMPLE]:
        for column, field in enumerate(map(str.strip, fields)):
            if field:
                votes[column] += -1 if _NO_TEXT.fullmatch(field) else 1
    columns = sorted(column for column, count in votes.items() if count > 0)
    return (columns[0], columns[1]) if len(columns) > 1 else (0, 1)


def _zipped(
    first: Sequence[_Item], second: Sequence[_Item], source: str, target: str
) -> list[tuple[_Item, _Item]]:
    if len(first) != len(second):
        raise InputError(
            f"{source_name(source)} has {len(first):,} sentences and {source_name(target)} has {len(second):,}, "
            "so they are not pairs. Pair them first: headwise align SOURCE TARGET --format tsv -o pairs.tsv"
        )
    return list(zip(first, second, strict=True))


def clauses(
    source: str, target: str | None, reading: Reading, parse: str | None
) -> list[tuple[list[str], list[str]]]:
    parsed = parse == "source", parse == "target"
    if target is None:
        given = pairs(source, None, reading)
        first, second = (_split([pair[side] for pair in given], parsed[side]) for side in range(2))
    else:
        first, second = _clauses_in(source, reading, parsed[0]), _clauses_in(target, reading, parsed[1])
    return _zipped(first, second, source, target or source)


def _clauses_in(name: str, reading: Reading, parse: bool) -> list[list[str]]:
    from headwise.alignment import split_clauses
    from headwise.trees import read_trees

    found: list[list[str]] = []
    for source in sources([name], reading):
        if (
            source.kind.name == "trees"
        ):  # No tree is skipped, as all the later ones would lose their partners.
            found += map(split_clauses, read_trees(source.name, encoding=reading.encoding))
        else:
            found += _split(_sentences(source, True), parse)
    return found


def _split(lines: list[str], parse: bool) -> list[list[str]]:
    if not parse:
        return [[own for part in _BOUNDARY.split(line) if (own := part.strip())] for line in lines]
    from headwise.alignment import split_clauses
    from headwise.parsing import Parser

    return [split_clauses(own.tree) for own in Parser.load().parse_many(lines)]
