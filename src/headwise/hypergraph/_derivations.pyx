"""Listing a packed forest's derivations, the best first. Nothing here recurses."""

cimport cython
from libc.stdint cimport int32_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from headwise._core.memory cimport reserve
from headwise.hypergraph._hypergraph cimport EdgeC, Hypergraph

import numpy as np

from headwise.errors import LimitError

cdef enum:
    MAX_DERIVATION = 1 << 24  # edges in one derivation; shared empty nodes can make it exponential
    UNKNOWN = -1
    EXHAUSTED = -2


cdef struct DerivationC:
    double score
    uint64_t hash, power  # its shown symbols as a polynomial, and the base to the power of their number
    int32_t node, edge
    int32_t left, right  # derivations of the tails, or -1
    int32_t next         # the node's next best, UNKNOWN or EXHAUSTED
    int32_t below[2]     # while it is a candidate: its children in the node's skew heap


cdef inline uint64_t multiply_add(uint64_t a, uint64_t b, uint64_t c) noexcept nogil:
    """(a * b + c) modulo the prime 2**61 - 1, without 128-bit integers."""
    cdef uint64_t prime = 0x1FFFFFFFFFFFFFFFULL, a_low = a & 0x7FFFFFFFULL, b_low = b & 0x7FFFFFFFULL
    cdef uint64_t middle = (a >> 31) * b_low + a_low * (b >> 31)
    c += 2 * (a >> 31) * (b >> 31) + (middle >> 30) + ((middle & 0x3FFFFFFFULL) << 31) + a_low * b_low
    c = (c >> 61) + (c & prime)
    return c - prime if c >= prime else c


@cython.final
cdef class Derivations:
    """Lazy k-best extraction (Huang and Chiang 2005). Derivation v of the pool is node v's best."""

    cdef Hypergraph graph
    cdef DerivationC* pool
    cdef int32_t* heaps  # by node: its best candidate
    cdef int32_t* tips   # by node: the last candidate taken, whose neighbours are yet to be offered
    cdef const int32_t[::1] symbols
    cdef set given       # the hashes of what each node has given; None if repeats are wanted
    cdef int32_t* stack
    cdef int32_t* listed
    cdef size_t n_pool, pool_room, stack_room, listed_room
    cdef int32_t last

    def __cinit__(self, Hypergraph graph not None, const int32_t[::1] symbols):
        cdef int32_t place, node
        cdef const EdgeC* edge
        if symbols is not None:
            if symbols.shape[0] != graph.n_nodes or graph.cyclic:
                raise ValueError("distinct needs one symbol for each node, and a forest without cycles")
            self.symbols, self.given = symbols, set()
        self.graph = graph
        self.last = UNKNOWN if graph.n_components else EXHAUSTED
        self.n_pool = graph.n_nodes
        self.heaps = <int32_t*>malloc((2 * self.n_pool + 1) * sizeof(int32_t))
        if self.heaps == NULL or not reserve(&self.pool, &self.pool_room, self.n_pool, sizeof(DerivationC)):
            raise MemoryError
        self.tips = self.heaps + self.n_pool
        for place in range(graph.bounds[graph.n_components]):
            node = graph.order[place]
            edge = &graph.edges[graph.best_edge[node]]
            self.heaps[node], self.tips[node] = -1, node
            self.fill(node, node, graph.best_edge[node], edge.left, edge.right, graph.best[node])
            if self.given is not None:
                self.sign(&self.pool[node])

    def __dealloc__(self):
        free(self.pool)
        free(self.heaps)
        free(self.stack)
        free(self.listed)

    def __iter__(self):
        return self

    def __next__(self):
        cdef int32_t last = self.last
        self.last = EXHAUSTED  # and stays so if memory runs out half way
        if last != EXHAUSTED:
            last = self.last = self.graph.root if last == UNKNOWN else self.successor(last)
        if last == EXHAUSTED:
            raise StopIteration
        cdef size_t depth = self.push(0, last), size = 0
        cdef const DerivationC* derivation
        while depth:
            depth -= 1
            derivation = &self.pool[self.stack[depth]]
            if size == MAX_DERIVATION:
                raise LimitError(f"a tree has more than the limit of {MAX_DERIVATION:,} nodes")
            if not reserve(&self.listed, &self.listed_room, size + 1, sizeof(int32_t)):
                raise MemoryError
            self.listed[size] = self.graph.edges[derivation.edge].index
            size += 1
            if derivation.right >= 0:
                depth = self.push(depth, derivation.right)
            if derivation.left >= 0:
                depth = self.push(depth, derivation.left)
        data = bytearray(size * sizeof(int32_t))
        memcpy(<char*>data, self.listed, size * sizeof(int32_t))
        return self.pool[last].score, np.frombuffer(data, np.int32)

    cdef inline size_t push(self, size_t depth, int32_t derivation) except 0:
        if not reserve(&self.stack, &self.stack_room, depth + 1, sizeof(int32_t)):
            raise MemoryError
        self.stack[depth] = derivation
        return depth + 1

    cdef inline void fill(
        self, int32_t at, int32_t node, int32_t edge, int32_t left, int32_t right, double score
    ) noexcept:
        cdef DerivationC* made = &self.pool[at]
        made.score, made.node, made.edge, made.left, made.right = score, node, edge, left, right
        made.next = UNKNOWN
        made.below[0] = made.below[1] = -1

    cdef void sign(self, DerivationC* made) noexcept:
        cdef int32_t side, part, symbol = self.symbols[made.node]
        made.hash = <uint64_t>symbol + 1 if symbol >= 0 else 0
        made.power = 0x0B5AD4ECEDA1CE2BULL if symbol >= 0 else 1
        for side in range(2):
            part = made.right if side else made.left
            if part >= 0:
                made.hash = multiply_add(made.hash, self.pool[part].power, self.pool[part].hash)
                made.power = multiply_add(made.power, self.pool[part].power, 0)

    cdef bint is_new(self, int32_t at) except -1:
        if self.given is None:
            return True
        cdef Py_ssize_t before = len(self.given)
        self.sign(&self.pool[at])
        self.given.add(self.pool[at].hash ^ (<uint64_t>self.pool[at].node * 0x9E3779B97F4A7C15ULL))
        return len(self.given) > before

    cdef int32_t successor(self, int32_t wanted) except -3:
        """Each derivation waits only for its own parts, which are smaller, so cycles do no harm."""
        cdef size_t depth = self.push(0, wanted)
        cdef DerivationC old
        cdef int32_t at, e, top
        cdef bint vary_left
        while depth:
            at = self.stack[depth - 1]
            old = self.pool[self.tips[self.pool[at].node]]
            # Pairs of ranks are reached in one way only: the left rank rises while the right is still first.
            vary_left = old.left >= 0 and old.right < self.graph.n_nodes
            if self.pool[at].next != UNKNOWN:
                depth -= 1
            elif old.right >= 0 and self.pool[old.right].next == UNKNOWN:
                depth = self.push(depth, old.right)
            elif vary_left and self.pool[old.left].next == UNKNOWN:
                depth = self.push(depth, old.left)
            else:
                if self.tips[old.node] == old.node:
                    self.is_new(at)
                    for e in range(self.graph.first[at], self.graph.first[at + 1]):
                        if e != old.edge:
                            self.offer(at, e, self.graph.edges[e].left, self.graph.edges[e].right)
                if old.right >= 0 and self.pool[old.right].next >= 0:
                    self.offer(old.node, old.edge, old.left, self.pool[old.right].next)
                if vary_left and self.pool[old.left].next >= 0:
                    self.offer(old.node, old.edge, self.pool[old.left].next, old.right)
                top = self.heaps[old.node]
                if top < 0:
                    self.pool[at].next = EXHAUSTED
                    continue
                self.heaps[old.node] = self.merge(self.pool[top].below[0], self.pool[top].below[1])
                self.tips[old.node] = top
                if self.is_new(top):
                    self.pool[at].next = top
        return self.pool[wanted].next

    cdef int offer(self, int32_t node, int32_t edge, int32_t left, int32_t right) except -1:
        cdef double score = self.graph.edges[edge].score
        cdef int32_t at = <int32_t>self.n_pool
        if at == 0x7FFFFFFF or not reserve(&self.pool, &self.pool_room, self.n_pool + 1, sizeof(DerivationC)):
            raise MemoryError
        if left >= 0:
            score += self.pool[left].score
        if right >= 0:
            score += self.pool[right].score
        self.n_pool += 1
        self.fill(at, node, edge, left, right, score)
        self.heaps[node] = self.merge(self.heaps[node], at)
        return 0

    cdef int32_t merge(self, int32_t one, int32_t other) noexcept:
        cdef int32_t top = -1
        cdef int32_t* link = &top
        cdef DerivationC* winner
        while one >= 0 and other >= 0:
            if self.precedes(other, one):
                one, other = other, one
            link[0] = one
            winner = &self.pool[one]
            one = winner.below[1]
            winner.below[1] = winner.below[0]
            link = &winner.below[0]
        link[0] = max(one, other)
        return top

    cdef inline bint precedes(self, int32_t one, int32_t other) noexcept:
        if self.pool[one].score != self.pool[other].score:
            return self.pool[one].score > self.pool[other].score
        if self.pool[one].edge != self.pool[other].edge:
            return self.pool[one].edge < self.pool[other].edge
        return one < other
