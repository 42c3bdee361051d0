"""The score of a bead: its shape's prior, how well its lengths agree, and its clues.

Lengths follow Gale and Church, whose variance grows in proportion to the length. That is a constant variance
between the lengths' square roots, which needs no division or logarithm in the search.
"""

from __future__ import annotations

import math

import numpy as np

from headwise.alignment._beads import LINEAR_TAIL, MAX_SIDE, BeadSearch
from headwise.alignment.clues import Clues, Floats, Integers

GAP_OPENING = -6.0  # log odds of leaving out a sentence
GAP_EXTENSION = -0.6  # and of each further one: little, so that a missing chapter stays one gap

# How often a shape, or its mirror image, is expected until the text shows otherwise.
_PRIORS = {
    (1, 1): 0.75,
    (1, 2): 0.08,
    (2, 2): 0.02,
    (1, 3): 0.012,
    (2, 3): 0.004,
    (1, 4): 0.003,
    (3, 3): 0.001,
}
_SHAPES = np.array(sorted({*_PRIORS, *(shape[::-1] for shape in _PRIORS)}), np.int32)
_SHAPE_PRIORS = np.array([_PRIORS[min(shape), max(shape)] for shape in _SHAPES.tolist()])
_PRIOR_WEIGHT = 50  # how many beads those priors are worth
_DEVIATION = 1.0  # between the roots of a bead's lengths in characters, at first
_LEAST_DEVIATION = 0.4  # so that a text aligned with its own copy still allows for a difference
_LENGTH_WEIGHT = 10  # how many beads the first guesses at the ratio and the deviation are worth
_RATIO_SLACK = 1.15  # past this, a difference in the number of sentences is taken for missing text
_CLUE_WEIGHT = 0.7  # below 1, because the words of a sentence are not independent
_NEIGHBOURS = 50  # on each side: the sentences whose lengths say what an unrelated one would be like
_LEAST_SPREAD = 2.0  # their variance, in squared deviations, where all are about as long


class BeadModel:
    """What is known of two texts' beads, given their sentences' lengths."""

    def __init__(self, source: Floats, target: Floats) -> None:
        typical = target.mean() / source.mean()
        self._ratio = min(max(target.sum() / source.sum(), typical / _RATIO_SLACK), typical * _RATIO_SLACK)
        self._deviation = _DEVIATION
        self._priors = _SHAPE_PRIORS
        self._sums = [_running(source), _running(target)]
        # By side, by a group's sentences less one, and by its end.
        self._roots, self._unusual, self._variances = np.zeros(
            (3, 2, MAX_SIDE, max(len(source), len(target)) + 1), np.float32
        )
        sizes = np.arange(1, MAX_SIDE + 1)[:, None]
        for side, lengths in enumerate((source, target)):
            ends = np.arange(len(lengths) + 1)
            low, high = np.maximum(ends - _NEIGHBOURS, 0), np.minimum(ends + _NEIGHBOURS, len(lengths))
            mean, mean_root = (
                (sums[high] - sums[low]) / (high - low)
                for sums in (self._sums[side], _running(np.sqrt(lengths)))
            )
            roots, variance = np.sqrt(_group_sums(lengths)), mean - mean_root**2
            self._roots[side, :, : len(ends)] = roots
            self._unusual[side, :, : len(ends)] = np.abs(roots - np.sqrt(np.abs(sizes * mean - variance)))
            self._variances[side, :, : len(ends)] = variance

    def _scales(self) -> Floats:
        """What turns each side's roots into those of the wordier script."""
        return np.sqrt([max(self._ratio, 1), max(1 / self._ratio, 1)])

    def fit(self, path: Integers) -> None:
        """Estimate the priors, the ratio of lengths and its deviation from the beads of a path."""
        steps = np.diff(path, axis=0)
        matched = steps.all(axis=1)
        source, target = (
            np.diff(sums[cells])[matched] for sums, cells in zip(self._sums, path.T, strict=True)
        )
        if not len(source):
            return
        counts = ((steps[:, :1] == _SHAPES[:, 0]) & (steps[:, 1:] == _SHAPES[:, 1])).sum(axis=0)
        self._priors = (counts + _PRIOR_WEIGHT * _SHAPE_PRIORS) / (len(source) + _PRIOR_WEIGHT)
        trust = len(source) / (len(source) + _LENGTH_WEIGHT)
        self._ratio += trust * (target.sum() / source.sum() - self._ratio)
        scales = self._scales()
        # From the mean difference, which a few wrong beads disturb less than they do the mean square.
        spread = (
            math.sqrt(math.pi / 2) * np.abs(np.sqrt(source) * scales[0] - np.sqrt(target) * scales[1]).mean()
        )
        self._deviation = max(_DEVIATION + trust * (spread - _DEVIATION), _LEAST_DEVIATION)

    def search(self, clues: Clues) -> BeadSearch:
        scales = (self._scales() / self._deviation).astype(np.float32)[:, None, None]
        # The odds are against a length drawn from the neighbourhood. Each side supplies half of them.
        spread = np.sqrt(np.maximum(self._variances * scales**2, _LEAST_SPREAD))
        z = self._unusual * scales / spread
        within = np.minimum(z, LINEAR_TAIL)
        own = (np.log(spread) + within * (z - within / 2)) / 2
        for side, misses in enumerate(clues.misses):
            own[side, :, : len(misses) + 1] += _CLUE_WEIGHT * _group_sums(misses)
        return BeadSearch(
            _SHAPES,
            np.log(self._priors).astype(np.float32),
            (GAP_OPENING, GAP_EXTENSION),
            self._roots * scales,
            own,
            clues.by_sentence,
            clues.postings,
            (_CLUE_WEIGHT * clues.gains).astype(np.float32),
        )


def _running(values: Floats) -> Floats:
    return np.concatenate([[0], values.cumsum()])


def _group_sums(values: Floats) -> Floats:
    """Row k has the sum of the k + 1 values before each position, or of as many as there are."""
    sums = np.concatenate([np.zeros(MAX_SIDE), _running(values)])
    return np.array([sums[MAX_SIDE:] - sums[MAX_SIDE - size : -size] for size in range(1, MAX_SIDE + 1)])
