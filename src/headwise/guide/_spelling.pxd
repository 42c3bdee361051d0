# What a guide sees of a word: its word pieces, its case, and hashes of its spelling.

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint32_t

from headwise.estimation._vocabulary cimport Vocabulary
from headwise.guide._layers cimport Weights


cdef enum:
    MAX_PIECES = 6  # of a word with more, the first four and the last two
    HASHES = 4      # of the whole word, its last three bytes, its last two, and its shape
    CASES = 4       # no capitals; only the first; no small letters; mixed

cdef struct WordC:
    int32_t pieces[MAX_PIECES]
    int32_t count
    int32_t case
    uint32_t hashes[HASHES]


@cython.final
cdef class Speller:
    cdef readonly int width  # of a piece's vector; 0 if there are no pieces
    cdef int32_t unknown, opening, closing
    cdef bint _stands_in, _keeps_case, _keeps_accents, _whole_bytes
    cdef object _cutter
    cdef int32_t _count
    cdef Vocabulary _pieces
    cdef Weights _weights
    cdef const uint8_t* _vectors
    cdef const float* _steps

    cdef int spell(self, const uint8_t* form, Py_ssize_t length, WordC* word) except -1 nogil
    cdef int _spell_stand_in(self, const uint8_t* form, Py_ssize_t length, WordC* word) except -1
    cdef int _cut(self, const uint8_t* form, Py_ssize_t length, WordC* word) except -1
    cdef void add_vector(self, int32_t piece, float weight, float* out) noexcept nogil
    cdef int _split_foreign(self, const uint8_t* form, Py_ssize_t length, WordC* word) except -1
    cdef void _split(self, const uint8_t* text, int length, WordC* word) noexcept nogil
    cdef void _split_run(self, const uint8_t* text, int length, WordC* word) noexcept nogil
