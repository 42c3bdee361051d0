"""The most probable division of a text, where each segment draws its words from a Pólya urn of its own."""

import numpy as np

from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, int64_t


def best_starts(
    const int32_t[::1] words,
    const int64_t[::1] bounds,
    const double[::1] priors,
    double total,
    double penalty,
    Py_ssize_t longest,
):
    """The first unit of each segment. `bounds` cuts `words` into units, of which a segment has at most `longest`.

    The urn starts with `priors` of each word and `total` in all, and gains one of each word that is drawn.
    Each segment costs `penalty`, a natural log.
    """
    cdef Py_ssize_t units = bounds.shape[0] - 1, first, last, stop, at
    cdef int32_t[::1] counts = np.zeros(priors.shape[0], np.int32)
    cdef double[::1] best = np.full(units + 1, -INFINITY)
    cdef int64_t[::1] starts = np.zeros(units + 1, np.int64)
    cdef double score, product
    best[0] = 0
    with nogil:
        for first in range(units):
            score, stop = best[first] - penalty, min(first + longest, units)
            for last in range(first, stop):
                product = 1
                for at in range(bounds[last], bounds[last + 1]):
                    product *= (counts[words[at]] + priors[words[at]]) / (at - bounds[first] + total)
                    counts[words[at]] += 1
                    if product < 1e-250:  # A logarithm is taken only before the product could underflow.
                        score += log(product)
                        product = 1
                score += log(product)
                if score > best[last + 1]:
                    best[last + 1], starts[last + 1] = score, first
            for at in range(bounds[first], bounds[stop]):
                counts[words[at]] = 0
    found = []
    while units:
        units = starts[units]
        found.append(units)
    return found[::-1]
