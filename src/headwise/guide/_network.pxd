cimport cython
from libc.stdint cimport int32_t, uint8_t

from headwise._core.arena cimport ArenaC
from headwise.guide._encoders cimport GroupC
from headwise.guide._layers cimport RowsC
from headwise.guide._scorer cimport Scorer
from headwise.spans._table cimport SpanTableC


cdef struct SentencesC:
    const uint8_t* forms
    const int32_t* form_offsets  # by token, and one more
    const int32_t* bounds        # by sentence, and one more: its first token
    int32_t count

cdef struct CutoffsC:
    float tag   # the least probability of a tag that is kept; the best one always is
    float span  # the same for a labelled span; above 1, spans are not scored at all

cdef struct ViewC:  # what the main scorer, and then its partner, made of the same stretch of a group
    RowsC words[2]
    const float* ends[2]  # by boundary


@cython.final
cdef class Network:
    cdef Scorer _main, _partner
    cdef bint _whole_pairs
    cdef readonly int tags, chains, width

    cdef int fill(self, const SentencesC* sentences, CutoffsC cutoffs, SpanTableC* table) except -1 nogil
    cdef int _run(
        self, const SentencesC* sentences, CutoffsC cutoffs, SpanTableC* table, float* vectors
    ) except -1 nogil
    cdef int _encode(
        self, const SentencesC* sentences, const int* order, GroupC* group, ViewC* view, ArenaC* arena
    ) except -1 nogil
    cdef int _score(
        self, const SentencesC* sentences, const int* order, const GroupC* group, ViewC whole, CutoffsC cutoffs,
        SpanTableC* table, ArenaC* arena
    ) except -1 nogil
    cdef int _add_tags(
        self, const float* logits, int length, int32_t first_token, float cutoff, SpanTableC* table
    ) except -1 nogil
    cdef float* _gates(self, ViewC view, const SentencesC* sentences, int number, ArenaC* arena) except NULL nogil
    cdef int _add_spans(
        self, ViewC view, const float* gates, int length, float cutoff, SpanTableC* table, ArenaC* arena
    ) except -1 nogil
