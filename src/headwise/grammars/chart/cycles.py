"""Removing from a forest the trees in which a constituent contains itself."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from headwise.errors import LimitError
from headwise.grammars.chart.packed import Integers, Packed
from headwise.grammars.chart.tables import JOIN

MAX_UNFOLDED_EDGES = 20_000_000
MAX_UNFOLDING_STEPS = 2_000_000  # over all the distinct shapes of cycle


def without_cycles(packed: Packed, n_nonterminals: int) -> Packed:
    """Copy each node on a cycle, once for each set of that cycle's constituents that can stand above it.

    The copies share the edges that leave the cycle, which move to a new node, the *exit*. Many spans have
    cycles of the same shape, and each shape is worked out once.
    """
    component = np.append(packed.graph.components(), -2)  # The last entry is for absent tails.
    heads, lefts, rights, labels = packed.edges
    own = component[heads]
    is_inner = (own >= 0) & ((own == component[lefts]) | (own == component[rights]))
    inner = np.flatnonzero(is_inner)
    states = np.append(packed.items[:, 0], -1)
    inner = inner[np.lexsort((states[lefts[inner]], labels[inner], states[heads[inner]], own[inner]))]

    n_nodes = len(packed.items)
    exits = np.arange(n_nodes, dtype=np.int32)
    local = np.full(n_nodes + 1, -1, np.int32)
    shapes = _Shapes()
    origins, edges, scores = [exits.copy()], [], []
    size = 0
    for cycle in np.split(inner, np.flatnonzero(np.diff(own[inner])) + 1):
        nodes = np.array(list(dict.fromkeys(heads[cycle].tolist())), np.int32)
        local[nodes] = np.arange(len(nodes))
        made, copied = shapes.unfold(local[packed.edges[:3, cycle]], states[nodes] < n_nonterminals)
        local[nodes] = -1
        numbers = np.append(nodes, np.arange(n_nodes, n_nodes + len(copied), dtype=np.int32))
        exits[nodes] = numbers[len(nodes) : 2 * len(nodes)]
        # The last column is what an edge to an exit has.
        old = np.hstack([packed.edges[:, cycle], np.full((4, 1), JOIN, np.int32)])[:, made[3]]
        old[:3] = np.where(made[:3] >= 0, numbers[made[:3]], old[:3])
        edges.append(old)
        scores.append(np.append(packed.scores[cycle], 0.0)[made[3]])
        origins.append(nodes[copied])
        n_nodes, size = n_nodes + len(copied), size + old.shape[1]
        if size > MAX_UNFOLDED_EDGES:
            raise _too_large(f"{MAX_UNFOLDED_EDGES:,} edges")
    outer = packed.edges[:, ~is_inner]
    outer[0] = exits[outer[0]]
    origin = np.concatenate(origins)
    values = None if packed.values is None else packed.values[origin]
    all_scores = np.concatenate([packed.scores[~is_inner], *scores])
    return Packed(np.hstack([outer, *edges]), all_scores, packed.items[origin], values)


class _Shapes:
    def __init__(self) -> None:
        self.known: dict[tuple[bytes, bytes], tuple[Integers, Integers]] = {}
        self.steps = 0

    def unfold(self, edges: Integers, constituents: np.typing.NDArray[np.bool_]) -> tuple[Integers, Integers]:
        """Unfold a cycle of n nodes, numbered from 0, whose tails outside it are -1.

        Return the new edges, as the rows heads, lefts, rights and old edges, and for each node from n on, the
        node that it copies. The first n of those are the exits.
        """
        key = edges.tobytes(), constituents.tobytes()
        if key in self.known:
            return self.known[key]
        n = len(constituents)
        by_head = defaultdict(list)
        for edge, (head, left, right) in enumerate(edges.T.tolist()):
            by_head[head].append((left, right, edge))
        pending = [(node, 0, node) for node in range(n)]  # the node, those above it as bits, and its copy
        copies: dict[tuple[int, int], int] = {}
        copied, made = list(range(n)), []
        while pending:
            node, above, copy = pending.pop()
            above |= constituents.item(node) << node
            made += [copy, n + node, -1, -1]
            for *tails, edge in by_head[node]:
                if any(tail >= 0 and above >> tail & 1 for tail in tails):
                    continue
                for side, tail in enumerate(tails):
                    if tail >= 0:
                        tails[side] = copies.setdefault((tail, above), n + len(copied))
                        if tails[side] == n + len(copied):
                            pending.append((tail, above, tails[side]))
                            copied.append(tail)
                made += [copy, *tails, edge]
            self.steps += len(by_head[node]) * (1 + n // 1024)  # Long sets of bits cost memory.
            if self.steps > MAX_UNFOLDING_STEPS:
                raise _too_large(f"{MAX_UNFOLDING_STEPS:,} steps")
        self.known[key] = np.array(made, np.int32).reshape(-1, 4).T, np.array(copied, np.int32)
        return self.known[key]


def _too_large(limit: str) -> LimitError:
    return LimitError(
        f"the grammar's cycles unfold past the limit of {limit}: use best, kbest or inside, or break them"
    )
