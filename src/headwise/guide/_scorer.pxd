# One trained network: an encoder, and the layers that turn its word vectors into logits for tags and spans.
# `training/span_head.py` is their plain form. Each method adds the logits, times the scorer's share, to `out`.

cimport cython
from libc.stdint cimport int32_t, uint8_t

from headwise._core.arena cimport ArenaC
from headwise.guide._encoders cimport Encoder, GroupC
from headwise.guide._layers cimport MatrixC, RowsC, Weights


cdef struct PlaceC:  # of a span
    int start
    int end


@cython.final
cdef class Scorer:
    cdef Weights weights
    cdef Encoder encoder
    cdef readonly int tags, chains
    cdef float share  # of the guide's logits
    cdef int _added, _matched, _hidden
    cdef MatrixC tag, label, before, _after
    cdef const float* _gate

    cdef int encode(
        self, const uint8_t* forms, const int32_t** offsets, GroupC group, RowsC* vectors, ArenaC* arena
    ) except -1 nogil
    cdef float* boundaries(self, RowsC words, int count, ArenaC* arena) except NULL nogil
    cdef int add_tags(self, RowsC words, int count, float* out, ArenaC* arena) except -1 nogil
    cdef int add_gates(self, const float* ends, int length, float* out, ArenaC* arena) except -1 nogil
    cdef int add_labels(
        self, const float* ends, const PlaceC* places, int count, float* out, ArenaC* arena
    ) except -1 nogil
    cdef int _add_layer(self, const MatrixC* layer, RowsC rows, int count, float* out, ArenaC* arena) except -1 nogil


cdef inline int gate_stride(int length) noexcept nogil:
    """A sentence's gates are a row of this many for each start, by end. It is a multiple of BLOCK."""
    return (length + 16) // 16 * 16
