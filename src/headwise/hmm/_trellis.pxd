# The decoder under every Markov model here: a chain of positions, each with its own few candidates.
#
# A model subclasses Trellis, lays out the positions and answers `weigh`. All scores are natural logs. A state
# is a candidate (order 1) or a candidate with the one before it (order 2); within its column it has the
# number `group * width + candidate`, where the group is the earlier candidate, or 0. Arcs are not stored:
# each pass asks for them again. A trellis is a workspace, for one thread.

from libc.stdint cimport int32_t

from headwise._core.memory cimport reserve


cdef struct Column:
    Py_ssize_t candidates  # how many the earlier columns hold
    Py_ssize_t states      # likewise
    int width              # how many candidates
    int groups
    double shift           # taken from the column's scores, so that the best is 0

cdef struct TrellisCapacity:  # how many items each of a trellis's arrays has room for
    size_t columns, scores, links, scratch, live, path, posteriors


cdef inline int grow(void* array, size_t* capacity, size_t count, size_t item_size) except -1 nogil:
    """As `reserve`, but raise when memory runs out."""
    if not reserve(array, capacity, count, item_size):
        with gil:
            raise MemoryError
    return 0


cdef class Trellis:
    cdef int order
    cdef public double beam    # states this far below their column's best are dropped
    cdef Py_ssize_t length
    cdef Column* columns       # the start, then one for each position
    cdef double* scores        # by state: of the paths that end there
    cdef int32_t* links        # by state: the best state before it
    cdef double* scratch       # three times `widest`
    cdef int32_t* live         # the last column's states within the beam
    cdef int32_t* path         # by position: the candidate that `trace` chose
    cdef double* posteriors    # by candidate
    cdef double total          # of the best path, or of all paths; -inf if there is none
    cdef Py_ssize_t widest     # the most states in a column
    cdef TrellisCapacity room

    # For the model to supply. `a` and `b` are candidates at the two positions before, and 0 before the start.
    cdef void weigh(self, Py_ssize_t position, int a, int b, double* row) noexcept nogil
    cdef void count(self, Py_ssize_t position, int a, int b, const double* row) noexcept nogil

    cdef int clear(self) except -1 nogil
    cdef int add_position(self, int width) except -1 nogil
    cdef int forward(self, bint summing) except -1 nogil
    cdef void trace(self) noexcept nogil
    cdef int backward(self) except -1 nogil

    cdef object _detours(self, Py_ssize_t position, int32_t[::1] states, Py_ssize_t most)
    cdef object _extend(self, Py_ssize_t position, double[:, ::1] prefixes)
