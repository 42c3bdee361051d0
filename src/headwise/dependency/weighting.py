"""How much each table counts in an arc's score."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_PULL = 10.0  # towards equal weights, which is all that a tiny treebank has to go by
_MOST_STEPS = 20  # of Newton's method, and halvings of one step
_SETTLED = 1e-6  # the gain for each word, in natural logs, that is not worth another step


def fit_weights(evidence: Floats, offsets: NDArray[np.int64], links: NDArray[np.int64]) -> Floats:
    """Find the weights under which words most probably choose their true heads, by Newton's method.

    `evidence` has a row for each candidate head and a column for each table. `offsets` cut the rows into
    words, and `links` are the true heads' rows.
    """
    n_tables = evidence.shape[1]
    weights = prior = np.full(n_tables, 1 / n_tables)
    if not len(links):
        return weights
    starts, sizes = offsets[:-1], np.diff(offsets)
    observed = evidence[links].sum(0)

    def assess(weights: Floats) -> tuple[float, Floats]:
        scores = evidence @ weights
        scores -= np.repeat(np.maximum.reduceat(scores, starts), sizes)
        shares = np.exp(scores)
        totals = np.add.reduceat(shares, starts)
        fit = scores[links].sum() - np.log(totals).sum() - _PULL / 2 * np.square(weights - prior).sum()
        return float(fit), shares / np.repeat(totals, sizes)

    fit, shares = assess(weights)
    for _ in range(_MOST_STEPS):
        weighted = evidence * shares[:, None]
        means = np.add.reduceat(weighted, starts)
        slope = observed - means.sum(0) - _PULL * (weights - prior)
        step = np.linalg.solve(weighted.T @ evidence - means.T @ means + _PULL * np.eye(n_tables), slope)
        if slope @ step < _SETTLED * len(links):
            break
        for _ in range(_MOST_STEPS):
            new_fit, shares = assess(weights + step)
            if new_fit >= fit:
                break
            step /= 2
        weights, fit = weights + step, new_fit
    return weights.round(4)
