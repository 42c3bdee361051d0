"""A first-order HMM as a trellis, for steps that allow only some of the states."""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t

from headwise.hmm._trellis cimport Trellis


@cython.final
cdef class Chain(Trellis):
    """Step t emits by the row `rows[t]` of `table`, and allows the states in list number `lists[t]`.

    `matrix` has the start as its last row. Scores are logs, no list is empty, and the caller checks all
    indices.
    """

    cdef const double[:, ::1] matrix
    cdef const double[:, ::1] table
    cdef const int32_t[::1] rows
    cdef const int32_t[::1] lists
    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] states
    cdef double[:, ::1] arcs  # expected counts in the shape of `matrix`, if `counting`
    cdef bint counting
    cdef Py_ssize_t first     # the step at position 0

    def __init__(self, matrix, table, rows, lists, offsets, states):
        self.matrix, self.table, self.rows = matrix, table, rows
        self.lists, self.offsets, self.states = lists, offsets, states
        self.clear()

    cdef inline const int32_t* allowed(self, Py_ssize_t position) noexcept nogil:
        return &self.states[self.offsets[self.lists[self.first + position]]]

    cdef inline Py_ssize_t source(self, Py_ssize_t position, int b) noexcept nogil:
        return self.allowed(position - 1)[b] if position else self.matrix.shape[0] - 1

    cdef int lay_out(self, Py_ssize_t first, Py_ssize_t last) except -1 nogil:
        cdef Py_ssize_t step
        self.first = first
        self.clear()
        for step in range(first, last):
            self.add_position(<int>(self.offsets[self.lists[step] + 1] - self.offsets[self.lists[step]]))
        return 0

    cdef void weigh(self, Py_ssize_t position, int a, int b, double* row) noexcept nogil:
        cdef const int32_t* states = self.allowed(position)
        cdef const double* leaving = &self.matrix[self.source(position, b), 0]
        cdef const double* emitted = &self.table[self.rows[self.first + position], 0]
        cdef int c
        for c in range(self.columns[position + 1].width):
            row[c] = leaving[states[c]] + emitted[states[c]]

    cdef void count(self, Py_ssize_t position, int a, int b, const double* row) noexcept nogil:
        cdef const int32_t* states = self.allowed(position)
        cdef int c
        if self.counting:
            for c in range(self.columns[position + 1].width):
                self.arcs[self.source(position, b), states[c]] += row[c]

    def select(self, Py_ssize_t first, Py_ssize_t last):
        """Lay out one sequence, for the methods of the trellis."""
        self.lay_out(first, last)

    def viterbi(self, const int64_t[::1] bounds):
        result = np.empty(self.rows.shape[0], np.int32)
        cdef int32_t[::1] path = result
        cdef Py_ssize_t sequence, position
        cdef double total = 0
        with nogil:
            for sequence in range(bounds.shape[0] - 1):
                self.lay_out(bounds[sequence], bounds[sequence + 1])
                self.forward(False)
                self.trace()
                total += self.total
                for position in range(self.length):
                    path[self.first + position] = self.allowed(position)[self.path[position]]
        return result, total

    def expect(self, const int64_t[::1] bounds, double[:, ::1] gammas, const int32_t[::1] homes, arcs):
        """The log likelihood. Step t's posteriors are added to `gammas[homes[t]]`, and arcs' to `arcs`."""
        cdef Py_ssize_t sequence, position
        cdef const int32_t* states
        cdef const double* shares
        cdef double total = 0
        cdef bint wanted = gammas is not None
        cdef int c
        self.arcs, self.counting = arcs, arcs is not None
        with nogil:
            for sequence in range(bounds.shape[0] - 1):
                self.lay_out(bounds[sequence], bounds[sequence + 1])
                self.forward(True)
                total += self.total
                if not wanted:
                    continue
                self.backward()
                for position in range(self.length):
                    states = self.allowed(position)
                    shares = self.posteriors + self.columns[position + 1].candidates
                    for c in range(self.columns[position + 1].width):
                        gammas[homes[self.first + position], states[c]] += shares[c]
        return total
