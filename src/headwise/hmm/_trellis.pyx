"""Viterbi, forward-backward, n-best and best labelling over the trellis described in _trellis.pxd."""

import heapq

import numpy as np

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, exp, log
from libc.stdint cimport INT32_MAX
from libc.stdlib cimport free


cdef enum:
    # Most columns are tiny, and a loop's exit is then its main cost. So some loops run on past the end of a
    # column to a multiple of this, over states that are impossible.
    STRIDE = 4


cdef inline Py_ssize_t size(const Column* column) noexcept nogil:
    return <Py_ssize_t>column.groups * column.width


cdef inline double keep_best_arcs(
    double source, const double* row, int width, double* target, int32_t* links, int32_t link, double best
) noexcept nogil:
    """Offer a state's arcs to their targets. Return the best score of the column so far."""
    cdef double score
    cdef int32_t better
    cdef int c
    for c in range(width):
        score = source + row[c]
        better = -<int32_t>(score > target[c])  # a mask, as a branch here could not be predicted
        links[c] = link & better | links[c] & ~better
        target[c] = score if score > target[c] else target[c]
        best = score if score > best else best
    return best


cdef inline void add_arcs(
    double source, const double* row, int width, double* target, double* sums
) noexcept nogil:
    """Each target keeps its best arc, and in `sums` the total of its arcs relative to that one."""
    cdef double score
    cdef int c
    for c in range(width):
        score = source + row[c]
        if score > target[c]:
            sums[c] = sums[c] * exp(target[c] - score) + 1 if sums[c] else 1
            target[c] = score
        elif score > -INFINITY:
            sums[c] += exp(score - target[c])


cdef inline bint survives(Trellis trellis, const Column* column, Py_ssize_t state) noexcept nogil:
    return trellis.scores[column.states + state] >= max(-trellis.beam, -DBL_MAX)


cdef class Trellis:
    def __cinit__(self):
        self.order = 1
        self.beam = INFINITY

    def __dealloc__(self):
        free(self.columns)
        free(self.scores)
        free(self.links)
        free(self.scratch)
        free(self.live)
        free(self.path)
        free(self.posteriors)

    cdef void weigh(self, Py_ssize_t position, int a, int b, double* row) noexcept nogil:
        """Write the score of each candidate at `position`, after `a` and `b`."""

    cdef void count(self, Py_ssize_t position, int a, int b, const double* row) noexcept nogil:
        """Receive from `backward` the posterior probability of each of those arcs."""

    cdef int clear(self) except -1 nogil:
        grow(&self.columns, &self.room.columns, 1, sizeof(Column))
        self.columns[0] = Column(candidates=-1, states=0, width=1, groups=1, shift=0)
        self.length = 0
        self.widest = 1
        return 0

    cdef int add_position(self, int width) except -1 nogil:
        grow(&self.columns, &self.room.columns, self.length + 2, sizeof(Column))
        cdef Column* before = self.columns + self.length
        before[1].candidates = before.candidates + before.width
        before[1].states = before.states + size(before)
        before[1].width = width
        before[1].groups = before.width if self.order == 2 else 1
        if size(before + 1) > INT32_MAX:  # A link could not name the state.
            with gil:
                raise MemoryError
        self.widest = max(self.widest, size(before + 1))
        self.length += 1
        return 0

    cdef int forward(self, bint summing) except -1 nogil:
        """Score each state by its best path, or by all its paths, and set `total`."""
        cdef Column* here = self.columns + self.length
        cdef size_t states = here.states + size(here) + STRIDE
        grow(&self.scores, &self.room.scores, states, sizeof(double))
        grow(&self.links, &self.room.links, 0 if summing else states, sizeof(int32_t))
        grow(&self.scratch, &self.room.scratch, 3 * self.widest + STRIDE, sizeof(double))
        grow(&self.path, &self.room.path, self.length, sizeof(int32_t))
        grow(&self.live, &self.room.live, self.widest + STRIDE, sizeof(int32_t))
        cdef double* row = self.scratch
        cdef double* sums = self.scratch + self.widest
        cdef double* target = self.scores
        cdef Column* before
        cdef double source, best, floor
        cdef Py_ssize_t position, state, first, i, lane, alive = 1
        cdef int32_t link
        cdef int b
        self.scores[0] = self.total = self.live[0] = 0
        for position in range(self.length):
            before = self.columns + position
            here = before + 1
            target = self.scores + here.states
            for i in range((size(here) + STRIDE - 1) // STRIDE):
                for lane in range(STRIDE):
                    target[i * STRIDE + lane] = -INFINITY
                    sums[i * STRIDE + lane] = 0
            best = -INFINITY
            for i in range(alive):
                link = self.live[i]
                b = link % before.width
                source = self.scores[before.states + link]
                first = b * here.width if self.order == 2 else 0
                self.weigh(position, link // before.width, b, row)
                if summing:
                    add_arcs(source, row, here.width, target + first, sums + first)
                else:
                    best = keep_best_arcs(
                        source, row, here.width, target + first, self.links + here.states + first, link, best
                    )
            if summing:
                for state in range(size(here)):
                    if sums[state] > 1:
                        target[state] += log(sums[state])
                    best = target[state] if target[state] > best else best
            if not -INFINITY < best < INFINITY:
                self.total = -INFINITY
                return 0
            floor = max(-self.beam, -DBL_MAX)
            alive = 0
            for i in range((size(here) + STRIDE - 1) // STRIDE):
                for lane in range(STRIDE):
                    source = target[i * STRIDE + lane] - best
                    target[i * STRIDE + lane] = source
                    self.live[alive] = <int32_t>(i * STRIDE + lane)
                    alive += source >= floor
            here.shift = best
            self.total += best
        if summing:
            source = 0
            for state in range(size(here)):
                source += exp(target[state])
            self.total += log(source)
        return 0

    cdef void trace(self) noexcept nogil:
        """After `forward(False)`, fill `path`. With no possible path it holds each first candidate."""
        cdef Column* here = self.columns + self.length
        cdef Py_ssize_t position, state = 0
        if self.total == -INFINITY:
            for position in range(self.length):
                self.path[position] = 0
            return
        while self.scores[here.states + state] < 0:
            state += 1
        for position in range(self.length - 1, -1, -1):
            here = self.columns + position + 1
            self.path[position] = <int>state % here.width
            state = self.links[here.states + state]

    cdef int backward(self) except -1 nogil:
        """After `forward(True)`, fill `posteriors`: all 0 if there is no possible path.

        Each state hands its posterior back along its arcs, in proportion to what they brought to it.
        """
        cdef Column* here = self.columns + self.length
        cdef Column* before
        cdef Py_ssize_t position, state, first, candidates = here.candidates + here.width
        grow(&self.posteriors, &self.room.posteriors, candidates, sizeof(double))
        for state in range(candidates):
            self.posteriors[state] = 0
        if self.total == -INFINITY:
            return 0
        cdef double* row = self.scratch
        cdef double* later = self.scratch + self.widest
        cdef double* earlier = self.scratch + 2 * self.widest
        cdef const double* target
        cdef double source, mass = 0
        cdef int a, b, c
        for state in range(size(here)):
            later[state] = exp(self.scores[here.states + state])
            mass += later[state]
        for state in range(size(here)):
            later[state] /= mass
        for position in range(self.length - 1, -1, -1):
            before = self.columns + position
            here = before + 1
            target = self.scores + here.states
            for b in range(before.width):
                first = b * here.width if self.order == 2 else 0
                for a in range(before.groups):
                    state = a * before.width + b
                    earlier[state] = 0
                    if not survives(self, before, state):
                        continue
                    source = self.scores[before.states + state] - here.shift
                    self.weigh(position, a, b, row)
                    for c in range(here.width):
                        mass = later[first + c]
                        row[c] = mass * exp(source + row[c] - target[first + c]) if mass > 0 else 0
                        earlier[state] += row[c]
                        self.posteriors[here.candidates + c] += row[c]
                    self.count(position, a, b, row)
            earlier, later = later, earlier
        return 0

    def log_total(self):
        """The log of the sum over all paths."""
        with nogil:
            self.forward(True)
        return self.total

    def n_best(self, Py_ssize_t n):
        """Up to `n` pairs of a path, as a candidate for each position, and its score; best first.

        Each path follows a better one back from the end, takes one detour, and then keeps to the best links.
        """
        with nogil:
            self.forward(False)
        if self.total == -INFINITY:
            return []
        cdef Column* last = self.columns + self.length
        cdef Py_ssize_t position, turn, state
        cdef int32_t[::1] states
        widths = np.array([self.columns[position + 1].width for position in range(self.length)], np.int32)
        found = [np.zeros(self.length + 1, np.int32)]
        # Entries are: the loss against the best path, the path to follow, the column to leave it at, the
        # state.
        waiting = sorted([
            (-self.scores[last.states + state], 0, self.length, state)
            for state in range(size(last))
            if self.scores[last.states + state] > -INFINITY
        ])
        result = []
        while waiting:
            loss, parent, turn, state = heapq.heappop(waiting)
            found.append(found[parent].copy())
            states = found[len(found) - 1]
            states[turn] = state
            for position in range(turn, 0, -1):
                states[position - 1] = self.links[self.columns[position].states + states[position]]
            result.append((np.asarray(states)[1:] % widths, self.total - loss))
            if len(result) >= n:
                break
            for more, position, state in self._detours(turn, states, n - len(result)):
                heapq.heappush(waiting, (loss + more, len(result), position, state))
        return result

    cdef object _detours(self, Py_ssize_t position, int32_t[::1] states, Py_ssize_t most):
        """The cheapest other ways into the path's states up to this column: loss, column and state."""
        cdef Column* before
        cdef Column* here
        cdef Py_ssize_t column, state
        cdef double loss, worst = INFINITY
        cdef int a, b, c, group
        kept = []
        for column in range(position - 1, 0, -1):
            before = self.columns + column
            here = before + 1
            group, c = states[column + 1] // here.width, states[column + 1] % here.width
            for b in range(group, group + 1 if self.order == 2 else before.width):
                for a in range(before.groups):
                    state = a * before.width + b
                    if state == states[column] or not survives(self, before, state):
                        continue
                    self.weigh(column, a, b, self.scratch)
                    loss = self.scores[here.states + states[column + 1]] + here.shift
                    loss -= self.scores[before.states + state] + self.scratch[c]
                    if loss < worst:
                        kept.append((max(loss, 0.0), column, state))
                        if len(kept) >= 2 * most:
                            kept = sorted(kept)[:most]
                            worst = kept[most - 1][0]
        return kept

    def best_labelling(self, labels, Py_ssize_t width):
        """The likeliest labels by position, where each candidate has one and paths that share them add up.

        A position's labels count from 0. The search keeps `width` prefixes, each with its forward vector, and
        is exact until it has to drop one.
        """
        with nogil:
            self.forward(False)
        result = np.zeros(self.length, np.int32)
        if self.total == -INFINITY:
            return result
        cdef Column* here
        cdef Py_ssize_t position
        prefixes = np.ones((1, 1))
        steps = []
        for position in range(self.length):
            here = self.columns + position + 1
            prefixes = self._extend(position, prefixes)
            own = np.tile(labels[here.candidates:here.candidates + here.width], here.groups)
            masks = own == np.arange(own.max() + 1)[:, None]
            masses = (prefixes @ masks.T).ravel()
            order = np.argsort(-masses, kind="stable")[:width]
            if not masses[order[0]] > 0:
                return result
            parents, chosen = np.divmod(order[masses[order] > 0], len(masks))
            prefixes = prefixes[parents] * masks[chosen] / masses[order[0]]
            if size(here) == 1:  # What follows is the same for every prefix.
                prefixes = prefixes[:1]
            steps.append((parents, chosen))
        best = 0
        for position in range(self.length - 1, -1, -1):
            parents, chosen = steps[position]
            result[position], best = chosen[best], parents[best]
        return result

    cdef object _extend(self, Py_ssize_t position, double[:, ::1] prefixes):
        """Carry forward vectors, as plain probabilities, one position on."""
        cdef Column* before = self.columns + position
        cdef Column* here = before + 1
        result = np.zeros((prefixes.shape[0], size(here)))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t prefix, first
        cdef double weight
        cdef int a, b, c
        for b in range(before.width):
            first = b * here.width if self.order == 2 else 0
            for a in range(before.groups):
                self.weigh(position, a, b, self.scratch)
                for c in range(here.width):
                    weight = exp(self.scratch[c] - here.shift)
                    for prefix in range(prefixes.shape[0]):
                        out[prefix, first + c] += prefixes[prefix, a * before.width + b] * weight
        return result
