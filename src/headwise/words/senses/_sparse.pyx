"""Products of a matrix of examples and their features, all of whose entries are 0 or 1, with a dense one."""

from libc.stdint cimport int32_t, int64_t

import numpy as np


def product(
    const int32_t[::1] sources not None, const int32_t[::1] targets not None, const double[:, ::1] dense not None,
    int64_t n_targets,
):
    """Add row `sources[i]` of `dense` into row `targets[i]` of the result, for each entry i."""
    result = np.zeros((n_targets, dense.shape[1]))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t i, column
    if sources.shape[0] != targets.shape[0]:
        raise ValueError("each entry needs a source and a target")
    with nogil:
        for i in range(sources.shape[0]):
            if not (0 <= sources[i] < dense.shape[0] and 0 <= targets[i] < n_targets):
                raise IndexError("an entry lies outside the matrix")
            for column in range(dense.shape[1]):
                out[targets[i], column] += dense[sources[i], column]
    return result
