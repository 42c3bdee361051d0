"""An n-gram model as a trie of sorted, bit-packed records, used in place.

Each order is one array of records, sorted by context and then by word:

    log10 probability (float32) | log10 back-off (float32) | first child | word

The last two take as few bits as they need. The top order has no back-off or child, and a unigram's word is its
index. One more record closes the last range of children. A probability of NaN marks an n-gram that is there
only as the context of longer ones.

A file may be damaged, and checking every record would slow loading, so each range is clamped as it is read.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from headwise.estimation._slots cimport prefetch


cdef enum:
    ORDERS = 64
    BATCH = 512  # how many searches advance together, so that their cache misses overlap
    START = 1

MAX_ORDER = ORDERS

cdef struct Level:
    uint8_t* data
    int64_t size
    int64_t children   # the size of the next order; -1 at the top
    uint64_t stride    # bits
    uint64_t word_at
    uint64_t word_mask
    uint64_t child_mask

cdef struct Search:
    int64_t low        # at the end: the record, or -1
    int64_t size
    uint32_t word
    int32_t origin     # for the caller


cdef inline uint64_t bits_at(const Level* level, int64_t record, uint64_t offset) noexcept nogil:
    cdef uint64_t at = record * level.stride + offset, value
    memcpy(&value, level.data + (at >> 3), 8)
    return value >> (at & 7)


cdef inline void put_bits(Level* level, int64_t record, uint64_t offset, uint64_t bits) noexcept nogil:
    cdef uint64_t at = record * level.stride + offset, value
    memcpy(&value, level.data + (at >> 3), 8)
    value |= bits << (at & 7)
    memcpy(level.data + (at >> 3), &value, 8)


cdef inline float float_at(const Level* level, int64_t record, uint64_t offset) noexcept nogil:
    cdef uint32_t bits = <uint32_t>bits_at(level, record, offset)
    cdef float value
    memcpy(&value, &bits, 4)
    return value


cdef inline uint32_t word_of(const Level* level, int64_t record) noexcept nogil:
    return bits_at(level, record, level.word_at) & level.word_mask


cdef inline int64_t first_child(const Level* level, int64_t record) noexcept nogil:
    return min(<int64_t>(bits_at(level, record, 64) & level.child_mask), level.children)


cdef inline void aim(Search* search, int64_t low, int64_t high, uint32_t word) noexcept nogil:
    # Words are distinct and sorted, so word w is among the first w + 1. Common words have low numbers.
    search.low, search.size, search.word = low, min(high - low, <int64_t>word + 1), word


cdef void run_searches(const Level* level, Search* searches, int count) noexcept nogil:
    """Binary searches, a step of each in turn."""
    cdef int active[BATCH]
    cdef int i, remaining = 0, kept
    cdef int64_t half
    cdef Search* search
    for i in range(count):
        search = searches + i
        if search.size > 0:
            prefetch(level.data + (((search.low + (search.size >> 1)) * level.stride + level.word_at) >> 3))
        active[remaining] = i
        remaining += search.size > 1
    while remaining:
        kept = 0
        for i in range(remaining):
            search = searches + active[i]
            half = search.size >> 1
            search.low += half & -<int64_t>(word_of(level, search.low + half) <= search.word)
            search.size -= half
            prefetch(level.data + (((search.low + (search.size >> 1)) * level.stride + level.word_at) >> 3))
            active[kept] = active[i]
            kept += search.size > 1
        remaining = kept
    for i in range(count):
        search = searches + i
        if search.size <= 0 or word_of(level, search.low) != search.word:
            search.low = -1


def find_children(
    const uint32_t[::1] starts not None,
    const uint32_t[::1] words not None,
    const int64_t[::1] parents not None,
    const uint32_t[::1] sought not None,
):
    """In a trie of plain arrays, the child of each parent that has the sought word, or -1."""
    cdef Level level
    cdef Search searches[BATCH]
    cdef Py_ssize_t first = 0, i, count, size = min(parents.shape[0], sought.shape[0])
    cdef int64_t parent, low, high, last = words.shape[0] - 1
    result = np.full(size, -1, np.int64)
    cdef int64_t[::1] out = result
    if last < 0:
        return result
    level.data, level.stride, level.word_at, level.word_mask = <uint8_t*>&words[0], 32, 0, 0xFFFFFFFFU
    with nogil:
        while first < size:
            count = min(size - first, <Py_ssize_t>BATCH)
            for i in range(count):
                parent, low, high = parents[first + i], 0, 0
                if 0 <= parent < starts.shape[0] - 1:
                    low, high = starts[parent], starts[parent + 1]
                    # Reading the last word 8 bytes at a time would overrun the array.
                    if low <= last < high and words[last] == sought[first + i]:
                        out[first + i] = last
                aim(searches + i, low, min(high, last), sought[first + i])
            run_searches(&level, searches, count)
            for i in range(count):
                out[first + i] = max(out[first + i], searches[i].low)
            first += count
    return result


cdef Py_ssize_t lay_out(Level* level, sizes, int index) except -1:
    """Describe one order's records. Return how many bytes they take, with room to read past the last."""
    level.size = sizes[index]
    level.children = sizes[index + 1] if index + 1 < len(sizes) else -1
    cdef int child_bits = int(max(level.children, 0)).bit_length()
    cdef int word_bits = int(sizes[0] - 1).bit_length() if index else 0
    level.word_at = 32 if level.children < 0 else 64 + child_bits
    level.stride = level.word_at + word_bits
    level.word_mask, level.child_mask = (1ULL << word_bits) - 1, (1ULL << child_bits) - 1
    return ((level.size + 1) * level.stride + 7) // 8 + 8


@cython.final
cdef class Trie:
    """`sizes` count the n-grams of each order. `allocate(order index, bytes)` supplies each order's array."""

    cdef Level levels[ORDERS]
    cdef readonly int order
    cdef readonly tuple sizes, arrays

    def __init__(self, sizes, allocate):
        cdef const uint8_t[::1] data
        cdef int index
        self.order, self.sizes = 0, tuple(sizes)
        valid = all([type(size) is int and 0 <= size < 2**32 for size in self.sizes])
        if not (valid and 1 <= len(self.sizes) <= ORDERS and START < self.sizes[0] < 2**31):
            raise ValueError("an n-gram model has impossible sizes")
        arrays = []
        for index in range(len(self.sizes)):
            needed = lay_out(self.levels + index, self.sizes, index)
            arrays.append(allocate(index, needed))
            data = arrays[index]
            if data.shape[0] != needed:
                raise ValueError("an array of n-grams has the wrong size")
            self.levels[index].data = <uint8_t*>&data[0]
        self.arrays, self.order = tuple(arrays), len(arrays)

    cdef Level* level(self, int index, int64_t first, int64_t count) except NULL:
        if not (0 <= index < self.order and 0 <= first <= first + count <= self.levels[index].size):
            raise IndexError("there are no such n-grams")
        return self.levels + index

    def put(
        self,
        int index,
        int64_t first,
        const uint32_t[::1] words not None,
        const float[::1] probabilities not None,
        const float[::1] backoffs,
        const uint32_t[::1] ends,
    ):
        """Fill empty records. `ends` say where each one's children stop. The top order needs neither."""
        cdef Py_ssize_t i, count = words.shape[0]
        cdef Level* level = self.level(index, first, count)
        cdef uint32_t bits
        cdef bint top = level.children < 0
        if not self.arrays[index].flags.writeable or probabilities.shape[0] != count:
            raise ValueError("these records cannot be written")
        if not top and (backoffs is None or ends is None or not len(backoffs) == len(ends) == count):
            raise ValueError("each record needs a back-off and children")
        with nogil:
            for i in range(count):
                memcpy(&bits, &probabilities[i], 4)
                put_bits(level, first + i, 0, bits)
                put_bits(level, first + i, level.word_at, words[i] & level.word_mask)
                if not top:
                    memcpy(&bits, &backoffs[i], 4)
                    put_bits(level, first + i, 32, bits)
                    put_bits(level, first + i + 1, 64, ends[i] & level.child_mask)

    def get(self, int index, int64_t first, int64_t stop):
        """The words, probabilities and back-offs of some records, and the bounds of their children."""
        cdef Py_ssize_t i, count = stop - first
        cdef const Level* level = self.level(index, first, count)
        integers, floats = np.zeros((2, count + 1), np.int64), np.zeros((2, count), np.float32)
        cdef int64_t[:, ::1] links = integers
        cdef float[:, ::1] values = floats
        with nogil:
            for i in range(count):
                links[0, i] = word_of(level, first + i) if index else first + i
                values[0, i] = float_at(level, first + i, 0)
                values[1, i] = float_at(level, first + i, 32) if level.children >= 0 else 0
            for i in range(count + 1 if level.children >= 0 else 0):
                links[1, i] = first_child(level, first + i)
        return integers[0, :count], floats[0], floats[1], integers[1]

    def score(self, const int32_t[::1] stream not None):
        """Each word's log10 probability, and the length of the n-gram that gave it. START begins afresh."""
        cdef Py_ssize_t i, first, stop, done = 0, size = stream.shape[0]
        for i in range(size):
            if not 0 <= stream[i] < self.levels[0].size:
                raise ValueError("a word's number is out of range")
        scores, lengths = np.empty(size), np.empty(size, np.uint8)
        cdef double[::1] out = scores
        cdef uint8_t[::1] out_lengths = lengths
        cdef double own[BATCH]
        cdef uint8_t own_lengths[BATCH]
        with nogil:
            while done < size:
                first = max(done - self.order + 1, 0)
                stop = min(first + BATCH, size)
                self.score_batch(&stream[first], stop - first, own, own_lengths)
                memcpy(&out[done], own + (done - first), (stop - done) * sizeof(double))
                memcpy(&out_lengths[done], own_lengths + (done - first), stop - done)
                done = stop
        return scores, lengths

    cdef void score_batch(self, const int32_t* words, int size, double* scores, uint8_t* lengths) noexcept nogil:
        """Order by order: an n-gram that ends here extends one that ended at the word before."""
        cdef Search searches[BATCH]
        cdef const Level* level
        cdef int i, index, at, count = size, kept
        cdef int64_t node
        cdef float value
        for i in range(size):
            scores[i], lengths[i] = float_at(self.levels, words[i], 0), 1
            searches[i].low, searches[i].origin = words[i], i
        for index in range(1, self.order):
            level, kept = self.levels + index - 1, 0
            for i in range(count):
                node, at = searches[i].low, searches[i].origin + 1
                if node >= 0 and at < size and words[at] != START:
                    scores[at] += float_at(level, node, 32)
                    aim(searches + kept, first_child(level, node), first_child(level, node + 1), words[at])
                    searches[kept].origin = at
                    kept += 1
            level, count = self.levels + index, kept
            run_searches(level, searches, count)
            for i in range(count):
                if searches[i].low >= 0:
                    prefetch(level.data + (((searches[i].low + 2) * level.stride) >> 3))
                    value = float_at(level, searches[i].low, 0)
                    if value == value:
                        scores[searches[i].origin], lengths[searches[i].origin] = value, index + 1

    def step(self, tuple state not None, int64_t word):
        """One word's log10 probability, and the next state: by order, the record that the history ends in.

        A state omits the contexts that can make no difference, so that equal futures have equal states.
        """
        cdef int64_t nodes[ORDERS]
        cdef int64_t node
        cdef int index, length = len(state) + 1
        cdef Search search
        cdef const Level* level = self.level(0, word, 1)
        cdef double value, score = float_at(level, word, 0)
        if length > self.order:
            raise IndexError("the state is too long")
        nodes[0] = word
        for index in range(1, length):
            node, nodes[index] = state[index - 1], -1
            if node >= 0:
                level = self.level(index - 1, node, 1)
                aim(&search, first_child(level, node), first_child(level, node + 1), word)
                run_searches(level + 1, &search, 1)
                nodes[index] = search.low
                score += float_at(level, node, 32)
                if search.low >= 0:
                    value = float_at(level + 1, search.low, 0)
                    score = value if value == value else score
        length = min(length, self.order - 1)
        while length:
            level, node = self.levels + length - 1, nodes[length - 1]
            if node >= 0 and (float_at(level, node, 32) or first_child(level, node) < first_child(level, node + 1)):
                break
            length -= 1
        return score, tuple([nodes[index] for index in range(length)])
