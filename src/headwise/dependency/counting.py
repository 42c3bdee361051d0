"""The tables: how often pairs of each description were linked, out of how often they shared a sentence."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from headwise.dependency._pairs import FIELDS, LINKED, PIECE, candidate_rows
from headwise.estimation._table import FrozenTable, level_keys
from headwise.estimation.interpolation import EventCounts, Weighting

Rows: TypeAlias = NDArray[np.int32]
Keys: TypeAlias = NDArray[np.uint64]

FORM, ENDING, TAG, CLASS, ROLE = range(5)  # the columns of `Corpus.words`

_ROWS_AT_ONCE = 400_000  # pairs of words described together, which bounds the memory
_MOST_PARTS = 16  # of a tally, before they are merged
_CAUTION = 2.5  # meetings that each description is taken to have had under the level below
_STEP_WEIGHTS = 0.5, 0.25  # of a step given the last one, and of what the arc has said of it already
_LEAST_MET = 3  # a description that was never linked and met less often says too little to keep


def levels_of(levels: Sequence[str], fields: Sequence[str] = FIELDS) -> list[list[int]]:
    return [[fields.index(name) for name in level.split()] for level in levels]


@dataclass(frozen=True)
class Corpus:
    words: Rows  # a row for each, as `Word` in _pairs.pxd
    bounds: NDArray[np.int32]
    heads: NDArray[np.int32]

    def part(self, start: int, stop: int) -> Corpus:
        """The sentences from `start` up to `stop`."""
        first, last = self.bounds[start], self.bounds[stop]
        return Corpus(self.words[first:last], self.bounds[start : stop + 1] - first, self.heads[first:last])

    def head_positions(self) -> NDArray[np.int64]:
        """Each word's head as a row of `words`, or -1 for the root."""
        starts = np.repeat(self.bounds[:-1], np.diff(self.bounds)).astype(np.int64)
        return np.where(self.heads > 0, starts + self.heads - 1, -1)

    def candidates(self) -> Iterator[tuple[Rows, NDArray[np.int64], NDArray[np.int64]]]:
        """What `candidate_rows` returns, for a few sentences at a time."""
        lengths = np.diff(self.bounds).astype(np.int64)
        groups = np.cumsum(lengths * np.minimum(lengths, 2 * PIECE)) // _ROWS_AT_ONCE
        start = 0
        for end in [*(np.flatnonzero(np.diff(groups)) + 1).tolist(), len(lengths)]:
            yield candidate_rows(self.words, self.bounds[start : end + 1], self.heads)
            start = end


class Tally:
    """Counts of keys that arrive in parts."""

    def __init__(self) -> None:
        self._parts: list[tuple[Keys, NDArray[np.int32]]] = []

    def add(self, keys: Keys) -> None:
        distinct, counts = np.unique(keys, return_counts=True)
        self._parts.append((distinct, counts.astype(np.int32)))
        if len(self._parts) > _MOST_PARTS:
            self.totals()

    def totals(self) -> tuple[Keys, NDArray[np.int32]]:
        """The distinct keys in order, and their counts."""
        if len(self._parts) > 1:
            keys, counts = map(np.concatenate, zip(*self._parts, strict=True))
            order = np.argsort(keys, kind="stable")  # which merges the sorted runs
            keys = keys[order]
            firsts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]][: len(keys)])
            self._parts = [(keys[firsts], np.add.reduceat(counts[order], firsts).astype(np.int32))]
        return self._parts[0]


class LinkCounts:
    """For one table: at each level of description, the pairs that met and the pairs that were linked."""

    def __init__(self, levels: Sequence[Sequence[int]]) -> None:
        self.levels = levels
        self._met = [Tally() for _ in levels]
        self._linked = np.empty((0, len(FIELDS)), np.int32)

    def add(self, rows: Rows, linked: Rows) -> None:
        """`linked` repeats those of the rows that were linked."""
        outcomes = np.full(len(rows), LINKED, np.int32)
        for level, met in enumerate(self._met):
            met.add(level_keys(self.levels, level, rows, outcomes)[0])
        self._linked = np.concatenate([self._linked, linked])

    def freeze(self) -> FrozenTable:
        """A level that saw `linked` of `met` adds linked / (met + c), and passes on c / (met + c)."""
        keys, values = [], []
        outcomes = np.full(len(self._linked), LINKED, np.int32)
        for level, tally in enumerate(self._met):
            contexts, met = tally.totals()
            linked_contexts, events = level_keys(self.levels, level, self._linked, outcomes)
            linked_contexts, firsts, linked = np.unique(
                linked_contexts, return_index=True, return_counts=True
            )
            places = np.searchsorted(contexts, linked_contexts)
            kept = met >= _LEAST_MET
            kept[places] = True
            keys += [contexts[kept], events[firsts]]
            values += [_CAUTION / (met[kept] + _CAUTION), linked / (met[places] + _CAUTION)]
        base = len(self._linked) / (met.sum() + 1.0)
        return FrozenTable.build(self.levels, len(FIELDS), np.concatenate(keys), np.concatenate(values), base)


def count_steps(corpus: Corpus, classes: NDArray[np.int32], n_classes: int) -> NDArray[np.float64]:
    """The score of a head's next dependent on a side, or of stopping, given the one before it.

    The result is by head's tag, side, last class and next class, where class `n_classes` means none.
    `classes` gives each tag's class.
    """
    heads = corpus.head_positions()
    positions = np.arange(len(heads))
    dependents = positions[heads >= 0]
    # Each side of each head gets its dependents from the inside out, then a stop.
    owners = np.concatenate(
        [2 * heads[dependents] + (dependents > heads[dependents]), np.arange(2 * len(heads))]
    )
    distances = np.concatenate([abs(dependents - heads[dependents]), np.full(2 * len(heads), len(heads))])
    outcomes = np.concatenate([corpus.words[dependents, CLASS], np.full(2 * len(heads), n_classes)])
    order = np.lexsort((distances, owners))
    owners, outcomes = owners[order], outcomes[order]
    tags = corpus.words[owners // 2, TAG]
    contexts = np.stack([tags, classes[tags], owners % 2, np.roll(outcomes, 1)], 1)

    shape = (len(classes), 2, n_classes + 1, n_classes + 1)
    tag, side, last, following = np.indices(shape, np.int32).reshape(4, -1)
    queries = np.stack([tag, classes[tag], side, last], 1)

    def estimate(levels: list[list[int]]) -> NDArray[np.float64]:
        counts = EventCounts(levels, contexts, outcomes)
        table = counts.freeze([Weighting(diversity=5)] * len(levels), 1 / (n_classes + 1))
        return np.log(table.probabilities(queries, following)).reshape(shape)

    given_last, alone = estimate([[0, 2, 3], [1, 2, 3], [1, 2]]), estimate([[0, 2], [1, 2]])
    return _STEP_WEIGHTS[0] * given_last - _STEP_WEIGHTS[1] * alone
