"""From a corpus to a trie of smoothed probabilities, one run of contexts at a time."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.estimation.counting._corpus import tally
from headwise.estimation.counting.corpus import START, UNKNOWN, Corpus, Ids
from headwise.estimation.counting.ngrams import Counts, Ngrams, count_ngrams
from headwise.estimation.counting.spilling import Space, stretches
from headwise.estimation.interpolation import Floats
from headwise.estimation.smoothing import Evidence, Level, Sightings, Smoother
from headwise.estimation.spectrum import Spectrum
from headwise.lm._trie import Trie, find_children

NEVER = -99.0  # the log10 probability that ARPA files give to what cannot happen


def estimate(
    corpus: Corpus,
    order: int,
    smoother: Smoother,
    prune: Sequence[int],
    closed: bool,
    dev: Ids | None,
    space: Space,
) -> Trie:
    """N-grams seen no more than `prune[order - 1]` times are dropped. `closed` leaves nothing for UNKNOWN."""
    orders = [ngrams for ngrams in count_ngrams(corpus, order, space) if len(ngrams.words)]
    uniform = np.ones(len(corpus.words))
    uniform[START] = 0
    uniform[UNKNOWN] = not closed or bool(corpus.counts[UNKNOWN])
    bins = int(uniform.sum())
    sightings = _sightings(orders, dev) if dev is not None and smoother.needs_held_out else None
    kept = [_kept(ngrams, prune[min(index, len(prune) - 1)], space) for index, ngrams in enumerate(orders)]
    suffixes = _suffixes(orders, space)
    if smoother.continuation:
        for index in range(1, len(orders)):
            _count_continuations(orders[index - 1].counts, suffixes[index], space)
    orders[0].counts[START] = 0
    evidence = [
        Evidence(_spectrum(ngrams.counts), bins, sightings[index] if sightings else None)
        for index, ngrams in enumerate(orders)
    ]
    rules = smoother.fit(evidence[::-1])[::-1]

    sizes = [
        len(n.words) if mask is None else int(np.count_nonzero(mask))
        for n, mask in zip(orders, kept, strict=True)
    ]
    packer = _Packer(sizes, space)
    # Each order's arrays are freed once the order above is done, as the trie's pages fill.
    lower, lower_words, lower_kept = (uniform / bins).astype(np.float32), orders[0].words, None
    lower_notes: Floats | None = None  # by context of the order below
    context_suffixes = np.zeros(1, np.uint32)
    for index, rule in enumerate(rules):
        ngrams, suffix, mask = orders.pop(0), suffixes.pop(0), kept.pop(0)
        top = not orders
        probabilities = space.zeros(0 if top else len(ngrams.words), np.float32)
        notes = None
        for contexts, events, parents in ngrams.runs():
            below = lower[suffix[events]].astype(np.float64)
            noted = np.zeros(contexts.stop - contexts.start)
            if lower_notes is not None:
                noted = lower_notes[context_suffixes[contexts] if index > 1 else noted.astype(np.intp)]
            level = Level.of(parents, ngrams.counts[events].astype(np.float64), below, noted)
            shares, rests, own_notes = rule(level)
            own = (shares + rests[parents] * below).astype(np.float32)
            if own_notes is not None:
                notes = space.zeros(len(ngrams.starts) - 1, np.float64) if notes is None else notes
                notes[contexts] = own_notes
            branches = np.diff(ngrams.starts[contexts.start : contexts.stop + 1])
            if mask is not None:
                rests, branches = _after_pruning(level, own, mask[events])
            if index:
                packer.add(index - 1, contexts, lower_kept, lower_words, lower[contexts], rests, branches)
            if top:
                packer.add(index, events, mask, ngrams.words, own)
            else:
                probabilities[events] = own
        lower, lower_words, lower_kept, lower_notes = probabilities, ngrams.words, mask, notes
        context_suffixes = suffix if notes is not None else context_suffixes
    return packer.trie


class _Packer:
    """Fills a trie's records in order, leaving out those that were pruned."""

    def __init__(self, sizes: list[int], space: Space) -> None:
        self.filled, self.children = [0] * len(sizes), [0] * len(sizes)
        self.trie = Trie([size for size in sizes if size], lambda index, size: space.zeros(size, np.uint8))

    def add(
        self,
        index: int,
        run: slice,
        kept: NDArray[np.bool_] | None,
        words: Counts,
        probabilities: NDArray[np.float32],
        rests: Floats | None = None,
        branches: NDArray[Any] | None = None,
    ) -> None:
        if index >= self.trie.order:
            return
        chosen = slice(None) if kept is None else kept[run]
        own = words[run][chosen]
        backoffs = ends = None
        if rests is not None and branches is not None:
            backoffs = _logs(rests[chosen])
            ends = (self.children[index] + np.cumsum(branches[chosen])).astype(np.uint32)
            self.children[index] += int(branches.sum())
        self.trie.put(index, self.filled[index], own, _logs(probabilities[chosen]), backoffs, ends)
        self.filled[index] += len(own)


def _logs(probabilities: Floats | NDArray[np.float32]) -> NDArray[np.float32]:
    return np.log10(np.maximum(probabilities.astype(np.float64, copy=False), 10**NEVER)).astype(np.float32)


def _kept(ngrams: Ngrams, threshold: int, space: Space) -> NDArray[np.bool_] | None:
    if not threshold:
        return None
    return np.greater(ngrams.counts, min(threshold, 2**32 - 1), out=space.zeros(len(ngrams.counts), np.bool_))


def _after_pruning(
    level: Level, probabilities: NDArray[np.float32], kept: NDArray[np.bool_]
) -> tuple[Floats, NDArray[np.intp]]:
    """The back-off weights under which each context still sums to 1, and how many n-grams it keeps."""
    left = 1 - level.by_context(probabilities.astype(np.float64) * kept)
    uncovered = 1 - level.by_context(level.lower * kept)
    branches = np.bincount(level.contexts[kept], minlength=len(left))
    return np.maximum(left, 1e-7) / np.maximum(uncovered, 1e-7), branches


def _suffixes(orders: list[Ngrams], space: Space) -> list[Counts]:
    """For each n-gram, the one of the order below that lacks its first word."""
    suffixes = [ngrams.words for ngrams in orders[:2]]
    for shorter, ngrams in pairwise(orders[1:]):
        own = space.zeros(len(ngrams.words), np.uint32)
        for contexts, events, parents in ngrams.runs():
            above = suffixes[-1][contexts].astype(np.int64)[parents]
            own[events] = find_children(shorter.starts, shorter.words, above, ngrams.words[events])
        suffixes.append(own)
    return suffixes


def _count_continuations(counts: Counts, suffixes: Counts, space: Space) -> None:
    """Count the distinct words before each n-gram. One that opens a sentence keeps its own count."""
    continuations = space.zeros(len(counts), np.uint32)
    tally(suffixes, continuations)
    for stretch in stretches(len(counts)):
        np.copyto(counts[stretch], continuations[stretch], where=continuations[stretch] > 0)


def _spectrum(counts: Counts) -> Spectrum:
    small, large = np.zeros(256, np.uint32), []
    tally(counts, small)
    for stretch in stretches(len(counts)):
        large.append(counts[stretch][counts[stretch] >= len(small)])
    values, types = np.unique(np.concatenate(large), return_counts=True)
    return Spectrum.from_mapping(
        {**dict(enumerate(small.tolist())), **dict(zip(values.tolist(), types.tolist(), strict=True))}
    )


def _sightings(orders: list[Ngrams], dev: Ids) -> list[Sightings]:
    words, scored = dev.view(np.uint32), dev != START
    counts, nodes = orders[0].counts, dev.astype(np.int64)
    everywhere = np.ones(np.count_nonzero(scored))
    total, diversity = int(counts.sum()) - int(counts[START]), np.count_nonzero(counts) - 1
    result = [Sightings(counts[words[scored]] * everywhere, total * everywhere, diversity * everywhere)]
    for ngrams in orders[1:]:
        contexts = np.where(scored, np.append(-1, nodes[:-1]), -1)
        nodes = find_children(ngrams.starts, ngrams.words, contexts, words)
        known, at = contexts >= 0, np.maximum(contexts, 0)
        branches = ngrams.starts[at + 1] - ngrams.starts[at]
        numbers = (ngrams.counts[nodes] * (nodes >= 0), counts[at] * known, branches * known)
        result.append(Sightings(*(values[scored].astype(np.float64) for values in numbers)))
        counts = ngrams.counts
    return result
