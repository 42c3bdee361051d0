"""Forests split by head word, with the event of the lexicalized model that each edge stands for."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from headwise.errors import InputError
from headwise.grammars.chart.packed import Integers, Packed
from headwise.grammars.chart.tables import JOIN, Tables
from headwise.grammars.grammar import Grammar
from headwise.hypergraph._refine import KEEP_LEFT, KEEP_RIGHT, refine

TOP = 0  # the word on which a sentence's head depends


class HeadedTables:
    """A headed grammar, rebuilt so that every binary edge joins a head to exactly one dependent.

    A dependent X of a mother A is wrapped in a symbol of its own, the *role* (A, X). Those to the left of a
    head are joined to it one at a time, through further symbols.
    """

    def __init__(self, grammar: Grammar) -> None:
        grammar._refuse_features("lexicalized")
        self.first_role = first = len(grammar._labels)
        self.rule_mothers = np.array([lhs for lhs, _ in grammar._sides])
        roles = {(-1, grammar._goal(grammar.start)): first}
        headed = []
        for label, (rule, (lhs, rhs)) in enumerate(zip(grammar.rules, grammar._sides, strict=True)):
            head = 0 if len(rhs) == 1 else rule.head
            if head is None:
                raise InputError(f"the rule {rule} has no head: mark one child with *, as in VP -> *V NP")
            wrapped = [roles.setdefault((lhs, x), first + len(roles)) for x in rhs[:head] + rhs[head + 1 :]]
            if rule.probability != 0:
                headed.append((label, lhs, wrapped[:head], rhs[head], wrapped[head:]))
        self.role_symbols = np.array([symbol for _, symbol in roles])
        self.goal = first + len(roles)
        n_nonterminals = self.goal + 1 + sum(len(before) for _, _, before, _, _ in headed)
        self.terminal_shift = n_nonterminals - first

        def moved(symbol: int) -> int:
            return symbol if symbol < first else symbol + self.terminal_shift

        rules = [(JOIN, role, [moved(symbol)], 0.0) for (_, symbol), role in roles.items()]
        rules.append((JOIN, self.goal, [first], 0.0))
        joined: dict[tuple[int, int], int] = {}
        for label, lhs, before, head, after in headed:
            head = moved(head)
            for role in reversed(before):
                head = joined.setdefault((role, head), self.goal + 1 + len(joined))
            rules.append((label, lhs, [head, *after], 0.0))
        rules += [(JOIN, symbol, list(pair), 0.0) for pair, symbol in joined.items()]
        visible = [symbol < first for symbol in range(n_nonterminals)]
        self.tables = Tables(rules, visible, len(grammar._symbols) + self.terminal_shift)

    def split(self, forest: Packed, words: Integers) -> tuple[Packed, NDArray[np.int64]]:
        """Split a forest by head word; `words` has the number of each arc's word, and is read by label.

        Also return a column for each new edge: (head word, rule, 0) where it applies a rule, (head word,
        number of rules + role, dependent word) where it attaches a dependent, and (_, -1, _) otherwise.
        """
        heads, lefts, _, labels = forest.edges
        states = forest.items[:, 0]
        keys = np.where(self._is_role(states[lefts]) & (forest.edges[2] >= 0), KEEP_RIGHT, KEEP_LEFT)
        keys[states[heads] == self.goal] = TOP
        keys[labels < JOIN] = words[-2 - labels[labels < JOIN]]
        edges, nodes = refine(forest.graph, keys.astype(np.int32), None, None)
        split = forest.refined(edges, nodes, np.flatnonzero(nodes[:, 0] == 0).tolist())

        heads, lefts, rights, labels = split.edges
        assert split.values is not None
        states = split.items[:, 0]
        dependents = np.where(self._is_role(states[lefts]), lefts, rights)
        attaches = (lefts >= 0) & (dependents >= 0) & self._is_role(states[dependents])
        kinds = np.where(attaches, len(self.rule_mothers) + states[dependents] - self.first_role, labels)
        events = [split.values[heads], np.maximum(kinds, -1), split.values[dependents] * attaches]
        return split, np.array(events, np.int64)

    def _is_role(self, states: Integers) -> NDArray[np.bool_]:
        return (states >= self.first_role) & (states < self.goal)
