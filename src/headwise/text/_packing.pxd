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
    cdef int32_t* offsets  # into `text`: 0, and then where each token ends
    cdef int64_t* spans
    cdef int32_t* bounds   # likewise, by sentence into the tokens
    cdef size_t n_bytes, n_tokens, n_sentences, sentence_start
    cdef size_t text_room, offsets_room, spans_room, bounds_room
    cdef size_t max_tokens, max_characters, max_bytes
    cdef Fault fault  # the first; nothing is added after it

    cdef bint add(self, const uint8_t* token, size_t size, int64_t start, int64_t end) noexcept nogil
    cdef void unescape_sentence(self) noexcept nogil
    cdef bint end_sentence(self) noexcept nogil
    cdef int add_sentence(self, sentence, bint escaped, Py_ssize_t first) except -1
    cdef int check(self, Py_ssize_t first) except -1
    cdef tuple finish(self, Py_ssize_t first)


cdef bytes write_forms(const uint8_t* text, const int32_t* offsets, Py_ssize_t count, int32_t* cuts)
