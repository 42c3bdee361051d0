"""From bytes to word numbers, and the loops under n-gram counting."""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memchr, memcpy, memset

from headwise.estimation._slots cimport scramble
from headwise.estimation._vocabulary cimport Vocabulary, hash_bytes, vocabulary_find


cdef enum:
    UNKNOWN = 0
    START = 1
    END = 2
    RECENT = 2048

cdef struct Entry:
    uint64_t key  # 0 in an empty entry
    int32_t number


cdef inline bint is_space(uint8_t byte) noexcept nogil:
    return (byte == 32) | (<uint8_t>(byte - 9) < 5)


def split_lines(bytes text not None):
    """Cut lines at ASCII white space. Return each token's start and end, and each line's first token."""
    cdef const uint8_t* data = text
    cdef Py_ssize_t size = len(text), i, n_edges = 0, lines = 0
    cdef bint after_space = True
    if size >= 2**31 - 1:
        raise ValueError("too much text at once")
    cdef const uint8_t* end = <const uint8_t*>memchr(data, 10, size)
    while end != NULL:
        lines += 1
        end = <const uint8_t*>memchr(end + 1, 10, data + size - end - 1)
    edge_array, bound_array = np.empty(size + 2, np.int32), np.zeros(lines + 1, np.int32)
    cdef int32_t[::1] edges = edge_array, bounds = bound_array
    lines = 0
    with nogil:
        # Note each change between space and token without a branch, which would be mispredicted at each.
        for i in range(size):
            edges[n_edges] = i
            n_edges += is_space(data[i]) != after_space
            after_space = is_space(data[i])
            if data[i] == 10:
                lines += 1
                bounds[lines] = n_edges // 2
    return edge_array[:2 * bounds[lines]].reshape(-1, 2), bound_array


cdef int check_spans(bytes text, const int32_t[:, ::1] spans) except -1:
    cdef Py_ssize_t i, size = len(text)
    if spans.shape[1] != 2:
        raise ValueError("a span has a start and an end")
    for i in range(spans.shape[0]):
        if not 0 <= spans[i, 0] <= spans[i, 1] <= size:
            raise ValueError("a token lies outside its text")
    return 0


def find_words(Vocabulary vocabulary not None, bytes text not None, const int32_t[:, ::1] spans not None):
    """Each token's number, with UNKNOWN for those that the vocabulary lacks."""
    check_spans(text, spans)
    result = np.empty(spans.shape[0], np.int32)
    cdef int32_t[::1] out = result
    cdef const uint8_t* data = text
    cdef Entry recent[RECENT]  # short words under their own bytes, which spares hashing them byte by byte
    cdef Entry* entry
    cdef uint64_t key
    cdef Py_ssize_t i, length, size = len(text)
    cdef bint many = out.shape[0] > RECENT // 4
    with nogil:
        memset(recent, 0, sizeof(recent) if many else 0)
        for i in range(out.shape[0]):
            length, entry = spans[i, 1] - spans[i, 0], NULL
            if many and length < 8 and spans[i, 0] <= size - 8:
                memcpy(&key, data + spans[i, 0], 8)
                key = (key & ((1ULL << 8 * length) - 1)) | (<uint64_t>(length + 1) << 56)
                entry = recent + (key * 0x9E3779B97F4A7C15ULL >> 40) % RECENT
                if entry.key == key:
                    out[i] = entry.number
                    continue
            out[i] = max(vocabulary_find(&vocabulary.c, data + spans[i, 0], length), 0)
            if entry != NULL:
                entry[0] = Entry(key, out[i])
    return result


@cython.final
cdef class Numbering:
    """Numbers byte strings in the order in which they first appear. They are told apart by a 64-bit hash."""

    cdef Entry* entries
    cdef uint64_t mask
    cdef readonly list words

    def __cinit__(self):
        self.words = []
        self.resize(1024)

    def __dealloc__(self):
        free(self.entries)

    cdef inline Entry* place(self, uint64_t key) noexcept:
        cdef uint64_t at = (key >> 1) & self.mask
        while self.entries[at].key and self.entries[at].key != key:
            at = (at + 1) & self.mask
        return self.entries + at

    cdef int resize(self, uint64_t size) except -1:
        cdef Entry* old = self.entries
        cdef Entry* fresh = <Entry*>calloc(size, sizeof(Entry))
        cdef uint64_t i, old_size = self.mask + 1 if old != NULL else 0
        if fresh == NULL:
            raise MemoryError
        self.entries, self.mask = fresh, size - 1
        for i in range(old_size):
            if old[i].key:
                self.place(old[i].key)[0] = old[i]
        free(old)
        return 0

    def add(self, bytes text not None, const int32_t[:, ::1] spans not None):
        check_spans(text, spans)
        result = np.empty(spans.shape[0], np.int32)
        cdef int32_t[::1] out = result
        cdef const uint8_t* data = text
        cdef Entry* entry
        cdef uint64_t key
        cdef Py_ssize_t i
        for i in range(out.shape[0]):
            key = scramble(hash_bytes(data + spans[i, 0], spans[i, 1] - spans[i, 0], 0)) | 1
            entry = self.place(key)
            if not entry.key:
                if 2 * <uint64_t>len(self.words) > self.mask:
                    self.resize(2 * (self.mask + 1))
                    entry = self.place(key)
                self.words.append(text[spans[i, 0]:spans[i, 1]])
                entry.key, entry.number = key, len(self.words) - 1
            out[i] = entry.number
        return result


def frame(const int32_t[::1] words not None, const int32_t[::1] bounds not None, bint keep_empty):
    """Put START and END around each sentence, unless it has them. Inside a sentence they become UNKNOWN."""
    cdef Py_ssize_t sentence, i, first, last, size = 0
    for sentence in range(bounds.shape[0] - 1):
        if not 0 <= bounds[sentence] <= bounds[sentence + 1] <= words.shape[0]:
            raise ValueError("a sentence lies outside its tokens")
    result = np.empty(words.shape[0] + 2 * bounds.shape[0], np.int32)
    cdef int32_t[::1] out = result
    with nogil:
        for sentence in range(bounds.shape[0] - 1):
            first, last = bounds[sentence], bounds[sentence + 1]
            if first == last and not keep_empty:
                continue
            first += first < last and words[first] == START
            last -= first < last and words[last - 1] == END
            out[size] = START
            for i in range(first, last):
                size += 1
                out[size] = words[i] if words[i] > END else UNKNOWN
            out[size + 1] = END
            size += 2
    return result[:size]


def tally(const uint32_t[::1] items not None, uint32_t[::1] counts not None):
    """Add one to `counts[item]` for each item."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(items.shape[0]):
            if items[i] < counts.shape[0]:
                counts[items[i]] += 1


def distribute(
    const uint32_t[::1] items not None,
    const uint32_t[::1] keys not None,
    int64_t[::1] cursors not None,
    uint32_t[::1] out not None,
):
    """One stretch of a counting sort: put each item at its key's cursor, and advance the cursor."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(min(items.shape[0], keys.shape[0])):
            if keys[i] < cursors.shape[0] and 0 <= cursors[keys[i]] < out.shape[0]:
                out[cursors[keys[i]]] = items[i]
                cursors[keys[i]] += 1
