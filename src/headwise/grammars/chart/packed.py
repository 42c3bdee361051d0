"""A chart's result as arrays, and the ways of reshaping it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from headwise.errors import InputError, LimitError
from headwise.grammars.chart._chart import Chart
from headwise.grammars.chart.tables import JOIN, Tables
from headwise.hypergraph import Hypergraph

MAX_WORDS = 10_000  # in a sentence; also the most states in a lattice
MAX_CHART_BYTES = 2**30
MAX_CHART_STEPS = 2**32
NO_STATE = 2**31 - 1  # of a node that only passes its tails on

Integers = NDArray[np.int32]


@dataclass(eq=False)
class Packed:
    """A forest whose root is node 0."""

    edges: Integers  # four rows: heads, lefts, rights, and labels (a rule's index, JOIN, or -2 - an arc's)
    scores: NDArray[np.float64]
    items: Integers  # for each node: its state, start and end; what is empty has (0, 0) wherever it stands
    values: Integers | None = None  # for each node, once they are split: its category or head word

    @cached_property
    def graph(self) -> Hypergraph:
        return Hypergraph(len(self.items), self.edges[0], self.edges[1], self.edges[2], self.scores, 0)

    def expectations(self, scores: NDArray[np.float64] | None = None) -> tuple[float, NDArray[np.float64]]:
        """The log of the inside sum and each edge's expected uses, under other scores if they are given."""
        heads, lefts, rights, _ = self.edges
        graph = self.graph if scores is None else Hypergraph(len(self.items), heads, lefts, rights, scores, 0)
        try:
            return graph.expectations()
        except OverflowError:
            raise InputError("a cycle of rules is too probable to be summed: see grammar.check()") from None

    @staticmethod
    def product(forests: Sequence[Packed]) -> Packed:
        """One forest whose trees hold a tree of each, so that one pass serves many sentences."""
        n = len(forests)
        roots = n + np.cumsum([0, *(len(forest.items) for forest in forests[:-1])], dtype=np.int32)
        chain = np.array([range(n), roots, [*range(1, n), -1], [JOIN] * n], np.int32)
        edges = np.hstack([chain, *(forest.edges for forest in forests)])
        shifts = np.repeat(roots, [len(forest.scores) for forest in forests])
        edges[:3, n:] += shifts * (edges[:3, n:] >= 0)
        scores = np.concatenate([np.zeros(n), *(forest.scores for forest in forests)])
        items = np.vstack([np.full((n, 3), NO_STATE, np.int32), *(forest.items for forest in forests)])
        return Packed(edges, scores, items)

    def refined(self, edges: Integers, nodes: Integers, roots: Sequence[int] | Integers) -> Packed:
        """The forest that `refine` made of this one, under a new root over the nodes `roots`."""
        tops = np.full((4, len(roots)), JOIN, np.int32)
        tops[0], tops[1] = 0, np.add(roots, 1)
        below = np.ascontiguousarray(edges.T)
        below[:3] += below[:3] >= 0
        below[3] = self.edges[3, edges[:, 3]]
        items = self.items[np.append(0, nodes[:, 0])]
        items[0, 0] = NO_STATE
        scores = np.append(np.zeros(len(roots)), self.scores[edges[:, 3]])
        return Packed(np.hstack([tops, below]), scores, items, np.append(np.int32(-1), nodes[:, 1]))


class Arcs(NamedTuple):
    """The input to a chart: a sentence or a lattice over the positions 0 to `n`."""

    n: int
    table: Integers  # sorted rows of (start, end, terminal)
    scores: NDArray[np.float64]
    fences: Integers | None = None

    @staticmethod
    def of_sentence(terminals: Sequence[int], brackets: Iterable[tuple[int, int]] = ()) -> Arcs:
        n = len(terminals)
        table = np.empty((n, 3), np.int32)
        table[:, 0], table[:, 1], table[:, 2] = range(n), range(1, n + 1), terminals
        fences = None
        for start, end in brackets:
            if not 0 <= start < end <= n:
                raise InputError(f"the bracket ({start}, {end}) is not a span of the sentence's {n} words")
            if fences is None:
                fences = np.array([[n] * (n + 1), [0] * (n + 1)], np.int32)
            fences[0, start + 1 : end] = np.minimum(fences[0, start + 1 : end], end)
            fences[1, start + 1 : end] = np.maximum(fences[1, start + 1 : end], start)
        return Arcs(n, table, np.zeros(n), fences)


def fill_chart(
    tables: Tables, arcs: Arcs, goal: int, *, best_only: bool = False
) -> tuple[Packed | None, tuple[int, int, int] | None]:
    """Return the forest or, failing that, the symbol, start and end of the widest constituent."""
    if arcs.n > MAX_WORDS:
        raise LimitError(f"the input is longer than the limit of {MAX_WORDS:,} words or states: split it")
    if arcs.n < 0:
        raise InputError("a lattice needs at least one state")
    chart = Chart(tables, arcs.n, MAX_CHART_BYTES, MAX_CHART_STEPS)
    arrays = chart.fill(arcs.table, arcs.scores, arcs.fences, goal, best_only)
    return (None if arrays is None else Packed(*arrays)), chart.widest


def blocks(forests: Iterable[Packed], n_edges: int = 200_000) -> Iterator[Packed]:
    """Join forests into products of about `n_edges` edges."""
    held: list[Packed] = []
    size = 0
    for forest in forests:
        held.append(forest)
        size += len(forest.scores)
        if size >= n_edges:
            yield Packed.product(held)
            held, size = [], 0
    if held:
        yield Packed.product(held)
