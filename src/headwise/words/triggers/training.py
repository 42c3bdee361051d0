"""Choosing features and fitting their weights (Berger and Printz 1998)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from headwise.errors import LimitError
from headwise.estimation.counting.corpus import END, START, UNKNOWN, Block, Ids
from headwise.estimation.interpolation import Floats
from headwise.estimation.lbfgs import minimise
from headwise.lm import LanguageModel
from headwise.words.triggers._passes import MAX_HISTORY, MIN_LAG, N_BINS
from headwise.words.triggers.features import LINK, REPEAT, TRIGGER, Features, Passage, ranges

MAX_WEIGHT = 10.0  # A feature that always fires would have an infinite one.
MAX_CELLS = 2**30  # base probabilities, of 4 bytes each, that training keeps
_LEAST_COUNT = {TRIGGER: 6, LINK: 4}  # the paper's
_SHORTLIST = 3  # times the features wanted: those of most mutual information, whose gain is then worked out
_LEAST_SHORTLIST = 1000  # The best few by gain are seldom among the best few by mutual information.
_VARIANCE = 0.3  # of the Gaussian prior on weights
_RAREST_CLASS = 24  # bits


class Candidates(NamedTuple):
    table: Ids  # as in Features
    counts: Floats  # how often each fires
    information: Floats  # the mutual information between its being on and its word, times the text's length


def candidates(passages: Sequence[Passage], n_words: int, kinds: Sequence[int]) -> Candidates:
    stream = np.concatenate([passage.stream for passage in passages])
    frequencies = np.bincount(stream, minlength=n_words)
    offsets = np.cumsum([0, *(len(passage.stream) for passage in passages)])
    found = []
    for kind in kinds:
        if kind == TRIGGER:
            words, starts, stops = _reaches(stream, n_words)
        else:
            starts = np.concatenate([p.links[:, 0] + at for p, at in zip(passages, offsets, strict=False)])
            words, stops = np.concatenate([passage.links[:, 1] for passage in passages]), starts + 1
        order = np.argsort(words, kind="stable")
        bounds = np.searchsorted(words[order], np.arange(n_words + 1))
        for word in np.flatnonzero(np.diff(bounds) >= _LEAST_COUNT[kind]).tolist():
            own = order[bounds[word] : bounds[word + 1]]
            later = stream[ranges(starts[own], stops[own])]
            targets, counts = np.unique(later, return_counts=True)
            kept = (counts >= _LEAST_COUNT[kind]) & (targets >= END) & (word > END)
            found.append(np.column_stack(np.broadcast_arrays(kind, word, targets, counts, len(later)))[kept])
    rows = np.vstack([np.empty((0, 5), np.int64), *found])
    both, on, target = rows[:, 3].astype(np.float64), rows[:, 4], frequencies[rows[:, 2]]
    return Candidates(rows[:, :3].astype(np.int32), both, _information(both, on, target, len(stream)))


def _reaches(stream: Ids, n_words: int) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Each distinct word of each history, and the range of places at which it is a trigger."""
    places = np.arange(len(stream))
    opens = (places - np.maximum.accumulate(np.where(stream == START, places, 0))) % MAX_HISTORY == 0
    history = np.cumsum(opens, dtype=np.int64) - 1
    _, firsts = np.unique(history * n_words + stream, return_index=True)
    stops = np.append(np.flatnonzero(opens)[1:], len(stream))[history[firsts]]
    return stream[firsts], np.minimum(firsts + MIN_LAG, stops), stops


def _information(both: Floats, one: NDArray[Any], other: NDArray[Any], total: int) -> Floats:
    def term(count: NDArray[Any] | int) -> Floats:
        return count * np.log(np.maximum(count, 1))

    cells = term(both) + term(one - both) + term(other - both) + term(total - one - other + both)
    return cells - term(one) - term(total - one) - term(other) - term(total - other) + term(total)


def gains(features: Features, counts: Floats, passages: Sequence[Passage], lm: LanguageModel) -> Floats:
    """How much each feature alone can raise the text's log likelihood: the maximum over a of

        a * count - the sum, over the places where it is on, of log(1 + (e^a - 1) q) - a^2 / 2v,

    where v is the prior's variance, without which rare pairs seem the best.

    Those places are summarised in a few bins of q, each by the equal places that have its first two moments.
    """
    moments = np.zeros((len(counts), N_BINS, 2))
    for passage in passages:
        features.lay_out(passage, lm).add_moments(moments)
    chances = np.clip(moments[..., 1] / np.maximum(moments[..., 0], 1e-300), 1e-30, 1)
    places = moments[..., 0] / chances
    low, high = np.full(len(counts), -MAX_WEIGHT), np.full(len(counts), MAX_WEIGHT)
    for _ in range(24):  # Bisect the slope, which falls, to within 1e-6.
        weights = (low + high) / 2
        excess = np.expm1(weights)[:, None] * chances
        rising = counts - weights / _VARIANCE > (places * (chances + excess) / (1 + excess)).sum(axis=1)
        low, high = np.where(rising, weights, low), np.where(rising, high, weights)
    return weights * counts - (places * np.log1p(excess)).sum(axis=1) - weights**2 / (2 * _VARIANCE)


def choose(
    found: Candidates, size: int, criterion: str, passages: Sequence[Passage], lm: LanguageModel
) -> Candidates:
    merits = found.counts if criterion == "frequency" else found.information
    ranked = np.argsort(-merits, kind="stable")
    best = ranked[:size]
    if criterion == "gain" and size:
        best = ranked[: max(size * _SHORTLIST, _LEAST_SHORTLIST)]
        merits = gains(Features(found.table[best], len(lm.words)), found.counts[best], passages, lm)
        best = best[np.argsort(-merits, kind="stable")[:size]]
    return Candidates(found.table[best], found.counts[best], found.information[best])


def repeat_classes(lm: LanguageModel) -> Ids:
    """Each word's probability without context, in whole bits: a rare word gains most by having occurred."""
    chances = lm.distribution(lm.start(sentence=False))
    bits = -np.log2(np.maximum(chances, 1e-30))
    classes = np.clip(bits, 0, min(_RAREST_CLASS, len(chances) - 1)).astype(np.int32)
    classes[: END + 1] = -1
    return classes


def moved(table: Ids, weights: Floats, old: LanguageModel, new: LanguageModel) -> tuple[Ids, Floats]:
    """The features in another model's numbers for the words, without those whose words it lacks."""
    numbers = Block.of_sentences([old.words]).encode(new._vocabulary)
    is_pair = table[:, 0] != REPEAT
    table = table.copy()
    table[is_pair, 1:] = numbers[table[is_pair, 1:]]
    kept = np.where(is_pair, (table[:, 1:] != UNKNOWN).all(axis=1), table[:, 1] < len(new.words))
    return table[kept], weights[kept]


def fit(
    chosen: Candidates, classes: Ids | None, passages: Sequence[Passage], lm: LanguageModel
) -> tuple[Ids, Floats]:
    """Return the table of features, with those for repeats added, and the weights."""
    table, counts = chosen.table, chosen.counts
    if classes is not None:
        used = np.unique(classes[classes >= 0])
        table = np.vstack([table, np.column_stack([np.full_like(used, REPEAT), used, used])])
        seen = np.bincount(
            np.concatenate([classes[p.stream] + 1 for p in passages]), minlength=len(classes) + 1
        )
        # A guess at how often words recur will do, for it only scales the first steps.
        counts = np.append(counts, seen[used + 1] / 10)
    features = Features(table, len(lm.words), classes)
    layouts, cells = [], 0
    for passage in passages:
        layouts.append(features.lay_out(passage, lm))
        cells += int(layouts[-1].widths.sum(dtype=np.int64))
        if cells > MAX_CELLS:
            raise LimitError(
                "training would pass the limit of 4 GB: give less text, or ask for fewer features"
            )

    def loss(weights: Floats) -> tuple[float, Floats]:
        gradient = np.zeros(len(weights))
        if np.abs(weights).max(initial=0) > MAX_WEIGHT:
            return np.inf, gradient
        gain = sum(float(layout.run(weights, gradient).sum()) for layout in layouts)
        return float(weights @ weights) / (2 * _VARIANCE) - gain, weights / _VARIANCE - gradient

    scales = 1 / (counts + 1 / _VARIANCE)
    return table, minimise(loss, np.zeros(len(table)), scales=scales, iterations=60, tolerance=3e-4)
