"""Splitting one word class in two, so as to raise the mutual information of adjacent classes.

With g(x) = x log x, the objective is the sum of g over the class bigram counts, less its sum over the row
totals and over the column totals. A word that changes sides alters only the rows and columns of the two
sides, so those alone are kept, for one class at a time. Memory does not grow with the square of the classes.
"""

import numpy as np

cimport cython
from libc.math cimport log
from libc.stdint cimport int8_t, int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from headwise.estimation._slots cimport scramble


cdef enum:
    UNPLACED = 2           # a third side, for the members that have not been placed yet
    TABULATED = 1 << 16    # counts below this have x log x in a table
    MAX_SWEEPS = 12
    SETTLED_ONE_IN = 500   # sweeps end once no more of the members than this move
    MIN_CORE = 16
    MAX_CORE = 256         # the commonest members, which are searched by steepest ascent,
    CORE_WORK = 200000     # as many of them as one search can weigh in about this many terms

cdef struct Link:
    uint32_t target        # a context; or twice a word or member, plus 1 if it comes before and not after
    uint32_t count

cdef struct Member:
    int64_t contexts       # where its links to the classes outside start, in `outside`
    int64_t partners       # where its links to other members start, in `inside`
    int64_t count
    int64_t repeats        # how often it follows itself
    int64_t beside[2][3]   # by direction and side: how often a member of that side is next to it
    int side


@cython.final
cdef class Splitter:
    """`classes` gives each word's class, below `n_classes`. The caller updates it in place between splits.

    Word w's `links` start at `starts[w]`, and are as in `Link`. The caller vouches for every index.
    """

    cdef object _arrays
    cdef const int64_t* starts
    cdef const Link* links
    cdef const int32_t* classes
    cdef double* table
    cdef int32_t* local      # by word: its number among the members, or -1
    cdef int32_t* numbers    # by class and direction: its number among the contexts, or -1
    cdef int32_t* numbered   # by context: the class and direction
    cdef int64_t* latest     # by context: its last place in `outside`
    cdef int64_t* cells      # by context and side
    cdef Link* outside
    cdef Link* inside
    cdef Member* members
    cdef int64_t inner[3][3]
    cdef int64_t totals[3]
    cdef Py_ssize_t n_words, size, n_contexts

    def __init__(self, starts, links, classes, Py_ssize_t n_classes):
        self._arrays = []
        self.n_words = len(classes)
        self.starts = <const int64_t*>self.hold(starts)
        self.links = <const Link*>self.hold(links)
        self.classes = <const int32_t*>self.hold(classes)
        self.table = <double*>self.hold(np.zeros(TABULATED))
        self.local = <int32_t*>self.hold(np.full(self.n_words, -1, np.int32))
        self.numbers = <int32_t*>self.hold(np.full(2 * n_classes, -1, np.int32))
        self.numbered = <int32_t*>self.hold(np.zeros(2 * n_classes, np.int32))
        self.latest = <int64_t*>self.hold(np.zeros(2 * n_classes, np.int64))
        self.cells = <int64_t*>self.hold(np.zeros(6 * n_classes, np.int64))
        self.outside = <Link*>self.hold(np.zeros_like(links))
        self.inside = <Link*>self.hold(np.zeros_like(links))
        self.members = <Member*>self.hold(np.zeros((self.n_words + 1) * sizeof(Member) // 8 + 1, np.int64))
        cdef int i
        for i in range(1, TABULATED):
            self.table[i] = i * log(i)

    cdef void* hold(self, array) except NULL:
        cdef const unsigned char[::1] view = array.reshape(-1).view(np.uint8)
        self._arrays.append(array)
        return <void*>&view[0]

    def split(
        self,
        const int32_t[::1] words not None,
        int8_t[::1] sides not None,
        const int8_t[::1] fixed not None,
        int restarts,
        uint64_t seed,
    ):
        """Improve the `sides` (0, 1, or 2 for unplaced) of a class's words, which come commonest first.

        With `restarts`, the commonest words are first searched from that many random starts. Return how many
        words ended on another side.
        """
        cdef Py_ssize_t i, _sweep, changed = 0
        if not len(words) == len(sides) == len(fixed) <= self.n_words:
            raise ValueError("each word needs a side")
        for i in range(words.shape[0]):
            if not (0 <= words[i] < self.n_words and 0 <= sides[i] <= UNPLACED):
                raise ValueError("a word or a side is out of range")
        self.size = words.shape[0]
        if not self.size:
            return 0
        with nogil:
            self.gather(&words[0])
            for i in range(self.size):
                self.move(i, sides[i])
            if restarts > 0:
                self.search_core(restarts, seed)
            for _sweep in range(MAX_SWEEPS):
                if self.sweep(&fixed[0]) <= self.size // SETTLED_ONE_IN:
                    break
            for i in range(self.size):
                changed += sides[i] != self.members[i].side
                sides[i] = self.members[i].side
        return changed

    cdef inline double g(self, int64_t x) noexcept nogil:
        return self.table[x] if <uint64_t>x < TABULATED else x * log(<double>x)

    cdef void gather(self, const int32_t* words) noexcept nogil:
        """Sum each member's links by the class at the other end, and leave all members unplaced."""
        cdef int64_t at, n_outside = 0, n_inside = 0
        cdef Py_ssize_t i
        cdef int32_t word, key, context
        cdef int direction
        cdef Member* member
        cdef Link link
        for i in range(self.size):
            self.local[words[i]] = i
        memset(self.members, 0, (self.size + 1) * sizeof(Member))
        memset(self.inner, 0, sizeof(self.inner))
        memset(self.totals, 0, sizeof(self.totals))
        self.n_contexts = 0
        for i in range(self.size):
            member = self.members + i
            member.side = UNPLACED
            for at in range(self.starts[words[i]], self.starts[words[i] + 1]):
                link = self.links[at]
                word, direction = link.target >> 1, link.target & 1
                member.count += link.count if direction == 0 else 0
                if word == words[i]:
                    member.repeats = link.count
                elif self.local[word] >= 0:
                    self.inside[n_inside] = Link(2 * self.local[word] + direction, link.count)
                    member.beside[direction][UNPLACED] += link.count
                    n_inside += 1
                else:
                    key = 2 * self.classes[word] + direction
                    context = self.numbers[key]
                    if context < 0:
                        context = self.numbers[key] = self.n_contexts
                        self.numbered[context], self.latest[context] = key, -1
                        memset(self.cells + 3 * context, 0, 3 * sizeof(int64_t))
                        self.n_contexts += 1
                    if self.latest[context] < member.contexts:
                        self.latest[context] = n_outside
                        self.outside[n_outside] = Link(context, 0)
                        n_outside += 1
                    self.outside[self.latest[context]].count += link.count
                    self.cells[3 * context + UNPLACED] += link.count
            self.inner[UNPLACED][UNPLACED] += member.beside[0][UNPLACED] + member.repeats
            self.totals[UNPLACED] += member.count
            member[1].contexts, member[1].partners = n_outside, n_inside
        for i in range(self.size):
            self.local[words[i]] = -1
        for i in range(self.n_contexts):
            self.numbers[self.numbered[i]] = -1

    cdef void move(self, Py_ssize_t index, int side) noexcept nogil:
        cdef Member* member = self.members + index
        cdef int old = member.side
        cdef int64_t at
        cdef int64_t* counts
        if side == old:
            return
        for at in range(member.contexts, member[1].contexts):
            counts = self.cells + 3 * <int64_t>self.outside[at].target
            counts[old] -= self.outside[at].count
            counts[side] += self.outside[at].count
        for at in range(member.partners, member[1].partners):
            counts = self.members[self.inside[at].target >> 1].beside[1 - (self.inside[at].target & 1)]
            counts[old] -= self.inside[at].count
            counts[side] += self.inside[at].count
        add_inner(self.inner, member, old, -1)
        add_inner(self.inner, member, side, 1)
        self.totals[old] -= member.count
        self.totals[side] += member.count
        member.side = side

    cdef double leaning(self, Py_ssize_t index) noexcept nogil:
        """The objective with this member on side 1, less the objective with it on side 0."""
        cdef const Member* member = self.members + index
        cdef int64_t inner[2][3][3]
        cdef int64_t at, count, zero, one
        cdef int on_zero = member.side == 0, on_one = member.side == 1
        cdef int row, column
        cdef double result = 0
        for at in range(member.contexts, member[1].contexts):
            count = self.outside[at].count
            zero = self.cells[3 * <int64_t>self.outside[at].target] - on_zero * count
            one = self.cells[3 * <int64_t>self.outside[at].target + 1] - on_one * count
            result += (self.g(one + count) - self.g(one)) - (self.g(zero + count) - self.g(zero))
        if member.repeats or member.partners < member[1].partners:
            for row in range(2):
                memcpy(inner[row], self.inner, sizeof(self.inner))
                add_inner(inner[row], member, member.side, -1)
                add_inner(inner[row], member, row, 1)
            for row in range(3):
                for column in range(3):
                    if inner[1][row][column] != inner[0][row][column]:
                        result += self.g(inner[1][row][column]) - self.g(inner[0][row][column])
        count = member.count
        zero, one = self.totals[0] - on_zero * count, self.totals[1] - on_one * count
        return result - 2 * ((self.g(one + count) - self.g(one)) - (self.g(zero + count) - self.g(zero)))

    cdef inline double gain(self, Py_ssize_t index) noexcept nogil:
        """What a placed member's move would gain, less a margin that keeps rounding from causing a cycle."""
        cdef double margin = 1e-7 + 1e-12 * (self.totals[0] + self.totals[1])
        return (1 - 2 * self.members[index].side) * self.leaning(index) - margin

    cdef double objective(self) noexcept nogil:
        cdef double result = -2 * (self.g(self.totals[0]) + self.g(self.totals[1]))
        cdef Py_ssize_t i
        for i in range(self.n_contexts):
            result += self.g(self.cells[3 * i]) + self.g(self.cells[3 * i + 1])
        for i in range(9):
            result += self.g(self.inner[i // 3][i % 3])
        return result

    cdef void search_core(self, int restarts, uint64_t seed) noexcept nogil:
        """McMahon's search: from random sides, make the single best move until none gains."""
        cdef int8_t best_sides[MAX_CORE]
        cdef Py_ssize_t i, chosen, core = min(self.size, <Py_ssize_t>MAX_CORE)
        cdef double gain, top, best = 0
        cdef int restart, _step
        while core > MIN_CORE and core * (self.members[core].contexts + 8 * core) > CORE_WORK:
            core -= 1
        for restart in range(restarts):
            for i in range(core):
                seed += 0x9E3779B97F4A7C15ULL
                self.move(i, scramble(seed) & 1)
            for _step in range(4 * core):
                chosen, top = -1, 0
                for i in range(core):
                    gain = self.gain(i)
                    if gain > top:
                        chosen, top = i, gain
                if chosen < 0:
                    break
                self.move(chosen, 1 - self.members[chosen].side)
            gain = self.objective()
            if restart == 0 or gain > best:
                best = gain
                for i in range(core):
                    best_sides[i] = self.members[i].side
        for i in range(core):
            self.move(i, best_sides[i])

    cdef Py_ssize_t sweep(self, const int8_t* fixed) noexcept nogil:
        """Give each member in turn its better side. Return how many moved."""
        cdef Py_ssize_t i, moved = 0
        for i in range(self.size):
            if self.members[i].side == UNPLACED:
                self.move(i, self.leaning(i) > 0)
            elif not fixed[i] and self.gain(i) > 0:
                self.move(i, 1 - self.members[i].side)
            else:
                continue
            moved += 1
        return moved


cdef inline void add_inner(int64_t[3][3] inner, const Member* member, int side, int sign) noexcept nogil:
    cdef int other
    for other in range(3):
        inner[side][other] += sign * member.beside[0][other]
        inner[other][side] += sign * member.beside[1][other]
    inner[side][side] += sign * member.repeats
