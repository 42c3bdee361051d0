# The growing arrays of a TokenBatch, and the limits on what goes into them.

from libc.stdint cimport int32_t, int64_t, uint8_t

cdef enum Fault:
    NO_FAULT
    NO_MEMORY
    LONG_TOKEN
    LONG_SENTENCE
    LARGE_BATCH


cdef class Packer:
    cdef uint8_t* text
    cdef int32_t* text_ends
    cdef int64_t* spans
    cdef int32_t* sentence_ends
    cdef size_t n_bytes, n_tokens, n_sentences, sentence_start
    cdef size_t text_room, ends_room, spans_room, sentences_room
    cdef size_t max_tokens, max_characters, max_bytes
    cdef Fault fault  # the first; nothing is added after it

    cdef bint add(self, const uint8_t* token, size_t size, int64_t start, int64_t end) noexcept nogil
    cdef void unescape_last(self) noexcept nogil
    cdef bint end_sentence(self) noexcept nogil
    cdef tuple finish(self, Py_ssize_t first)
