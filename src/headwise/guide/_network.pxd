cimport cython
from libc.stdint cimport int32_t, uint8_t

from headwise._core.arena cimport ArenaC
from headwise.guide._encoders cimport Encoder, GroupC
from headwise.guide._layers cimport MatrixC, RowsC, Weights
from headwise.spans._table cimport SpanTableC


cdef struct SentencesC:
    const uint8_t* forms
    const int32_t* form_offsets  # by token, and one more
    const int32_t* bounds        # by sentence, and one more: its first token
    int32_t count

cdef struct CutoffsC:
    float tag   # the least probability of a tag that is kept; the best one always is
    float span  # the same for a labelled span; above 1, spans are not scored at all


@cython.final
cdef class Network:
    cdef Weights _weights
    cdef Encoder _encoder
    cdef readonly int tags, chains
    cdef int _added, _matched, _hidden
    cdef MatrixC _tag, _before, _after, _label
    cdef const float* _gate

    cdef int fill(self, const SentencesC* sentences, CutoffsC cutoffs, SpanTableC* table) except -1 nogil
    cdef int _fill_group(
        self, const SentencesC* sentences, const int* order, int count, CutoffsC cutoffs, SpanTableC* table,
        ArenaC* arena
    ) except -1 nogil
    cdef int _add_tags(
        self, RowsC words, int length, int32_t first_token, float cutoff, SpanTableC* table, ArenaC* arena
    ) except -1 nogil
    cdef int _add_spans(
        self, const float* ends, int length, float cutoff, SpanTableC* table, ArenaC* arena
    ) except -1 nogil
