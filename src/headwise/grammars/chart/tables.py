"""A grammar of numbered symbols, laid out for the chart."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

JOIN = -1  # the label of an edge that applies no rule; arcs have the labels below it


class Tables:
    """Right-hand sides share their beginnings, which makes rules of any length binary.

    A *state* is a symbol (nonterminals come first, then terminals) or a longer beginning. A *step* takes a
    state and the next symbol to a state. A *lift* takes a state to another over the same words: it finishes
    a rule, or it is a step whose other part derives nothing. A symbol's *corners* are the nonterminals that
    it can begin. A symbol that ends some step has a *slot*.
    """

    def __init__(
        self, rules: Iterable[tuple[int, int, Sequence[int], float]], visible: Sequence[bool], n_symbols: int
    ) -> None:
        """Each rule is (label, lhs, rhs, log probability). Brackets bind only `visible` nonterminals."""
        self.n_nonterminals = len(visible)
        self.visible = np.array(visible, np.int32)
        steps: dict[tuple[int, int], int] = {}
        endings = []
        sides = []
        for label, lhs, rhs, score in rules:
            state = rhs[0] if rhs else -1
            for symbol in rhs[1:]:
                state = steps.setdefault((state, symbol), n_symbols + len(steps))
            endings.append((lhs, state, -1, label, score))
            sides.append((lhs, rhs))
        n_states = n_symbols + len(steps)
        edges = endings + [(state, left, right, JOIN, 0.0) for (left, right), state in steps.items()]

        self.empty_items = list(_best_empty_derivations(edges).items())
        empty = {state: number for number, (state, _) in enumerate(self.empty_items)}
        number = {**empty, -1: -1}
        self.empty_edges = [
            (number[head], number[left], number[right], label, score)
            for head, left, right, label, score in edges
            if left in number and right in number
        ]

        lifts = [(left, head, label, -1, number[right], score) for head, left, right, label, score in edges
                 if left >= 0 and right in number]  # fmt: skip
        lifts += [(right, head, JOIN, empty[left], -1, 0.0) for (left, right), head in steps.items()
                  if left in empty]  # fmt: skip
        lifts.sort()
        self.lift_offsets, self.lifts = _rows([lift[:5] for lift in lifts], 5, n_states)
        self.lift_scores = np.array([lift[5] for lift in lifts], np.float64)
        self.step_offsets, self.steps = _rows(sorted((*key, to) for key, to in steps.items()), 3, n_states)

        corners = set()
        for lhs, rhs in sides:
            for symbol in rhs:
                corners.add((symbol, lhs))
                if symbol not in empty:
                    break
        self.corner_offsets, self.corners = _rows(sorted(corners), 2, n_symbols)

        awaited = np.unique(self.steps[::2])
        self.n_slots = len(awaited)
        self.slots = np.full(n_symbols, -1, np.int32)
        self.slots[awaited] = np.arange(self.n_slots)


def _rows(
    rows: Sequence[tuple[int, ...]], width: int, n_keys: int
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """From sorted rows: where those with each first value start, and the other values, flattened."""
    table = np.array(rows, np.int32).reshape(-1, width)
    offsets = np.searchsorted(table[:, 0], np.arange(n_keys + 1)).astype(np.int32)
    return offsets, np.ascontiguousarray(table[:, 1:]).ravel()


def _best_empty_derivations(edges: list[tuple[int, int, int, int, float]]) -> dict[int, float]:
    """The states that can derive no words, with their best scores (Knuth 1977)."""
    queue = sorted((-score, head) for head, left, _, _, score in edges if left < 0)
    uses = defaultdict(list)
    for edge in edges if queue else ():
        uses[edge[1]].append(edge)
        uses[edge[2]].append(edge)
    best = {-1: 0.0}
    while queue:
        cost, state = heapq.heappop(queue)
        if state not in best:
            best[state] = -cost
            for head, left, right, _, score in uses[state]:
                if left in best and right in best:
                    heapq.heappush(queue, (-(score + best[left] + best[right]), head))
    del best[-1]
    return best
