"""The EM steps of word alignment, in both directions at once.

A cell is one source token with one target token of the same sentence pair, and holds the number of that pair
of words. Cells are laid out by sentence pair, then target token, then source token. A table has a row for each
pair of words, with the columns FORWARD, for the target word given the source word, and BACKWARD.

The HMM's states are the positions in one sentence, and it emits the other. Its passes are those of
hmm/_dense.pyx, in single precision and without the guards against underflow, which cannot happen where every
state may emit a token with no link. The tests hold the two to the same posteriors.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free
from libc.string cimport memset

from headwise._core.memory cimport reserve
from headwise.estimation._slots cimport prefetch


cdef enum:
    FORWARD = 0
    BACKWARD = 1
    AHEAD = 64  # cells; enough to hide a cache miss
    LANES = 4  # a vector over states is padded to a multiple of this, so that compilers use vector registers

cdef float FAINT = 1e-5  # a count that is not worth its cache miss


cdef struct Chain:  # one direction's HMM, for one sentence pair
    Py_ssize_t states
    Py_ssize_t width  # states, padded
    Py_ssize_t reach  # the longest jump that has a weight of its own
    const double* weights  # by jump, from -reach
    float* transitions  # a row for the start, then one from each state
    float* arrivals  # a row into each state
    float* emissions  # a row for each step
    float* linked  # the same, without the share of having no link
    float* alphas  # a row for each step
    float* scales  # by step
    float* betas
    float* onwards


def number_cells(
    const int32_t[::1] source,
    const int64_t[::1] source_bounds,
    const int32_t[::1] target,
    const int64_t[::1] target_bounds,
    const int64_t[::1] cell_bounds,
    Py_ssize_t words,
):
    """The cells; and for each pair of words its source and its target word, in order of the first.

    It takes one source word at a time, so an array over the target words does the work of a hash table.
    """
    cdef Py_ssize_t pairs = source_bounds.shape[0] - 1, pair, token, word, at, j, width
    starts = np.bincount(np.add(source, 1), minlength=words + 1).cumsum().astype(np.int64)
    cdef const int64_t[::1] start = starts
    cdef int64_t[::1] cursors = starts.copy(), firsts = np.zeros(words + 1, np.int64)
    cdef int32_t[:, ::1] places = np.empty((source.shape[0], 2), np.int32)  # sentence pair and position
    cdef int32_t[::1] numbers = np.full(words, -1, np.int32)
    result = np.empty(cell_bounds[pairs], np.int32)
    cdef int32_t[::1] cells = result
    cdef int32_t* partners = NULL
    cdef int32_t* cell
    cdef size_t room = 0
    cdef int64_t count = 0, first
    try:
        with nogil:
            for pair in range(pairs):
                for token in range(source_bounds[pair], source_bounds[pair + 1]):
                    at = cursors[source[token]]
                    cursors[source[token]] += 1
                    places[at, 0], places[at, 1] = <int32_t>pair, <int32_t>(token - source_bounds[pair])
            for word in range(words):
                first = count
                if count + words > 0x7FFFFFFF or not reserve(&partners, &room, count + words + 1, sizeof(int32_t)):
                    with gil:
                        raise MemoryError
                for at in range(start[word], start[word + 1]):
                    pair = places[min(at + 4, source.shape[0] - 1), 0]
                    prefetch(&target[target_bounds[pair]])
                    pair = places[at, 0]
                    cell = &cells[cell_bounds[pair] + places[at, 1]]
                    width = source_bounds[pair + 1] - source_bounds[pair]
                    for j in range(target_bounds[pair], target_bounds[pair + 1]):
                        if numbers[target[j]] < first:
                            numbers[target[j]], partners[count] = <int32_t>count, target[j]
                            count += 1
                        cell[(j - target_bounds[pair]) * width] = numbers[target[j]]
                firsts[word + 1] = count
        targets = np.array(<int32_t[:count]>partners) if count else np.empty(0, np.int32)
    finally:
        free(partners)
    return result, np.arange(words, dtype=np.int32).repeat(np.diff(firsts)), targets


def estimate(
    const float[:] counts, const int32_t[::1] given, same, float bonus, double smoothing, float floor, float[:] out
):
    """The M-step for one column. Pairs of words that are the `same` get a `bonus`, and each total `smoothing`."""
    cdef const unsigned char[::1] alike = same.view(np.uint8)
    totals = np.full(np.max(given) + 1, smoothing)
    cdef double[::1] total = totals
    cdef Py_ssize_t row
    for row in range(given.shape[0]):
        total[given[row]] += counts[row] + bonus * alike[row]
    np.reciprocal(totals, out=totals, where=totals > 0)
    for row in range(given.shape[0]):
        out[row] = max(<float>((counts[row] + bonus * alike[row]) * total[given[row]]), floor)


cdef inline void sum_product(
    const float* vector, const float* matrix, Py_ssize_t states, Py_ssize_t width, float* out
) noexcept nogil:
    cdef float low[LANES]
    cdef float high[LANES]
    cdef const float* row
    cdef Py_ssize_t column = 0, i, lane
    while column + LANES < width:  # two registers at a time, while there are two left
        for lane in range(LANES):
            low[lane] = high[lane] = 0
        for i in range(states):
            row = matrix + i * width + column
            for lane in range(LANES):
                low[lane] += vector[i] * row[lane]
            for lane in range(LANES):
                high[lane] += vector[i] * row[LANES + lane]
        for lane in range(LANES):
            out[column + lane] = low[lane]
        for lane in range(LANES):
            out[column + LANES + lane] = high[lane]
        column += 2 * LANES
    if column < width:
        for lane in range(LANES):
            low[lane] = 0
        for i in range(states):
            for lane in range(LANES):
                low[lane] += vector[i] * matrix[i * width + column + lane]
        for lane in range(LANES):
            out[column + lane] = low[lane]


cdef inline void multiply(const float* a, const float* b, float scale, Py_ssize_t width, float* out) noexcept nogil:
    cdef float products[LANES]  # held apart from `out`, which may be one of the factors
    cdef Py_ssize_t block, lane
    for block in range(width // LANES):
        for lane in range(LANES):
            products[lane] = a[block * LANES + lane] * b[block * LANES + lane] * scale
        for lane in range(LANES):
            out[block * LANES + lane] = products[lane]


cdef inline Py_ssize_t jump_kind(const Chain* chain, Py_ssize_t distance) noexcept nogil:
    return chain.reach + max(-chain.reach, min(chain.reach, distance))


cdef void set_states(Chain* chain, Py_ssize_t states) noexcept nogil:
    """Lay out the transitions. The jumps at and beyond the reach share their weight evenly."""
    cdef Py_ssize_t width = (states + LANES - 1) // LANES * LANES, i, k
    cdef float* row
    cdef double total, weight
    if states == chain.states:
        return
    chain.states, chain.width = states, width
    memset(chain.transitions, 0, (states + 1) * width * sizeof(float))
    memset(chain.arrivals, 0, states * width * sizeof(float))
    for i in range(-1, states):
        row, total = chain.transitions + (i + 1) * width, 0
        for k in range(states):
            weight = chain.weights[jump_kind(chain, k - i)]
            if k - i >= chain.reach:
                weight /= states - i - chain.reach
            elif i - k >= chain.reach:
                weight /= i - chain.reach + 1
            row[k] = <float>weight
            total += weight
        for k in range(states):
            row[k] /= <float>total
            if i >= 0:
                chain.arrivals[k * width + i] = row[k]


cdef void forward_backward(Chain* chain, Py_ssize_t steps, double* jump_counts) noexcept nogil:
    """Leave in `linked` each link's posterior, and add the expected jumps to any `jump_counts`."""
    cdef Py_ssize_t states = chain.states, width = chain.width, step, i, k, lane
    cdef float sums[LANES]
    cdef float* alpha
    cdef float* emitted
    cdef float scale = 1
    # A row of `alphas` holds what arrives at each state before it emits. Times its step's emissions and scale,
    # it sums to 1.
    for step in range(steps):
        alpha, emitted = chain.alphas + step * width, chain.emissions + step * width
        if step:
            multiply(alpha - width, emitted - width, scale, width, chain.onwards)
            sum_product(chain.onwards, chain.transitions + width, states, width, alpha)
        else:
            for i in range(width):
                alpha[i] = chain.transitions[i]
        for lane in range(LANES):
            sums[lane] = 0
        for i in range(width // LANES):
            for lane in range(LANES):
                sums[lane] += alpha[i * LANES + lane] * emitted[i * LANES + lane]
        scale = chain.scales[step] = 1 / ((sums[0] + sums[1]) + (sums[2] + sums[3]))
    for i in range(width):
        chain.betas[i] = 1
    for step in range(steps - 1, -1, -1):
        alpha, emitted = chain.alphas + step * width, chain.emissions + step * width
        multiply(emitted, chain.betas, chain.scales[step], width, chain.onwards)
        multiply(alpha, chain.betas, chain.scales[step], width, alpha)
        multiply(alpha, chain.linked + step * width, 1, width, chain.linked + step * width)
        if not step:
            break
        sum_product(chain.onwards, chain.arrivals, states, width, chain.betas)
        if jump_counts != NULL:
            for i in range(states):
                scale = alpha[i - width] * emitted[i - width] * chain.scales[step - 1]
                for k in range(states):
                    jump_counts[jump_kind(chain, k - i)] += (
                        scale * chain.transitions[(i + 1) * width + k] * chain.onwards[k]
                    )


cdef class LinkPasses:
    """The passes over one text's cells. Each has its own workspace, so threads may share this.

    `nulls` has, by side and word, the weight of a token's having no link. `jumps` is by direction and jump.
    """

    cdef const int32_t[::1] source, target, cells
    cdef const int64_t[::1] source_bounds, target_bounds, cell_bounds
    cdef Py_ssize_t pairs, longest, last

    def __init__(self, source, source_bounds, target, target_bounds, cell_bounds, cells):
        self.source, self.source_bounds, self.target, self.target_bounds = source, source_bounds, target, target_bounds
        self.cell_bounds, self.cells = cell_bounds, cells
        self.pairs, self.last = len(cell_bounds) - 1, len(cells) - 1
        self.longest = max(np.diff(source_bounds).max(initial=1), np.diff(target_bounds).max(initial=1))

    def model1(self, const float[:, ::1] table, const float[:, ::1] nulls):
        """Model 1's expected links, as a table."""
        result = np.zeros((table.shape[0], 2), np.float32)
        cdef float[:, ::1] counts = result
        cdef float[:, ::1] scales = np.empty((2, self.longest), np.float32)
        cdef float* by_row = &scales[0, 0]
        cdef float* by_column = &scales[1, 0]
        cdef Py_ssize_t pair, width, height, at, i, j, ahead
        cdef const float* entry
        cdef float* count
        cdef float total
        with nogil:
            for pair in range(self.pairs):
                width = self.source_bounds[pair + 1] - self.source_bounds[pair]
                height = self.target_bounds[pair + 1] - self.target_bounds[pair]
                for i in range(width):
                    by_column[i] = nulls[0, self.source[self.source_bounds[pair] + i]]
                for j in range(height):
                    at, total = self.cell_bounds[pair] + j * width, nulls[1, self.target[self.target_bounds[pair] + j]]
                    for i in range(width):
                        ahead = self.cells[min(at + i + AHEAD, self.last)]
                        prefetch(&table[ahead, 0])
                        prefetch(&counts[ahead, 0])
                        entry = &table[self.cells[at + i], 0]
                        total += entry[FORWARD]
                        by_column[i] += entry[BACKWARD]
                    by_row[j] = 1 / total
                for i in range(width):
                    by_column[i] = 1 / by_column[i]
                for j in range(height):
                    at = self.cell_bounds[pair] + j * width
                    for i in range(width):
                        entry, count = &table[self.cells[at + i], 0], &counts[self.cells[at + i], 0]
                        count[FORWARD] += entry[FORWARD] * by_row[j]
                        count[BACKWARD] += entry[BACKWARD] * by_column[i]
        return result

    cdef object prepare(self, Chain* chains, const double[:, ::1] jumps):
        """Point both chains into a new array, which the caller must keep."""
        cdef float[:, :, ::1] room = np.zeros((2, 8, (self.longest + LANES) ** 2), np.float32)
        cdef Py_ssize_t side
        for side in range(2):
            chains[side] = Chain(
                states=0, width=0, reach=jumps.shape[1] // 2, weights=&jumps[side, 0],
                transitions=&room[side, 0, 0], arrivals=&room[side, 1, 0], emissions=&room[side, 2, 0],
                linked=&room[side, 3, 0], alphas=&room[side, 4, 0], scales=&room[side, 5, 0],
                betas=&room[side, 6, 0], onwards=&room[side, 7, 0],
            )
        return room

    cdef void emit(
        self, Py_ssize_t pair, const float* table, const float* nulls, Py_ssize_t words, Chain* chains
    ) noexcept nogil:
        """Set both chains up for a pair. What is left in the padding is finite, and is multiplied by 0."""
        cdef Py_ssize_t width = self.source_bounds[pair + 1] - self.source_bounds[pair]
        cdef Py_ssize_t height = self.target_bounds[pair + 1] - self.target_bounds[pair], at, i, j
        cdef const int32_t* source = &self.source[self.source_bounds[pair]]
        cdef const float* entry
        cdef float null
        set_states(chains + FORWARD, width)
        set_states(chains + BACKWARD, height)
        cdef Chain there = chains[FORWARD], back = chains[BACKWARD]
        for j in range(height):
            at, null = self.cell_bounds[pair] + j * width, nulls[words + self.target[self.target_bounds[pair] + j]]
            for i in range(width):
                prefetch(table + 2 * <Py_ssize_t>self.cells[min(at + i + AHEAD, self.last)])
                entry = table + 2 * <Py_ssize_t>self.cells[at + i]
                there.linked[j * there.width + i] = entry[FORWARD]
                there.emissions[j * there.width + i] = entry[FORWARD] + null
                back.linked[i * back.width + j] = entry[BACKWARD]
                back.emissions[i * back.width + j] = entry[BACKWARD] + nulls[source[i]]

    def hmm(self, const float[:, ::1] table, const float[:, ::1] nulls, const double[:, ::1] jumps, Py_ssize_t stride):
        """Expected links by pair of words, and the expected jumps in every `stride`-th sentence pair.

        A link counts as the product of its posteriors in the two directions, so they learn to agree.
        """
        cdef Chain chains[2]
        _room = self.prepare(chains, jumps)
        result = np.zeros(table.shape[0], np.float32), np.zeros((2, jumps.shape[1]))
        cdef float[::1] counts = result[0]
        cdef double[:, ::1] jump_counts = result[1]
        cdef Chain* there = chains + FORWARD
        cdef Chain* back = chains + BACKWARD
        cdef Py_ssize_t pair, i, j
        cdef float both
        with nogil:
            for pair in range(self.pairs):
                self.emit(pair, &table[0, 0], &nulls[0, 0], nulls.shape[1], chains)
                forward_backward(there, back.states, NULL if pair % stride else &jump_counts[FORWARD, 0])
                forward_backward(back, there.states, NULL if pair % stride else &jump_counts[BACKWARD, 0])
                for j in range(back.states):
                    for i in range(there.states):
                        both = there.linked[j * there.width + i] * back.linked[i * back.width + j]
                        if both > FAINT:
                            counts[self.cells[self.cell_bounds[pair] + j * there.states + i]] += both
        return result

    def links(self, const float[:, ::1] table, const float[:, ::1] nulls, const double[:, ::1] jumps, float threshold):
        """The source and target positions of the links whose mean posterior is above the threshold, and the
        bounds that divide them among the pairs."""
        cdef Chain chains[2]
        _room = self.prepare(chains, jumps)
        cdef Chain* there = chains + FORWARD
        cdef Chain* back = chains + BACKWARD
        cdef int64_t[::1] bounds = np.zeros(self.pairs + 1, np.int64)
        cdef int32_t* found = NULL
        cdef size_t capacity = 0
        cdef Py_ssize_t pair, i, j, count = 0
        try:
            with nogil:
                for pair in range(self.pairs):
                    self.emit(pair, &table[0, 0], &nulls[0, 0], nulls.shape[1], chains)
                    forward_backward(there, back.states, NULL)
                    forward_backward(back, there.states, NULL)
                    if not reserve(&found, &capacity, count + there.states * back.states + 1, 2 * sizeof(int32_t)):
                        with gil:
                            raise MemoryError
                    for i in range(there.states):
                        for j in range(back.states):
                            found[2 * count], found[2 * count + 1] = <int32_t>i, <int32_t>j
                            count += there.linked[j * there.width + i] + back.linked[i * back.width + j] > 2 * threshold
                    bounds[pair + 1] = count
            return np.array(<int32_t[:count, :2]>found) if count else np.empty((0, 2), np.int32), np.asarray(bounds)
        finally:
            free(found)
