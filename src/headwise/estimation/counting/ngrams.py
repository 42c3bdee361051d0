"""Counting n-grams in bounded memory, straight into sorted order.

The positions of the corpus are sorted by their first word. Each group that shares an n-gram is then sorted by
the word that follows, which gives the next order. There is nothing to merge, and every large array but the
corpus itself is read and written in sequence.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from headwise.estimation.counting._corpus import distribute, tally
from headwise.estimation.counting.corpus import END, Corpus
from headwise.estimation.counting.spilling import RUN, Growing, Space, stretches

Counts = NDArray[np.uint32]


@dataclass
class Ngrams:
    """The n-grams of one order, sorted. Those that extend the shorter n-gram i start at `starts[i]`."""

    starts: Counts
    words: Counts  # the last word of each
    counts: Counts

    def runs(self) -> Iterator[tuple[slice, slice, NDArray[np.intp]]]:
        """Yield a run of contexts, all of their n-grams, and each n-gram's context counted from the first."""
        first = 0
        while first < len(self.starts) - 1:
            starts = self.starts[first : first + RUN + 1].astype(np.intp)
            size = max(int(np.searchsorted(starts, starts[0] + RUN, "right")) - 1, 1)
            contexts = np.repeat(np.arange(size), np.diff(starts[: size + 1]))
            yield slice(first, first + size), slice(starts[0], starts[size]), contexts
            first += size


def count_ngrams(corpus: Corpus, order: int, space: Space) -> list[Ngrams]:
    """Count every order up to `order`. The unigrams are the whole vocabulary. No n-gram goes on past END."""
    size = len(corpus.words)
    orders = [Ngrams(np.array([0, size], np.uint32), np.arange(size, dtype=np.uint32), corpus.counts.copy())]
    if order > 1:
        positions = space.zeros(len(corpus.stream), np.uint32)
        cursors = _cursors(corpus.counts)
        for stretch in stretches(len(positions)):
            own = np.arange(stretch.start, stretch.stop, dtype=np.uint32)
            distribute(own, corpus.stream[stretch], cursors, positions)
        for length in range(1, order):
            orders.append(_extend(orders[-1], corpus.stream[length:], positions, size, space))
    return orders


def _cursors(counts: Counts) -> NDArray[np.int64]:
    return np.cumsum(counts, dtype=np.int64) - counts


def _extend(shorter: Ngrams, following: Counts, positions: Counts, n_words: int, space: Space) -> Ngrams:
    """Sort each n-gram's `positions` by the word in `following`, in place, dropping those that have ended."""
    starts = space.zeros(len(shorter.words) + 1, np.uint32)
    words, counts = Growing(space), Growing(space)
    first = read = written = 0
    while first < len(shorter.words):
        ends = np.cumsum(shorter.counts[first : first + RUN], dtype=np.int64)
        size = max(int(np.searchsorted(ends, RUN, "right")), 1)
        run, own = slice(first, first + size), positions[read : read + ends[size - 1]]
        going_on = shorter.words[run] != END
        read += len(own)
        if len(own) > RUN and going_on[0]:
            own, found, found_counts = _sort_one(own, following, n_words, space)
            branches = np.array([len(found)])
        elif len(own) > RUN:
            own, found, found_counts, branches = own[:0], own[:0], own[:0], np.zeros(1, np.intp)
        else:
            contexts = np.repeat(np.arange(size, dtype=np.uint64), shorter.counts[run] * going_on)
            own = own[np.repeat(going_on, shorter.counts[run])]
            # One key holds it all: 16 bits of context, 32 of word, and 16 that say which position it was.
            keys = contexts << np.uint64(48) | following[own].astype(np.uint64) << np.uint64(16)
            keys |= np.arange(len(own), dtype=np.uint64)
            keys.sort()
            own = own[keys.astype(np.uint16)]
            keys >>= np.uint64(16)
            heads = np.flatnonzero(np.append(True, keys[1:] != keys[:-1])[: len(keys)])
            found, found_counts = keys[heads].astype(np.uint32), np.diff(heads, append=len(keys))
            branches = np.bincount((keys[heads] >> np.uint64(32)).astype(np.intp), minlength=size)
        positions[written : written + len(own)] = own
        starts[first + 1 : first + size + 1] = words.size + np.cumsum(branches)
        words.extend(found)
        counts.extend(found_counts)
        first, written = first + size, written + len(own)
    return Ngrams(starts, words.finish(), counts.finish())


def _sort_one(
    positions: Counts, following: Counts, n_words: int, space: Space
) -> tuple[Counts, Counts, Counts]:
    """Sort the positions of one very common n-gram. Return them, the words that follow, and their counts."""
    counts = np.zeros(n_words, np.uint32)
    for stretch in stretches(len(positions)):
        tally(following[positions[stretch]], counts)
    result, cursors = space.zeros(len(positions), np.uint32), _cursors(counts)
    for stretch in stretches(len(positions)):
        distribute(positions[stretch], following[positions[stretch]], cursors, result)
    words = np.flatnonzero(counts).astype(np.uint32)
    return result, words, counts[words]
