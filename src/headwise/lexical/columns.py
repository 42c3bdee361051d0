"""A corpus as arrays, and its file."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.errors import InputError
from headwise.lexical.analysis.words import PARTS_OF_SPEECH, folded, is_word
from headwise.storage import Bundle

KIND = "corpus"
Ids = NDArray[np.int32]
Indices = NDArray[Any]


@dataclass(eq=False)
class Column:
    """A string for each row, held as a number."""

    names: list[str]
    ids: Ids

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    @cached_property
    def counts(self) -> Indices:
        return np.bincount(self.ids, minlength=len(self.names))

    @cached_property
    def are_words(self) -> NDArray[np.bool_]:
        """By name, whether it is more than punctuation."""
        return self.flags(is_word)

    def find(self, name: str) -> int:
        return self.numbers.get(name, -1)

    def flags(self, test: Callable[[str], bool]) -> NDArray[np.bool_]:
        return np.fromiter(map(test, self.names), bool, len(self.names))

    def spell(self, ids: Indices) -> list[str]:
        return list(map(self.names.__getitem__, ids.tolist()))

    def mapped(self, function: Callable[[str], str]) -> Column:
        numbers: dict[str, int] = {}
        new = [numbers.setdefault(name, len(numbers)) for name in map(function, self.names)]
        return Column(list(numbers), np.array(new, np.int32)[self.ids])

    def to_bundle(self) -> Bundle:
        text = np.frombuffer("".join(self.names).encode("utf-8", "surrogatepass"), np.uint8)
        offsets = np.cumsum([0, *map(len, self.names)]).astype(np.int32)  # in characters
        return Bundle({}, {"text": text, "offsets": offsets, "ids": self.ids})

    @classmethod
    def from_bundle(cls, bundle: Bundle, rows: int | None = None) -> Column:
        with bundle.reading():
            text = bundle.array("text", np.uint8, None).tobytes().decode("utf-8", "surrogatepass")
        names = [
            text[start:end] for start, end in pairwise(bundle.offsets("offsets", None, len(text)).tolist())
        ]
        return cls(names, bundle.indices("ids", 0, len(names), rows))


@dataclass(eq=False)
class Tagging:
    """By token."""

    tags: Column
    lemmas: Column
    parts: Ids


@dataclass(eq=False)
class Syntax:
    """A row for each arc in the first three, and for each verb in the last two. Both name tokens."""

    relations: Column
    heads: Ids
    dependents: Ids
    frames: Column
    verbs: Ids


@dataclass(eq=False)
class Columns:
    tokens: Column  # in the user's own characters
    spaced: NDArray[np.uint8]  # by token, whether a space follows
    bounds: Ids  # the first token of each sentence, and the number of tokens
    sources: Column  # by sentence, its file's base name
    tagging: Tagging | None
    syntax: Syntax | None

    @cached_property
    def forms(self) -> Column:
        """The tokens as they are counted."""
        return self.tokens.mapped(folded)

    def tagged(self, purpose: str) -> Tagging:
        if self.tagging is None:
            raise InputError(
                f"{purpose} need tags, and this corpus has words alone: have it tagged or parsed"
            )
        return self.tagging

    def parsed(self, purpose: str) -> tuple[Tagging, Syntax]:
        if self.tagging is None or self.syntax is None:
            raise InputError(f"{purpose} need a parsed corpus, and this one is not: have it parsed")
        return self.tagging, self.syntax

    def sentences_of(self, tokens: Indices) -> Indices:
        return np.searchsorted(self.bounds, tokens, side="right") - 1

    def text(self, sentence: int) -> str:
        extent = slice(self.bounds[sentence], self.bounds[sentence + 1])
        words, spaces = self.tokens.spell(self.tokens.ids[extent]), self.spaced[extent].tolist()
        return "".join(word + " " * bool(space) for word, space in zip(words, spaces, strict=True)).rstrip(
            " "
        )

    def to_bundle(self) -> Bundle:
        facts = {
            "files": len(self.sources.names),
            "sentences": len(self.bounds) - 1,
            "tokens": len(self.spaced),
            "analysis": "parse" if self.syntax else "tags" if self.tagging else "words",
        }
        arrays: dict[str, NDArray[Any]] = {"spaced": self.spaced, "bounds": self.bounds}
        columns = {"tokens": self.tokens, "sources": self.sources}
        for part in filter(None, (self.tagging, self.syntax)):
            for name, value in vars(part).items():
                (columns if isinstance(value, Column) else arrays)[name] = value
        sections = {name: column.to_bundle() for name, column in columns.items()}
        return Bundle({"kind": KIND, "training": facts}, arrays, sections)

    @classmethod
    def from_bundle(cls, bundle: Bundle) -> Columns:
        def column(name: str, rows: int | None = None) -> Column:
            return Column.from_bundle(bundle.section(name), rows)

        tokens = column("tokens")
        size = len(tokens.ids)
        bounds = bundle.offsets("bounds", None, size)
        if bounds[0] or bounds[-1] != size:
            raise bundle.damaged("its sentences do not cover its tokens")
        tagging = syntax = None
        if "tags" in bundle.sections:
            parts = bundle.indices("parts", 0, len(PARTS_OF_SPEECH), size)
            tagging = Tagging(column("tags", size), column("lemmas", size), parts)
        if tagging and "relations" in bundle.sections:
            relations, frames = column("relations"), column("frames")
            heads, dependents = (
                bundle.indices(name, 0, size, len(relations.ids)) for name in ("heads", "dependents")
            )
            syntax = Syntax(
                relations, heads, dependents, frames, bundle.indices("verbs", 0, size, len(frames.ids))
            )
        spaced = bundle.array("spaced", np.uint8, size)
        return cls(tokens, spaced, bounds, column("sources", len(bounds) - 1), tagging, syntax)


def joined(parts: Sequence[Columns]) -> Columns:
    """One corpus after another, with as much analysis as they all have."""
    if len(parts) == 1:
        return parts[0]
    starts = np.cumsum([0, *(len(part.spaced) for part in parts)]).tolist()

    def column(columns: Sequence[Column]) -> Column:
        numbers: dict[str, int] = {}
        new = [
            np.array([numbers.setdefault(name, len(numbers)) for name in own.names], np.int32)
            for own in columns
        ]
        return Column(
            list(numbers), np.concatenate([ids[own.ids] for ids, own in zip(new, columns, strict=True)])
        )

    def shifted(tokens: Sequence[Ids]) -> Ids:
        return np.concatenate([own + start for own, start in zip(tokens, starts, strict=False)])

    taggings = [part.tagging for part in parts if part.tagging]
    syntaxes = [part.syntax for part in parts if part.syntax]
    tagging = syntax = None
    if len(taggings) == len(parts):
        tags, lemmas = column([own.tags for own in taggings]), column([own.lemmas for own in taggings])
        tagging = Tagging(tags, lemmas, np.concatenate([own.parts for own in taggings]))
    if len(syntaxes) == len(parts):
        syntax = Syntax(
            column([own.relations for own in syntaxes]),
            shifted([own.heads for own in syntaxes]),
            shifted([own.dependents for own in syntaxes]),
            column([own.frames for own in syntaxes]),
            shifted([own.verbs for own in syntaxes]),
        )
    return Columns(
        column([part.tokens for part in parts]),
        np.concatenate([part.spaced for part in parts]),
        shifted([*(part.bounds[:-1] for part in parts), np.zeros(1, np.int32)]),
        column([part.sources for part in parts]),
        tagging,
        syntax,
    )


def distinct_rows(*columns: Indices) -> tuple[Indices, Indices, Indices]:
    """Group equal rows. Return the first row of each group, each row's group, and the groups' sizes."""
    keys = columns[0].astype(np.int64)
    for column in columns[1:]:
        size = int(column.max(initial=0)) + 1
        if int(keys.max(initial=0)) >= 2**62 // size:
            keys = np.unique(keys, return_inverse=True)[1].astype(np.int64)
        keys = keys * size + column
    _, firsts, groups, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    return firsts, groups, counts


def totals(keys: Indices, counts: Indices) -> Indices:
    """For each row, the sum of the counts of all rows with its key."""
    return np.bincount(keys, counts)[keys]
