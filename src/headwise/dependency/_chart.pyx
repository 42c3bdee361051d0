"""The best trees and the arc posteriors of a sentence, over the chart of _chart.pxd."""

cimport cython
from libc.math cimport INFINITY, exp, log
from libc.string cimport memset

from headwise.dependency._pairs cimport LONGEST_PIECE, check_sentences

import heapq
import itertools

import numpy as np

cdef enum:
    NEGLIGIBLE = 16  # a term this far below the largest, in natural logs, is left out of a sum
    SPARE_CANDIDATES = 1000  # kept beyond twice k, so that a k-best search seldom stops to drop some

cdef double LEAST_FLOW = 1e-8  # An item less probable than this passes nothing on.


cdef inline double _best(const Chart* chart, int kind, int first, int last) noexcept nogil:
    cdef double best = -INFINITY
    cdef int way
    for way in range(count_edges(kind, first, last)):
        best = max(best, edge_score(chart, edge(chart, kind, first, last, way)))
    return best


cdef inline void _fill_item(Chart* chart, int kind, int first, int last, bint summing) noexcept nogil:
    cdef double below, total = 0, best = _best(chart, kind, first, last)
    cdef int way
    if summing:
        for way in range(count_edges(kind, first, last)):
            below = best - edge_score(chart, edge(chart, kind, first, last, way))
            if below < NEGLIGIBLE:
                total += exp(-below)
        best += log(total)
    chart.items[item_index(chart.n, kind, first, last)] = best


cdef double _fill(Chart* chart, bint summing) noexcept nogil:
    """Give each item the score of its best derivation, or the log of the sum over all. Returns the tree's."""
    cdef int first, width, n = chart.n
    for first in range(n):
        chart.items[item_index(n, OPEN_LEFT, first, first)] = 0
        chart.items[item_index(n, OPEN_RIGHT, first, first)] = 0
        chart.items[item_index(n, CLOSED_LEFT, first, first)] = step(chart, first, 0, first, first)
        chart.items[item_index(n, CLOSED_RIGHT, first, first)] = step(chart, first, 1, first, first)
    for width in range(1, n):
        for first in range(n - width):
            _fill_item(chart, SIBLINGS, first, first + width, summing)
            _fill_item(chart, OPEN_LEFT, first, first + width, summing)
            _fill_item(chart, OPEN_RIGHT, first, first + width, summing)
            _fill_item(chart, CLOSED_LEFT, first, first + width, summing)
            _fill_item(chart, CLOSED_RIGHT, first, first + width, summing)
    _fill_item(chart, TREE, 0, n - 1, summing)
    return chart.items[item_index(n, TREE, 0, n - 1)]


cdef inline Edge _edge_of(const Chart* chart, int item, int way) noexcept nogil:
    cdef int n = chart.n
    return edge(chart, item // (n * n), item // n % n, item % n, way)


cdef inline int _count_edges_of(int n, int item) noexcept nogil:
    return count_edges(item // (n * n), item // n % n, item % n)


cdef int _next_way(const Chart* chart, int item, int after) noexcept nogil:
    """The best way to build an item that ranks below the way `after`, or of all if that is -1. -1 if none."""
    cdef int way, found = -1
    cdef double score, best = 0
    cdef double bound = edge_score(chart, _edge_of(chart, item, after)) if after >= 0 else 0
    for way in range(_count_edges_of(chart.n, item)):
        score = edge_score(chart, _edge_of(chart, item, way))
        if (after < 0 or score < bound or (score == bound and way > after)) and (found < 0 or score > best):
            found, best = way, score
    return found


cdef double _best_tree(Chart* chart, int32_t* heads) noexcept nogil:
    """Write the heads of the best tree over 1 to LONGEST_PIECE words, and return its score."""
    cdef int waiting[3 * LONGEST_PIECE]  # a derivation has fewer edges than this
    cdef int item, count = 1, n = chart.n
    cdef double score = _fill(chart, False)
    cdef Edge e
    waiting[0] = item_index(n, TREE, 0, n - 1)
    while count:
        count -= 1
        item = waiting[count]
        if _count_edges_of(n, item):
            e = _edge_of(chart, item, _next_way(chart, item, -1))
            if e.arc >= 0:
                attach(n, e.arc, heads)
            waiting[count], waiting[count + 1] = e.left, e.right
            count += 2
    return score


cdef inline void _pass_down(
    const Chart* chart, int kind, int first, int last, double* flow, double* posteriors
) noexcept nogil:
    cdef int way, item = item_index(chart.n, kind, first, last)
    cdef double below, share
    cdef Edge e
    if flow[item] < LEAST_FLOW:
        return
    for way in range(count_edges(kind, first, last)):
        e = edge(chart, kind, first, last, way)
        below = chart.items[item] - edge_score(chart, e)
        if below >= NEGLIGIBLE:
            continue
        share = flow[item] * exp(-below)
        flow[e.left] += share
        flow[e.right] += share
        if e.arc >= 0:
            posteriors[e.arc] += share


cdef double _arc_posteriors(Chart* chart, double* flow, double* posteriors) noexcept nogil:
    """Fill `posteriors`, laid out as the arcs, and return the log of the sum over trees.

    `flow` is working room of the size of the items.
    """
    cdef int first, width, kind, n = chart.n
    cdef double total = _fill(chart, True)
    memset(flow, 0, KINDS * n * n * sizeof(double))
    memset(posteriors, 0, n * n * sizeof(double))
    flow[item_index(n, TREE, 0, n - 1)] = 1
    _pass_down(chart, TREE, 0, n - 1, flow, posteriors)
    for width in range(n - 1, 0, -1):
        for first in range(n - width):
            for kind in range(TREE - 1, -1, -1):
                _pass_down(chart, kind, first, first + width, flow, posteriors)
    return total


@cython.final
cdef class Search:
    """Searches one sentence after another, on one thread.

    Each method takes the words, and `arcs[word, head]` with the root in the word's own place.
    """

    cdef Chart chart
    cdef const float[:, :, :, ::1] steps
    cdef double[::1] room  # for the items, and as much again for their flow
    cdef double* flow

    def __cinit__(self, const float[:, :, :, ::1] steps not None):
        if not (steps.shape[0] and steps.shape[1] == 2 and 1 < steps.shape[2] == steps.shape[3]):
            raise ValueError("the steps have the wrong shape")
        self.steps = steps
        self.room = np.empty(2 * KINDS * LONGEST_PIECE * LONGEST_PIECE)
        self.chart.steps = &steps[0, 0, 0, 0]
        self.chart.n_classes = <int>steps.shape[2]
        self.chart.items = &self.room[0]
        self.flow = &self.room[self.room.shape[0] // 2]

    cdef int _load(self, const int32_t[:, ::1] words, const double* arcs, int first, int n) except -1 nogil:
        cdef const Word* word
        cdef int i
        if not 0 < n <= LONGEST_PIECE or words.shape[1] * sizeof(int32_t) != sizeof(Word):
            raise ValueError(f"a search takes 1 to {LONGEST_PIECE} words")
        self.chart.n, self.chart.words, self.chart.arcs = n, <const Word*>&words[first, 0], arcs
        for i in range(n):
            word = self.chart.words + i
            if not (0 <= word.tag < self.steps.shape[0] and 0 <= word.coarse < self.chart.n_classes - 1):
                raise ValueError("a word's tag is out of range")
        return 0

    def best(self, const int32_t[:, ::1] words, const int32_t[::1] bounds, const double[::1] arcs):
        """Parse sentences whose squares of arcs lie back to back.

        Returns each word's head, each tree's score, each arc's posterior, and the log of each sum over trees.
        """
        check_sentences(words, bounds)
        cdef Py_ssize_t i, at = 0, count = bounds.shape[0] - 1
        cdef int word, head, n
        arrays = np.zeros(len(words), np.int32), np.zeros(count), np.zeros(len(words)), np.zeros(count)
        cdef int32_t[::1] heads = arrays[0]
        cdef double[::1] scores = arrays[1], confidences = arrays[2], totals = arrays[3]
        cdef double[::1] posteriors = np.empty(LONGEST_PIECE * LONGEST_PIECE)
        with nogil:
            for i in range(count):
                n = bounds[i + 1] - bounds[i]
                if n == 0:
                    continue
                if at + <Py_ssize_t>n * n > arcs.shape[0]:
                    raise ValueError("the arcs do not fit the sentences")
                self._load(words, &arcs[at], bounds[i], n)
                at += n * n
                scores[i] = _best_tree(&self.chart, &heads[bounds[i]])
                totals[i] = _arc_posteriors(&self.chart, self.flow, &posteriors[0])
                for word in range(n):
                    head = heads[bounds[i] + word]
                    confidences[bounds[i] + word] = posteriors[word * n + (head - 1 if head else word)]
        return arrays

    cdef int _load_one(self, const int32_t[:, ::1] words, const double[:, ::1] arcs) except -1:
        if not 0 < arcs.shape[0] == arcs.shape[1] == words.shape[0]:
            raise ValueError("the arcs do not fit the sentence")
        return self._load(words, &arcs[0, 0], 0, <int>words.shape[0])

    def posteriors(self, const int32_t[:, ::1] words, const double[:, ::1] arcs):
        """Every arc's posterior, and the log of the sum over all trees."""
        self._load_one(words, arcs)
        result = np.empty((self.chart.n, self.chart.n))
        cdef double[:, ::1] out = result
        cdef double total
        with nogil:
            total = _arc_posteriors(&self.chart, self.flow, &out[0, 0])
        return result, total

    def n_best(self, const int32_t[:, ::1] words, const double[:, ::1] arcs, int k):
        """The heads and the score of up to `k` trees, best first.

        A candidate agrees with a tree already found up to some item, builds that item in its next best way,
        and all that is left in the best way. The chart gives its score before it is spelled out.
        """
        self._load_one(words, arcs)
        cdef Chart* chart = &self.chart
        cdef int item, way, other, n = chart.n
        cdef double cost
        cdef int32_t heads[LONGEST_PIECE]
        cdef Edge e
        with nogil:
            cost = -_fill(chart, False)
        order = itertools.count()
        item = item_index(n, TREE, 0, n - 1)
        # The items still to build and the arcs so far are linked lists, which candidates share.
        candidates = [(cost, next(order), _next_way(chart, item, -1), (item, None), None)]
        trees = []
        while candidates and len(trees) < k:
            cost, _, way, waiting, chosen = heapq.heappop(candidates)
            while waiting is not None:
                item, rest = waiting
                if way < 0:
                    way = _next_way(chart, item, -1)
                if way >= 0:
                    e = _edge_of(chart, item, way)
                    other = _next_way(chart, item, way)
                    if other >= 0:
                        loss = edge_score(chart, e) - edge_score(chart, _edge_of(chart, item, other))
                        heapq.heappush(candidates, (cost + loss, next(order), other, waiting, chosen))
                    if e.arc >= 0:
                        chosen = (e.arc, chosen)
                    rest = (e.right, (e.left, rest))
                waiting, way = rest, -1
            while chosen is not None:
                attach(n, chosen[0], heads)
                chosen = chosen[1]
            trees.append(([heads[item] for item in range(n)], -cost))
            if len(candidates) > 2 * k + SPARE_CANDIDATES:
                candidates = heapq.nsmallest(k, candidates)
        return trees
