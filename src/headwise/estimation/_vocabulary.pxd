cimport cython
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

from headwise.estimation._slots cimport SlotsC, scramble, slots_find


cdef struct VocabularyC:
    SlotsC table
    uint32_t size


cdef inline uint64_t hash_bytes(const uint8_t* text, Py_ssize_t length, uint64_t state) noexcept nogil:
    """Fold bytes into a running hash, which starts at 0: hashing a then b equals hashing ab."""
    cdef Py_ssize_t i
    for i in range(length):
        state = (state + text[i] + 1) * 0x9E3779B97F4A7C15ULL
        state ^= state >> 29
    return state


cdef inline int32_t vocabulary_find_hash(const VocabularyC* vocabulary, uint64_t state) noexcept nogil:
    cdef uint32_t found
    if slots_find(&vocabulary.table, scramble(state), &found) and found < vocabulary.size:
        return found
    return -1


cdef inline int32_t vocabulary_find(
    const VocabularyC* vocabulary, const uint8_t* text, Py_ssize_t length
) noexcept nogil:
    """The number of a UTF-8 string, or -1."""
    return vocabulary_find_hash(vocabulary, hash_bytes(text, length, 0))


@cython.final
cdef class Vocabulary:
    cdef VocabularyC c
    cdef readonly object bundle
    cdef object _slots
    cdef list _words
