"""Whether one system's lead over another could be chance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from headwise.errors import InputError
from headwise.evaluation.attachment import AttachmentScores
from headwise.evaluation.parseval import Scores

_DRAWS = 1 << 20  # coin tosses held at once
_ROUNDING = 1e-9  # so that a trial which equals the real difference counts, however it was summed


class Comparison(NamedTuple):
    first: float
    second: float
    difference: float  # first less second, in points
    p_value: float  # two-sided
    trials: int


def compare(
    first: Scores | AttachmentScores,
    second: Scores | AttachmentScores,
    *,
    trials: int = 10_000,
    seed: int = 0,
) -> Comparison:
    """Test the difference in F1, or in unlabelled attachment, by paired approximate randomisation.

    Each trial swaps the two outputs for a random half of the sentences. The p-value is the share of trials,
    counting the real outcome as one, whose difference is at least as large as the real one.

    Parameters
    ----------
    first, second : Scores or AttachmentScores
        Of two outputs, against the same gold sentences.
    trials : int, default 10000
        The p-value is never below one in this many.
    seed : int, default 0
        The same seed gives the same result.

    Returns
    -------
    first, second, difference : float
        The two scores, and the first less the second.
    p_value : float
        Two-sided.
    trials : int

    Raises
    ------
    InputError
        If the gold sentences differ.
    ValueError
        If `trials` is below 1.
    """
    if trials < 1:
        raise ValueError("trials must be at least 1")
    if [sentence.gold for sentence in first.sentences] != [sentence.gold for sentence in second.sentences]:
        raise InputError("a paired test needs two outputs scored on the same gold sentences")
    ours, theirs = _table(first.sentences), _table(second.sentences)
    our_total, their_total = ours.sum(axis=0), theirs.sum(axis=0)
    difference = float(_f1(our_total) - _f1(their_total))
    swaps = (theirs - ours)[(ours != theirs).any(axis=1)]
    random = np.random.default_rng(seed)
    block = _DRAWS // (len(swaps) + 1) + 1
    as_large = 0
    for done in range(0, trials, block):
        moved = random.integers(2, size=(min(block, trials - done), len(swaps)), dtype=np.uint8) @ swaps
        gaps = _f1(our_total + moved) - _f1(their_total - moved)
        as_large += int((np.abs(gaps) >= abs(difference) - _ROUNDING).sum())
    p_value = (as_large + 1) / (trials + 1)
    return Comparison(float(_f1(our_total)), float(_f1(their_total)), difference, p_value, trials)


def _table(sentences: Sequence[Any]) -> NDArray[np.float64]:
    """The numerator and denominator that each sentence adds to F1."""
    return np.array([(2 * s.matched, s.gold + s.test) for s in sentences], np.float64).reshape(-1, 2)


def _f1(totals: NDArray[np.float64]) -> NDArray[np.float64]:
    return 100 * totals[..., 0] / np.maximum(totals[..., 1], 1)
