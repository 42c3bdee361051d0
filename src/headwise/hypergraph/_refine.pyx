"""Splitting the nodes of a finished forest by a value worked out bottom-up: features, or a head word."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from headwise._core.memory cimport reserve
from headwise.hypergraph._hypergraph cimport EdgeC, Hypergraph

import numpy as np

from headwise.errors import LimitError

cdef enum:
    LEFT = -1
    RIGHT = -2
    MAX_EDGES = 1 << 25
    MAX_CYCLE_ROUNDS = 200  # beyond the cycle's own length
    MAX_CYCLE_CALLS = 100000

KEEP_LEFT, KEEP_RIGHT = LEFT, RIGHT

cdef struct PartC:  # a node of the new forest; part 0 stands for an absent tail
    int32_t node, value
    int32_t older  # the previous part of the same node, or -1


def refine(Hypergraph graph not None, const int32_t[::1] keys, function, dict memo):
    """Return the new edges, as rows (head, left, right, old edge), and nodes, as rows (old node, value).

    An edge gives its head each of `function(key, left value, right value)`, where an absent tail has the
    value -1. `memo` keeps the answers, which for a binary edge must not depend on its key. Without a
    function, an edge gives the value that its key names: KEEP_LEFT, KEEP_RIGHT, or else the key itself.
    """
    if keys.shape[0] != graph.n_edges:
        raise ValueError("there must be one key for each edge")
    return Refinement(graph, function, memo).run(keys)


@cython.final
cdef class Refinement:
    cdef Hypergraph graph
    cdef object function
    cdef dict memo, known
    cdef int32_t* newest  # by old node: its newest part, or 0
    cdef int32_t* seen    # by old edge: the parts below this number have been tried on it
    cdef PartC* parts
    cdef int32_t* edges
    cdef size_t n_parts, n_edges, part_room, edge_room, calls
    cdef bint in_cycle

    def __cinit__(self, Hypergraph graph, function, dict memo):
        self.graph, self.function, self.memo, self.known = graph, function, memo, {}
        self.newest = <int32_t*>calloc(<size_t>graph.n_nodes + graph.n_edges + 1, sizeof(int32_t))
        if self.newest == NULL or not reserve(&self.parts, &self.part_room, 1, sizeof(PartC)):
            raise MemoryError
        self.seen = self.newest + graph.n_nodes
        self.parts[0].node = self.parts[0].value = self.parts[0].older = -1
        self.n_parts = 1

    def __dealloc__(self):
        free(self.newest)
        free(self.parts)
        free(self.edges)

    cdef run(self, const int32_t[::1] keys):
        cdef Hypergraph graph = self.graph
        cdef int32_t component, place, node, e, start, stop
        cdef size_t before, part
        for component in range(graph.n_components):
            start, stop = graph.bounds[component], graph.bounds[component + 1]
            self.in_cycle, self.calls = graph._loops(component), 0
            for _ in range(stop - start + MAX_CYCLE_ROUNDS):
                before = self.n_parts
                for place in range(start, stop):
                    node = graph.order[place]
                    for e in range(graph.first[node], graph.first[node + 1]):
                        self.apply(node, e, keys[graph.edges[e].index])
                if not self.in_cycle or self.n_parts == before:
                    break
            else:
                raise endless()
            self.known.clear()
            PyErr_CheckSignals()
        result = np.empty((self.n_edges, 4), np.int32), np.empty((self.n_parts - 1, 2), np.int32)
        cdef int32_t[:, ::1] edges = result[0], nodes = result[1]
        if self.n_edges:
            memcpy(&edges[0, 0], self.edges, self.n_edges * 4 * sizeof(int32_t))
        for part in range(1, self.n_parts):
            nodes[part - 1, 0], nodes[part - 1, 1] = self.parts[part].node, self.parts[part].value
        return result

    cdef int apply(self, int32_t node, int32_t e, int32_t key) except -1:
        """Try one edge on each pair of its tails' parts that it has not met yet."""
        cdef const EdgeC* edge = &self.graph.edges[e]
        cdef int32_t left = self.newest[edge.left] if edge.left >= 0 else 0
        cdef int32_t newest_right = self.newest[edge.right] if edge.right >= 0 else 0
        cdef int32_t right, one, other, seen = self.seen[e]
        if (edge.left >= 0 and not left) or (edge.right >= 0 and not newest_right):
            return 0
        self.seen[e] = <int32_t>self.n_parts
        while left >= 0:
            right = newest_right
            while right >= 0 and (left >= seen or right >= seen):
                one, other = self.parts[left].value, self.parts[right].value
                if self.function is None:
                    self.add(node, one if key == LEFT else other if key == RIGHT else key, left, right, edge)
                else:
                    for value in self.ask(key, one, other):
                        self.add(node, value, left, right, edge)
                right = self.parts[right].older
            left = self.parts[left].older
        return 0

    cdef tuple ask(self, int32_t key, int32_t left, int32_t right):
        cdef int64_t second = 2 * <int64_t>right + 1 if right >= 0 else 2 * <int64_t>key
        question = (<int64_t>left + 1) * 0x100000001LL + second  # odd, so that the low bits vary too
        answer = self.memo.get(question)
        if answer is None:
            self.calls += 1
            if self.in_cycle and self.calls > MAX_CYCLE_CALLS:
                raise endless()
            answer = self.memo[question] = self.function(key, left, right)
        return answer

    cdef int add(self, int32_t node, int32_t value, int32_t left, int32_t right, const EdgeC* edge) except -1:
        cdef int32_t part = self.known.setdefault(<int64_t>node << 32 | value, self.n_parts)
        if self.n_edges == MAX_EDGES:
            raise LimitError(f"the forest has more than the limit of {MAX_EDGES:,} edges: split the sentence")
        if not (
            reserve(&self.parts, &self.part_room, self.n_parts + 1, sizeof(PartC))
            and reserve(&self.edges, &self.edge_room, self.n_edges + 1, 4 * sizeof(int32_t))
        ):
            raise MemoryError
        if <size_t>part == self.n_parts:
            self.parts[part].node, self.parts[part].value = node, value
            self.parts[part].older = self.newest[node] if self.newest[node] else -1
            self.newest[node] = part
            self.n_parts += 1
        cdef int32_t* row = self.edges + 4 * self.n_edges
        row[0], row[1], row[2], row[3] = part - 1, left - 1, right - 1, edge.index
        self.n_edges += 1
        return 0


cdef endless():
    return LimitError(
        f"a cycle of rules still makes new categories at the limit of {MAX_CYCLE_ROUNDS} rounds or "
        f"{MAX_CYCLE_CALLS:,} unifications: look for a rule that grows a feature without taking a word"
    )
