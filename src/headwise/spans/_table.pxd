# The span table of a batch of sentences. A guide, a coarse grammar or a caller fills it; the chart reads it.
#
# Positions are the gaps between a sentence's tokens, or the states of a lattice, counted from 0.

cimport cython
from libc.stdint cimport int32_t


cdef enum:
    CHAIN_STRIDE = 7   # a chain has up to six categories, and is stored with a -1 after them

cdef struct EntryC:
    int32_t start
    int32_t end
    int32_t label      # of a leaf, its tag; of a span, its chain: the categories over it, from the bottom up
    int32_t token      # of a leaf, its token's index in the batch
    float score        # of a leaf, a log probability; of a span, log odds against there being no constituent
    float probability

cdef struct EntriesC:
    EntryC* items
    size_t count
    size_t capacity

cdef struct RangeC:    # one sentence's part of the table
    int32_t length     # its last position
    int32_t first_leaf
    int32_t leaves
    int32_t first_span
    int32_t spans

cdef struct SpanTableC:
    EntriesC leaves
    EntriesC spans
    RangeC* sentences
    size_t count
    size_t capacity


cdef int entries_add(EntriesC* entries, EntryC entry) except -1 nogil
cdef int table_reset(SpanTableC* table, size_t sentences) except -1 nogil
cdef void table_open(SpanTableC* table, size_t sentence, int32_t length) noexcept nogil
cdef void table_close(SpanTableC* table, size_t sentence) noexcept nogil
cdef void table_free(SpanTableC* table) noexcept nogil


@cython.final
cdef class SpanTable:
    cdef SpanTableC c

    cdef int check(self, Py_ssize_t tokens, int tags, int chains) except -1
