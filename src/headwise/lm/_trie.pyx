"""An n-gram model as a trie of sorted, bit-packed records, used in place.

The n-grams of each order are sorted by context and then by last word. Their array holds all those words,
apart so that a search touches few cache lines, and then a record for each:

    log10 probability (float32) | log10 back-off (float32) | first child

Words and children take as few bits as they need. The top order has no back-off or child, and a unigram's word
is its index. One more record closes the last range of children. A probability of NaN marks an n-gram that is
there only as the context of longer ones.

A file may be damaged, and checking every record would slow loading, so each range is clamped as it is read.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from headwise.estimation._slots cimport prefetch


cdef extern from *:
    """
    #include <stdint.h>
    #if defined(__GNUC__) || defined(__clang__)
    #define headwise_bit_length(x) (63 - __builtin_clzll(2 * (uint64_t)(x) + 1))
    #else
    static int headwise_bit_length(uint64_t x) {
        int length = 0;
        while (x >> length) length++;
        return length;
    }
    #endif
    """
    int bit_length "headwise_bit_length"(uint64_t x) noexcept nogil

cdef enum:
    ORDERS = 64
    SPAN = 1 << 16  # how many words are scored together
    BATCH = 256     # how many searches advance together, so that their cache misses overlap
    AHEAD = 24      # how far ahead records are requested
    COMMON = 4096
    MAX_STEPS = 33
    START = 1

MAX_ORDER = ORDERS

cdef struct Level:
    uint8_t* words
    uint8_t* records
    int64_t size
    int64_t children   # the size of the next order; -1 at the top
    uint64_t word_bits
    uint64_t record_bits
    uint64_t word_mask
    uint64_t child_mask

cdef struct Probe:     # a search under way, in bits from the start of the words
    uint64_t at
    uint64_t last
    uint32_t word
    int32_t origin     # for the caller

cdef struct Found:
    uint32_t node
    int32_t origin

cdef struct Place:     # a word of the text
    float score
    float backoff      # of its context at the present order
    int32_t word
    int32_t length


cdef inline uint64_t bits_at(const uint8_t* data, uint64_t at) noexcept nogil:
    cdef uint64_t value
    memcpy(&value, data + (at >> 3), 8)
    return value >> (at & 7)


cdef inline void put_bits(uint8_t* data, uint64_t at, uint64_t bits) noexcept nogil:
    cdef uint64_t value
    memcpy(&value, data + (at >> 3), 8)
    value |= bits << (at & 7)
    memcpy(data + (at >> 3), &value, 8)


cdef inline float float_at(const Level* level, int64_t record, uint64_t offset) noexcept nogil:
    cdef uint32_t bits = <uint32_t>bits_at(level.records, record * level.record_bits + offset)
    cdef float value
    memcpy(&value, &bits, 4)
    return value


cdef inline uint32_t word_of(const Level* level, int64_t record) noexcept nogil:
    return bits_at(level.words, record * level.word_bits) & level.word_mask


cdef inline int64_t first_child(const Level* level, int64_t record) noexcept nogil:
    cdef int64_t child = bits_at(level.records, record * level.record_bits + 64) & level.child_mask
    return min(child, level.children)


cdef inline int aim(const Level* level, Probe* probe, int64_t low, int64_t high) noexcept nogil:
    """Set a probe to seek its word in a range. Return how many steps that takes, counting the last check."""
    # Words are distinct and sorted, so word w is among the first w + 1. Common words have low numbers.
    cdef int64_t size = max(min(high - low, <int64_t>probe.word + 1), 0)
    cdef int steps = bit_length(2 * size - (size > 0))
    probe.at, probe.last = low * level.word_bits, (low + size - (size > 0)) * level.word_bits
    prefetch(level.words + (min(probe.at + ((1ULL << steps) >> 2) * level.word_bits, probe.last) >> 3))
    return steps


cdef int run_searches(
    const Level* level, const Probe* given, const uint8_t* steps, int count, Found* found
) noexcept nogil:
    """Binary searches that advance together. Those that succeed go to `found`, in any order: return how many.

    They are sorted by how many steps they need. Each round then takes the same stride in a prefix of them,
    with no branch, and asks for the cache line that the next round will read.
    """
    cdef Probe probes[BATCH]
    cdef int ends[MAX_STEPS + 1]
    cdef const uint8_t* words = level.words
    cdef uint64_t width = level.word_bits, mask = level.word_mask, stride, at, ahead
    cdef int i, left, most = 0, total = 0
    cdef double per_bit = 1.0 / width  # Multiplying is much quicker than dividing, and exact enough.
    cdef Probe* probe
    memset(ends, 0, sizeof(ends))
    for i in range(count):
        ends[steps[i]] += 1
        most = max(most, steps[i])
    for left in range(most, -1, -1):
        ends[left], total = total, total + ends[left]
    for i in range(count):
        probes[ends[steps[i]]] = given[i]
        ends[steps[i]] += 1
    for left in range(most, 1, -1):
        stride = width << (left - 2)
        for i in range(ends[left]):
            probe = probes + i
            at = probe.at
            ahead = min(at + stride, probe.last)
            at += (ahead - at) & -<uint64_t>((bits_at(words, ahead) & mask) <= probe.word)
            probe.at = at
            if left > 3:
                prefetch(words + (min(at + (stride >> 1), probe.last) >> 3))
    total = 0
    for i in range(ends[1]):
        probe = probes + i
        found[total] = Found(<uint32_t><int64_t>(<int64_t>probe.at * per_bit + 0.5), probe.origin)
        total += (bits_at(words, probe.at) & mask) == probe.word
    return total


cdef void sort_by_word(const int32_t* words, int size, Found* found) noexcept nogil:
    """List the unigrams, with each common word's together: all the n-grams that they start lie close by."""
    cdef int starts[COMMON + 1]
    cdef int i, word, total = 0
    if size <= BATCH:
        for i in range(size):
            found[i] = Found(words[i], i)
        return
    memset(starts, 0, sizeof(starts))
    for i in range(size):
        starts[min(words[i], COMMON)] += 1
    for i in range(COMMON + 1):
        starts[i], total = total, total + starts[i]
    for i in range(size):
        word = min(words[i], COMMON)
        found[starts[word]] = Found(words[i], i)
        starts[word] += 1


def find_children(
    const uint32_t[::1] starts not None,
    const uint32_t[::1] words not None,
    const int64_t[::1] parents not None,
    const uint32_t[::1] sought not None,
):
    """In a trie of plain arrays, the child of each parent that has the sought word, or -1."""
    cdef Level level
    cdef Probe probes[BATCH]
    cdef uint8_t steps[BATCH]
    cdef Found found[BATCH]
    cdef Py_ssize_t first = 0, i, count, size = min(parents.shape[0], sought.shape[0])
    cdef int64_t parent, low, high, last = words.shape[0] - 1
    result = np.full(size, -1, np.int64)
    cdef int64_t[::1] out = result
    if last < 0:
        return result
    level.words, level.word_bits, level.word_mask = <uint8_t*>&words[0], 32, 0xFFFFFFFFU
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
                high = min(high, last)
                probes[i].word, probes[i].origin = sought[first + i], i
                steps[i] = aim(&level, probes + i, low, high)
            for i in range(run_searches(&level, probes, steps, count, found)):
                out[first + found[i].origin] = found[i].node
            first += count
    return result


cdef inline Py_ssize_t word_bytes(const Level* level) noexcept:
    return (level.size * level.word_bits + 7) // 8


cdef Py_ssize_t lay_out(Level* level, sizes, int index) except -1:
    """Describe one order's records. Return how many bytes they take, with room to read past the last."""
    level.size = sizes[index]
    level.children = sizes[index + 1] if index + 1 < len(sizes) else -1
    cdef int child_bits = int(max(level.children, 0)).bit_length()
    level.word_bits = int(sizes[0] - 1).bit_length() if index else 0
    level.record_bits = 32 if level.children < 0 else 64 + child_bits
    level.word_mask, level.child_mask = (1ULL << level.word_bits) - 1, (1ULL << child_bits) - 1
    return word_bytes(level) + ((level.size + 1) * level.record_bits + 7) // 8 + 8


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
            self.levels[index].words = <uint8_t*>&data[0]
            self.levels[index].records = self.levels[index].words + word_bytes(self.levels + index)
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
        cdef uint64_t at
        cdef bint top = level.children < 0
        if not self.arrays[index].flags.writeable or probabilities.shape[0] != count:
            raise ValueError("these records cannot be written")
        if not top and (backoffs is None or ends is None or not len(backoffs) == len(ends) == count):
            raise ValueError("each record needs a back-off and children")
        with nogil:
            for i in range(count):
                memcpy(&bits, &probabilities[i], 4)
                at = (first + i) * level.record_bits
                put_bits(level.records, at, bits)
                put_bits(level.words, (first + i) * level.word_bits, words[i] & level.word_mask)
                if not top:
                    memcpy(&bits, &backoffs[i], 4)
                    put_bits(level.records, at + 32, bits)
                    put_bits(level.records, at + level.record_bits + 64, ends[i] & level.child_mask)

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
        cdef Py_ssize_t room = min(size + 1, <Py_ssize_t>SPAN)
        cdef Place* places = <Place*>malloc(room * (sizeof(Place) + sizeof(Found)))
        if places == NULL:
            raise MemoryError
        with nogil:
            while done < size:
                first = max(done - self.order + 1, 0)
                stop = min(first + SPAN, size)
                self.score_span(&stream[first], stop - first, places, <Found*>(places + room))
                for i in range(done, stop):
                    out[i], out_lengths[i] = places[i - first].score, places[i - first].length
                done = stop
        free(places)
        return scores, lengths

    cdef void score_span(self, const int32_t* words, int size, Place* places, Found* found) noexcept nogil:
        """Order by order: an n-gram that ends here extends one that ended at the word before."""
        cdef Probe probes[BATCH]
        cdef uint8_t steps[BATCH]
        cdef Level level, above  # copies, which no store can alias
        cdef Place* place
        cdef int i, index, done, waiting, kept, count = size
        cdef int64_t node
        cdef float value
        for i in range(size):
            places[i] = Place(0, 0, words[i], 1)
        sort_by_word(words, size, found)
        for index in range(self.order):
            level, above = self.levels[index], self.levels[min(index + 1, self.order - 1)]
            done = kept = 0
            while done < count:
                waiting = 0
                for i in range(done, min(done + BATCH, count)):
                    if i + AHEAD < count:
                        prefetch(level.records + (found[i + AHEAD].node * level.record_bits >> 3))
                        prefetch(level.records + ((found[i + AHEAD].node + 2ULL) * level.record_bits >> 3))
                        prefetch(places + found[i + AHEAD].origin)
                        prefetch(places + found[i + AHEAD].origin + 1)
                    node, place = found[i].node, places + found[i].origin
                    value = float_at(&level, node, 0)
                    if value == value or not index:
                        place.score, place.length = value, index + 1
                    if level.children >= 0 and found[i].origin + 1 < size and place[1].word != START:
                        place[1].backoff = float_at(&level, node, 32)
                        probes[waiting].word, probes[waiting].origin = place[1].word, found[i].origin + 1
                        steps[waiting] = aim(
                            &above, probes + waiting, first_child(&level, node), first_child(&level, node + 1)
                        )
                        waiting += 1
                done += BATCH
                if waiting:
                    kept += run_searches(&above, probes, steps, waiting, found + kept)
            count = kept
            for i in range(size if level.children >= 0 else 0):
                places[i].score += places[i].backoff
                places[i].backoff = 0
            if not count:
                break

    def score_choices(
        self,
        const int32_t[::1] stream not None,
        const int32_t[::1] choices not None,
        const int64_t[::1] firsts not None,
        const int32_t[::1] widths not None,
    ):
        """For each place i of a stream, the log10 probability that each of some words stands there.

        They are the `widths[i]` words from `choices[firsts[i]]`. The scores come back to back.
        """
        cdef Py_ssize_t i, j, done, total = 0, size = stream.shape[0]
        cdef int64_t nodes[ORDERS]  # by order: the record that the history ends in, or -1
        cdef int index, count
        cdef float backoff
        if not size == firsts.shape[0] == widths.shape[0]:
            raise ValueError("each place needs its choices")
        for i in range(size):
            if not (0 <= firsts[i] <= choices.shape[0] and 0 <= widths[i] <= choices.shape[0] - firsts[i]):
                raise ValueError("a place's choices are out of range")
            total += widths[i]
        for words in np.asarray(stream), np.asarray(choices):
            if len(words) and not 0 <= np.min(words) <= np.max(words) < self.levels[0].size:
                raise ValueError("a word's number is out of range")
        scores = np.empty(total + 1, np.float32)
        cdef float[::1] view = scores
        cdef float* out = &view[0]
        cdef float unused
        with nogil:
            for index in range(self.order):
                nodes[index] = -1
            for i in range(size):
                for j in range(widths[i]):
                    out[j] = float_at(self.levels, choices[firsts[i] + j], 0)
                for index in range(self.order - 1):
                    if nodes[index] < 0:
                        continue
                    backoff = float_at(self.levels + index, nodes[index], 32)
                    for j in range(widths[i]):
                        out[j] += backoff
                    done = 0
                    while done < widths[i]:
                        count = <int>min(widths[i] - done, <Py_ssize_t>BATCH)
                        self.seek_children(index, nodes[index], &choices[firsts[i] + done], count, out + done)
                        done += count
                out += widths[i]
                for index in range(self.order - 2, 0, -1):
                    nodes[index] = -1
                    if nodes[index - 1] >= 0 and stream[i] != START:
                        nodes[index] = self.seek_children(index - 1, nodes[index - 1], &stream[i], 1, &unused)
                nodes[0] = stream[i]
        return scores[:total]

    cdef int64_t seek_children(
        self, int index, int64_t node, const int32_t* words, int count, float* scores
    ) noexcept nogil:
        """Overwrite the scores of the words that follow a record. Return one such child, or -1."""
        cdef Probe probes[BATCH]
        cdef uint8_t steps[BATCH]
        cdef Found found[BATCH]
        cdef const Level* above = self.levels + index + 1
        cdef int64_t low = first_child(above - 1, node), high = first_child(above - 1, node + 1)
        cdef int i
        cdef float value
        for i in range(count):
            probes[i].word, probes[i].origin = words[i], i
            steps[i] = aim(above, probes + i, low, high)
        count = run_searches(above, probes, steps, count, found)
        for i in range(count):
            value = float_at(above, found[i].node, 0)
            if value == value:
                scores[found[i].origin] = value
        return <int64_t>found[0].node if count else -1

    def step(self, tuple state not None, int64_t word):
        """One word's log10 probability, and the next state: by order, the record that the history ends in.

        A state omits the contexts that can make no difference, so that equal futures have equal states.
        """
        cdef int64_t nodes[ORDERS]
        cdef int64_t node
        cdef int index, length = len(state) + 1
        cdef Probe probe
        cdef uint8_t steps
        cdef Found found
        cdef const Level* level = self.level(0, word, 1)
        cdef float value, score = float_at(level, word, 0)
        if length > self.order:
            raise IndexError("the state is too long")
        nodes[0] = word
        for index in range(1, length):
            node, nodes[index] = state[index - 1], -1
            if node >= 0:
                level = self.level(index - 1, node, 1)
                probe.word, probe.origin = word, 0
                steps = aim(level + 1, &probe, first_child(level, node), first_child(level, node + 1))
                score += float_at(level, node, 32)
                if run_searches(level + 1, &probe, &steps, 1, &found):
                    nodes[index] = found.node
                    value = float_at(level + 1, found.node, 0)
                    score = value if value == value else score
        length = min(length, self.order - 1)
        while length:
            level, node = self.levels + length - 1, nodes[length - 1]
            if node >= 0:
                if float_at(level, node, 32) or first_child(level, node) < first_child(level, node + 1):
                    break
            length -= 1
        return score, tuple([nodes[index] for index in range(length)])
