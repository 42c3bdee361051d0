"""Dynamic programming over beads, the groups of sentences that translate each other.

Cell (i, j) stands after i source and j target sentences. A band gives each row its first and last column,
neither of which may fall from one row to the next. Paths lead from its first cell to its last, by beads and
by gaps, which leave one sentence out. Scores are log odds against the sentences' being unrelated.
"""

import numpy as np

from libc.math cimport INFINITY, exp, fabsf, log1p
from libc.stdint cimport int32_t, int64_t, uint8_t


cdef enum:
    WIDEST = 4  # the most sentences on one side of a bead
    RING = WIDEST + 1  # the rows that the best path's search holds at a time
    # A cell's way back is a byte: the shape of the best bead that ends there, and these flags.
    SHAPE = 15
    BY_GAP = 16  # a gap is better than that bead
    SOURCE_GAP = 32  # the best gap leaves out a source sentence
    LONG_GAP = 64  # and follows another gap

cdef double NEGLIGIBLE = -12  # a log ratio below which a term cannot change a confidence's third decimal
cdef float TAIL = 1.5  # beyond this many deviations a difference in length costs linearly, not as its square

MAX_SIDE = WIDEST
LINEAR_TAIL = TAIL


cdef inline double log_add(double a, double b) noexcept nogil:
    if a < b:
        a, b = b, a
    return a + log1p(exp(b - a)) if b - a > NEGLIGIBLE else a


cdef class BeadSearch:
    """Scores and searches for one pair of texts. It is a workspace, for one thread."""

    cdef const int32_t[:, ::1] shapes  # source and target sentences, in order of the first
    cdef const float[::1] priors  # by shape
    cdef double gap_opening, gap_extension
    # These two are indexed by side, by a group's sentences less one, and by the group's end.
    cdef const float[:, :, ::1] roots  # of its length, in standard deviations
    cdef const float[:, :, ::1] own  # what it adds to any bead
    # A clue is a source word with its translation. It is a hit in a bead that has both.
    cdef const int64_t[::1] clue_bounds  # by source sentence
    cdef const int32_t[::1] clues
    cdef const int64_t[::1] posting_bounds  # by clue
    cdef const int32_t[::1] postings  # the target sentences that have it
    cdef const float[::1] gains  # by clue
    cdef int64_t[::1] stamps  # by clue: the last `stamp` under which it was counted
    cdef int64_t stamp
    cdef float[:, ::1] row  # by shape and column
    cdef float[:, ::1] found  # the hits' gains: by their sentence's distance from the column, and by column

    def __init__(self, shapes, priors, gaps, roots, own, clues, postings, gains):
        self.shapes, self.priors = shapes, priors
        self.gap_opening, self.gap_extension = gaps
        self.roots, self.own = roots, own
        self.clue_bounds, self.clues = clues
        self.posting_bounds, self.postings = postings
        self.gains = gains
        self.stamps = np.zeros(len(gains), np.int64)
        self.row = np.zeros((len(shapes), roots.shape[2]), np.float32)
        self.found = np.zeros((WIDEST, roots.shape[2]), np.float32)

    cdef void add_hits(self, Py_ssize_t sentence, Py_ssize_t low, Py_ssize_t high) noexcept nogil:
        """Credit the target groups that end from `low` to `high` with this source sentence's new clues."""
        cdef Py_ssize_t at, first, last, middle, stop, target, following, end
        cdef int32_t clue
        cdef float gain
        for at in range(self.clue_bounds[sentence], self.clue_bounds[sentence + 1]):
            clue = self.clues[at]
            if self.stamps[clue] == self.stamp:
                continue
            self.stamps[clue], gain = self.stamp, self.gains[clue]
            first, stop = self.posting_bounds[clue], self.posting_bounds[clue + 1]
            last = stop
            while first < last:
                middle = (first + last) // 2
                if self.postings[middle] < low - WIDEST:
                    first = middle + 1
                else:
                    last = middle
            while first < stop and self.postings[first] < high:
                target = self.postings[first]
                first += 1
                # A group counts a clue once, at the last of its sentences to have it.
                following = min(self.postings[first], high) if first < stop else high
                for end in range(max(target + 1, low), min(following, target + WIDEST) + 1):
                    self.found[end - target - 1, end] += gain

    cdef void score_row(self, Py_ssize_t i, Py_ssize_t low, Py_ssize_t high) noexcept nogil:
        """Fill `row` for the beads that end in row i. Those that would start before a text get any value."""
        cdef Py_ssize_t shape, a, b, j, size, taken = 0
        cdef float root, base, z, within
        cdef float* out
        cdef const float* roots
        cdef const float* own
        cdef const float* found
        self.stamp += 1
        for size in range(WIDEST):
            for j in range(low, high + 1):
                self.found[size, j] = 0
        for shape in range(self.shapes.shape[0]):
            a, b = self.shapes[shape, 0], self.shapes[shape, 1]
            if a > i:
                break
            while taken < a:
                taken += 1
                self.add_hits(i - taken, low, high)
            root, base = self.roots[0, a - 1, i], self.priors[shape] + self.own[0, a - 1, i]
            out, roots, own = &self.row[shape, 0], &self.roots[1, b - 1, 0], &self.own[1, b - 1, 0]
            for j in range(low, high + 1):
                z = fabsf(roots[j] - root)
                within = min(z, TAIL)
                out[j] = base + own[j] - within * (z - within / 2)
            for size in range(b):
                found = &self.found[size, 0]
                for j in range(low, high + 1):
                    out[j] += found[j]

    def best_path(self, Py_ssize_t top, const int64_t[::1] lows, const int64_t[::1] highs):
        """The cells of the best path through the band whose first row is `top`, and the path's score."""
        starts = np.concatenate([[0], np.cumsum(np.subtract(highs, lows) + 1)])
        cdef const int64_t[::1] offsets = starts
        cdef Py_ssize_t rows = lows.shape[0], width = np.diff(starts).max(), r, j, low, high, shape, a, b
        cdef uint8_t[::1] ways = np.zeros(offsets[rows], np.uint8)
        cdef double[:, ::1] bests = np.empty((RING, width)), gaps = np.empty((2, width))
        cdef double* best = NULL
        cdef double* gap
        cdef const double* before
        cdef const double* gap_above
        cdef const float* scores
        cdef uint8_t* way
        cdef uint8_t flags
        cdef double score, top_gap
        with nogil:
            for r in range(rows):
                low, high = lows[r], highs[r]
                self.score_row(top + r, low, high)
                best, gap, way = &bests[r % RING, 0], &gaps[r % 2, 0], &ways[offsets[r]]
                for j in range(high - low + 1):
                    best[j] = -INFINITY
                if r == 0:
                    best[0] = 0
                for shape in range(self.shapes.shape[0]):
                    a, b = self.shapes[shape, 0], self.shapes[shape, 1]
                    if a > r:
                        break
                    before, scores = &bests[(r - a) % RING, 0], &self.row[shape, 0]
                    b += lows[r - a]
                    for j in range(max(low, b), min(high, highs[r - a] + self.shapes[shape, 1]) + 1):
                        score = before[j - b] + scores[j]
                        flags = -<uint8_t>(score > best[j - low])  # a mask: a branch could not be predicted
                        way[j - low] = <uint8_t>shape & flags | way[j - low] & ~flags
                        best[j - low] = max(score, best[j - low])
                before, gap_above = &bests[(r + RING - 1) % RING, 0], &gaps[(r + 1) % 2, 0]
                for j in range(high - low + 1):
                    top_gap, flags = -INFINITY, 0
                    if j:
                        top_gap = best[j - 1] + self.gap_opening
                        if gap[j - 1] + self.gap_extension > top_gap:
                            top_gap, flags = gap[j - 1] + self.gap_extension, LONG_GAP
                    if r and low + j <= highs[r - 1]:
                        b = low + j - lows[r - 1]
                        if before[b] + self.gap_opening > top_gap:
                            top_gap, flags = before[b] + self.gap_opening, SOURCE_GAP
                        if gap_above[b] + self.gap_extension > top_gap:
                            top_gap, flags = gap_above[b] + self.gap_extension, SOURCE_GAP | LONG_GAP
                    gap[j] = top_gap
                    if top_gap > best[j]:
                        best[j], flags = top_gap, flags | BY_GAP
                    way[j] |= flags
        score = best[highs[rows - 1] - lows[rows - 1]]
        if not score > -INFINITY:
            raise ValueError("no path leads through the band")
        return self.trace(top, lows, highs[rows - 1], offsets, ways), score

    cdef object trace(
        self, Py_ssize_t top, const int64_t[::1] lows, Py_ssize_t j, const int64_t[::1] offsets, uint8_t[::1] ways
    ):
        cdef Py_ssize_t r = lows.shape[0] - 1, at = r + j - lows[0]
        result = np.empty((at + 1, 2), np.int64)
        cdef int64_t[:, ::1] cells = result
        cdef bint in_gap = False
        cdef uint8_t way
        while True:
            cells[at, 0], cells[at, 1] = top + r, j
            if r == 0 and j == lows[0]:
                return result[at:]
            at -= 1
            way = ways[offsets[r] + j - lows[r]]
            if in_gap or way & BY_GAP:
                in_gap = way & LONG_GAP
                if way & SOURCE_GAP:
                    r -= 1
                else:
                    j -= 1
            else:
                r -= self.shapes[way & SHAPE, 0]
                j -= self.shapes[way & SHAPE, 1]

    def confidences(self, const int64_t[::1] lows, const int64_t[::1] highs, const int64_t[:, ::1] path):
        """The posterior probability of each step of a path, among all paths of a band over the whole texts."""
        starts = np.concatenate([[0], np.cumsum(np.subtract(highs, lows) + 1)])
        cdef const int64_t[::1] origins = starts[:lows.shape[0]] - lows  # where each row's column 0 would be
        cdef Py_ssize_t rows = lows.shape[0], cells = starts[rows], i, j, shape, a, b, here, there, k
        cdef Py_ssize_t step = path.shape[0] - 1
        # Forward and backward sums, for the paths that reach a cell by a bead and by a gap.
        cdef double[:, ::1] sums = np.full((5, cells), -INFINITY)
        cdef double* by_bead = &sums[0, 0]
        cdef double* by_gap = &sums[1, 0]
        cdef double* by_either = &sums[2, 0]
        cdef double* after_bead = &sums[3, 0]
        cdef double* after_gap = &sums[4, 0]
        cdef double[:, ::1] matched = np.zeros((2, self.roots.shape[2]))  # by side and sentence
        result = np.zeros(step)
        cdef double[::1] out = result
        cdef double score, total, share
        with nogil:
            by_bead[0] = 0
            for i in range(rows):
                self.score_row(i, lows[i], highs[i])
                for j in range(lows[i], highs[i] + 1):
                    here = origins[i] + j
                    for shape in range(self.shapes.shape[0]):
                        a, b = self.shapes[shape, 0], self.shapes[shape, 1]
                        if a <= i and lows[i - a] <= j - b <= highs[i - a]:
                            score = by_either[origins[i - a] + j - b] + self.row[shape, j]
                            by_bead[here] = log_add(by_bead[here], score)
                    for a in range(2):
                        if a <= i and lows[i - a] <= j - 1 + a <= highs[i - a]:
                            there = origins[i - a] + j - 1 + a
                            score = log_add(by_bead[there] + self.gap_opening, by_gap[there] + self.gap_extension)
                            by_gap[here] = log_add(by_gap[here], score)
                    by_either[here] = log_add(by_bead[here], by_gap[here])
            total = by_either[cells - 1]
            after_bead[cells - 1] = after_gap[cells - 1] = 0
            for i in range(rows - 1, -1, -1):
                self.score_row(i, lows[i], highs[i])
                while step and path[step, 0] > i:
                    step -= 1
                for j in range(highs[i], lows[i] - 1, -1):
                    here = origins[i] + j
                    while step and path[step, 0] == i and path[step, 1] > j:
                        step -= 1
                    if by_either[here] + max(after_bead[here], after_gap[here]) - total < NEGLIGIBLE:
                        continue
                    for a in range(2):
                        if a <= i and lows[i - a] <= j - 1 + a <= highs[i - a]:
                            there = origins[i - a] + j - 1 + a
                            after_bead[there] = log_add(after_bead[there], after_gap[here] + self.gap_opening)
                            after_gap[there] = log_add(after_gap[there], after_gap[here] + self.gap_extension)
                    for shape in range(self.shapes.shape[0]):
                        a, b = self.shapes[shape, 0], self.shapes[shape, 1]
                        if not (a <= i and lows[i - a] <= j - b <= highs[i - a]):
                            continue
                        there, score = origins[i - a] + j - b, self.row[shape, j] + after_bead[here]
                        if by_either[there] + score - total < NEGLIGIBLE:
                            continue
                        after_bead[there] = log_add(after_bead[there], score)
                        after_gap[there] = log_add(after_gap[there], score)
                        share = exp(by_either[there] + score - total)
                        for k in range(a):
                            matched[0, i - 1 - k] += share
                        for k in range(b):
                            matched[1, j - 1 - k] += share
                        if step and path[step, 0] == i and path[step, 1] == j:
                            if path[step - 1, 0] == i - a and path[step - 1, 1] == j - b:
                                out[step - 1] = share
            for step in range(out.shape[0]):
                for k in range(2):
                    if path[step, 1 - k] == path[step + 1, 1 - k]:
                        out[step] = 1 - matched[k, path[step, k]]
        return result.clip(0, 1)


def best_partners(
    const int64_t[::1] bead_bounds,
    const int32_t[::1] beads,
    const int64_t[::1] word_bounds,
    const int32_t[::1] words,
    const int64_t[::1] counts,
):
    """Rows of a source word, a target word and the beads with both, where each is the other's best match.

    `beads` lists those of each source word, `words` the target words of each bead, and `counts` has each target
    word's number of beads. The measure is Dice's, less one meeting, which any two words of a bead have.
    """
    cdef Py_ssize_t size = counts.shape[0], source, at, k, met, own
    cdef int32_t[::1] together = np.zeros(size, np.int32), seen = np.empty(size + 1, np.int32)
    cdef double[::1] strongest = np.zeros(size)
    choices, suitors = np.full((size, 2), -1, np.int64), np.full(size, -1, np.int64)
    cdef int64_t[:, ::1] choice = choices
    cdef int64_t[::1] suitor = suitors
    cdef int32_t target
    cdef double best, dice
    with nogil:
        for source in range(size):
            own, met, best = bead_bounds[source + 1] - bead_bounds[source], 0, 0
            if own < 2:
                continue
            for at in range(bead_bounds[source], bead_bounds[source + 1]):
                for k in range(word_bounds[beads[at]], word_bounds[beads[at] + 1]):
                    target = seen[met] = words[k]
                    met += together[target] == 0
                    together[target] += 1
            for k in range(met):
                target = seen[k]
                if together[target] > 1:
                    dice = (together[target] - 1.0) / (own + counts[target])
                    if dice > best:
                        best, choice[source, 0], choice[source, 1] = dice, target, together[target]
                    if dice > strongest[target]:
                        strongest[target], suitor[target] = dice, source
                together[target] = 0
    mutual = np.flatnonzero((choices[:, 0] >= 0) & (suitors[choices[:, 0]] == np.arange(size)))
    return np.column_stack([mutual, choices[mutual]])
