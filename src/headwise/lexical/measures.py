"""How strongly two events are associated, from a two-by-two table of counts."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

MEASURES = ("log-likelihood", "t", "chi-square", "mutual-information", "frequency")
TWO_SIDED = ("log-likelihood", "chi-square")  # These are also high for words that avoid each other.


def association(
    measure: str, together: ArrayLike, first: ArrayLike, second: ArrayLike, total: ArrayLike
) -> Any:
    """Score how strongly two words go together.

    Parameters
    ----------
    measure : {"log-likelihood", "t", "chi-square", "mutual-information", "frequency"}
        Log-likelihood is Dunning's -2 ln λ. Mutual information is pointwise, in bits.
    together, first, second, total : number or array
        The count of the pair, the counts of its two words, and the size of the corpus.

    Returns
    -------
    float or ndarray

    Raises
    ------
    ValueError
        If the measure is unknown.

    Examples
    --------
    >>> association("mutual-information", 8, 16, 32, 1024)
    4.0
    """
    check_choice("measure", measure, MEASURES)
    both, row, column, size = (np.asarray(count, np.float64) for count in (together, first, second, total))
    with np.errstate(divide="ignore", invalid="ignore"):
        expected = row * column / size
        excess = both - expected
        if measure == "frequency":
            scores = both
        elif measure == "t":
            scores = excess / np.sqrt(both)
        elif measure == "mutual-information":
            scores = np.log2(both / expected)
        elif measure == "chi-square":
            spread = expected * (size - row) * (size - column)
            scores = np.where(spread > 0, (excess * size) ** 2 / spread, 0.0)
        else:
            neither = (size - row) * (size - column) / size
            cells = ((expected, 1), (row - expected, -1), (column - expected, -1), (neither, 1))
            scores = np.maximum(2 * sum(_term(chance, sign * excess) for chance, sign in cells), 0.0)
    return scores if scores.ndim else float(scores)


def _term(expected: Floats, excess: Floats) -> Floats:
    """Observed times the log of observed over expected. log1p keeps the digits of the huge fourth cell."""
    observed = expected + excess
    return np.where((observed > 0) & (expected > 0), observed * np.log1p(excess / expected), 0.0)


def attracted(together: Any, first: Any, second: Any, total: Any) -> NDArray[np.bool_]:
    """Whether a pair is at least as common as chance would have it."""
    return np.asarray(together, np.float64) * total >= np.asarray(first, np.float64) * second


def best(scores: Floats, top: int | None) -> NDArray[np.intp]:
    """The places of the highest scores, best first. Ties stay in order."""
    if top is not None and top < 0:
        raise ValueError(f"top cannot be {top}: give a number of rows, or None for all")
    places = np.arange(len(scores))
    if top and top < len(scores):
        places = np.flatnonzero(scores >= np.partition(scores, -top)[-top])
    return places[np.argsort(-scores[places], kind="stable")][:top]


def check_choice(what: str, choice: str, choices: tuple[str, ...]) -> None:
    if choice not in choices:
        raise ValueError(f"there is no {what} {choice!r}: choose from {', '.join(choices)}")
