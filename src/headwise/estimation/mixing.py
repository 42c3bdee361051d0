"""The weights of a mixture, fitted by EM."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from headwise.estimation.interpolation import Floats

_TINY = 1e-300  # keeps a quotient finite
_LEAST_PRIOR = 1e-12  # so that a bucket without events still gets weights


def fit_mixture(
    probabilities: ArrayLike,
    buckets: ArrayLike | None = None,
    *,
    prior: float = 0.0,
    tolerance: float = 1e-4,
    iterations: int = 500,
) -> Floats:
    """Find by EM, from even weights, those under which a mixture best predicts held-out events.

    Parameters
    ----------
    probabilities : array_like of shape (events, components)
        What each component gives each event, or NaN where it has no opinion on that event's context and
        leaves its weight to the others.
    buckets : array_like of int, optional
        A number from 0 for each event. Each bucket gets its own weights.
    prior : float, default 0
        Counts as this many more events in each bucket. They are split as in the data as a whole, or evenly
        when there are no buckets.
    tolerance : float, default 1e-4
        EM stops when no weight moves by this much.
    iterations : int, default 500
        The most rounds.

    Returns
    -------
    ndarray
        A weight for each component; with `buckets`, a row of them for each bucket.

    Raises
    ------
    ValueError
        If the shapes are wrong, or a probability is negative or infinite.

    Examples
    --------
    >>> fit_mixture([[1, 0], [1, 0], [1, 0], [0, 1]]).round(2).tolist()
    [0.75, 0.25]
    """
    table = np.asarray(probabilities, np.float64)
    if table.ndim != 2 or not table.shape[1] or (table < 0).any() or np.isinf(table).any():
        raise ValueError("give one row of probabilities for each event, with a column for each component")
    rows = np.zeros(len(table), np.intp) if buckets is None else np.asarray(buckets)
    if rows.shape != (len(table),) or rows.dtype.kind not in "iu" or (rows < 0).any():
        raise ValueError("give each event one bucket, numbered from 0")
    weights = np.full((table.shape[1], int(rows.max(initial=0)) + 1), 1 / table.shape[1])
    possible = np.nansum(table, axis=1) > 0
    rows, columns = rows[possible].astype(np.intp), np.ascontiguousarray(table[possible].T)
    silent = np.isnan(columns) if np.isnan(columns).any() else None
    columns = np.nan_to_num(columns)
    for _ in range(iterations if len(rows) else 0):
        own = weights[:, rows] if buckets is not None else weights
        posteriors = own * columns
        posteriors /= np.maximum(posteriors.sum(axis=0), _TINY)
        if silent is not None:
            # As if a component were drawn again and again until one had an opinion.
            posteriors += own * silent / np.maximum((own * ~silent).sum(axis=0), _TINY)
        used: Floats = np.array([np.bincount(rows, column, weights.shape[1]) for column in posteriors], float)
        pooled = used.sum(axis=1, keepdims=True) / used.sum() if buckets is not None else 1 / len(used)
        used += max(prior, _LEAST_PRIOR) * pooled
        weights, before = used / used.sum(axis=0), weights
        if abs(weights - before).max() < tolerance:
            break
    return weights[:, 0] if buckets is None else weights.T
