"""Checking a feature grammar's constraints over the finished forest of its backbone."""

from __future__ import annotations

import threading
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from headwise.errors import InputError, LimitError
from headwise.grammars.chart.packed import Arcs, Integers, Packed
from headwise.grammars.chart.tables import JOIN
from headwise.grammars.features import computed
from headwise.grammars.features.graphs import STRUCTURE, Description, Node, Value, Workspace, resolve
from headwise.grammars.features.syntax import FeatureReader, FeatureRule, spell
from headwise.hypergraph._refine import refine

MAX_REMEMBERED = 300_000  # answers kept from one sentence to the next
MAX_COMPUTED = 20_000  # categories with logic terms, tuples or sets in one sentence; they do not pack


class Constraint(NamedTuple):
    """A feature rule with its backbone: the index of the plain rule, and that rule's right side."""

    backbone: int
    symbols: Sequence[int]
    features: FeatureRule
    number: int = -1  # among the feature rules


class FeatureChecker:
    """Splits a backbone forest by category. Threads take turns, because they share what has been solved."""

    def __init__(self, constraints: Sequence[Constraint], mothers: Sequence[int]) -> None:
        """`mothers` has the left side of each backbone rule."""
        self._arguments = constraints, mothers
        self.backbones = np.array([rule.backbone for rule in constraints], np.int32)
        self._solver = _Solver(*self._arguments)
        self._lock = threading.Lock()

    def check(self, packed: Packed, arcs: Arcs, goal: FeatureRule | None) -> tuple[Packed | None, Categories]:
        """Return the trees whose features unify, and what the values of their nodes mean."""
        labels = packed.edges[3]
        keys = np.maximum(labels, 0)
        keys[labels < JOIN] = len(self._arguments[1]) + arcs.table[-2 - labels[labels < JOIN], 2]
        with self._lock:
            if len(self._solver.answers) > MAX_REMEMBERED:
                self._solver = _Solver(*self._arguments)
            solver = self._solver
            solver.n_computed = 0
            try:
                edges, nodes = refine(packed.graph, keys, solver.answer, solver.answers)
                tops = np.flatnonzero(nodes[:, 0] == 0).tolist()
                roots = [top for top in tops if goal is None or solver.matches(nodes.item(top, 1), goal)]
            except BaseException:  # An interruption may have left its tables half written.
                self._solver = _Solver(*self._arguments)
                raise
        return packed.refined(edges, nodes, roots) if roots else None, Categories(solver)


class Categories:
    """What the values of a checked forest's nodes stand for. Call it to spell one."""

    def __init__(self, solver: _Solver) -> None:
        self._solver = solver

    def __call__(self, value: int) -> str:
        return self._solver.label(value)

    def fits(self, value: int, label: str) -> bool:
        """Whether a category unifies with a tree's label."""
        reader = FeatureReader(label)
        try:
            return reader.category(0)[1] == len(label) and self._solver.matches(value, reader.rule())
        except InputError:
            return False

    def written_rules(self, packed: Packed) -> Integers:
        """The edges' labels, with the number of the feature rule in the place of its backbone's."""
        assert packed.values is not None
        heads, lefts, _, labels = packed.edges
        numbers = labels.copy()
        met: Counter[tuple[int, int, int]] = (
            Counter()
        )  # Several rules can give one mother from the same children.
        for edge in np.flatnonzero(labels >= 0).tolist():
            key = head, left, backbone = heads.item(edge), lefts.item(edge), labels.item(edge)
            daughters = packed.values.item(left) if left >= 0 else -1
            numbers[edge] = self._solver.finishers[backbone, daughters][packed.values.item(head)][met[key]]
            met[key] += 1
        return numbers


class _Signature(NamedTuple):
    """A byte for each short path that has a value. Where two differ, unification is sure to fail."""

    mask: int
    code: int


class _Category(NamedTuple):
    symbol: int
    description: Description | None  # None for a word
    signature: _Signature


class _Attempt:
    """A rule with `dot` daughters matched, and the values that they gave its variables."""

    __slots__ = ("bindings", "dot", "following", "rule", "signature")

    def __init__(self, rule: Constraint, dot: int, bindings: Description) -> None:
        self.rule, self.dot, self.bindings = rule, dot, bindings
        self.signature: _Signature | None = None  # of the next daughter
        self.following: dict[int, _Attempt | None] = {}

    def instantiate(
        self, positions: Sequence[int], compute: bool = False
    ) -> tuple[Workspace, list[Value], list[Value]]:
        """Build the variables and some of the rule's categories; the mother is at position 0."""
        workspace = Workspace()
        variables = workspace.thaw(self.bindings)
        literals = [self.rule.features.categories[position] for position in positions]
        names = range(len(self.rule.features.variables.sizes))
        categories = [workspace.thaw(x, names, variables)[-1] for x in literals if x]
        if compute:
            computed.compute(categories)
        return workspace, variables, categories


class _Prefix:
    """All the attempts that one sequence of daughters leaves open, by the symbol that each needs next.

    Carrying them together lets rules that come to the same thing on the same daughters give one tree.
    """

    def __init__(self, attempts: Sequence[_Attempt]) -> None:
        self.waiting = defaultdict(list)
        self.finished = defaultdict(list)
        for attempt in attempts:
            if attempt.dot < len(attempt.rule.symbols):
                self.waiting[attempt.rule.symbols[attempt.dot]].append(attempt)
            else:
                self.finished[attempt.rule.backbone].append(attempt)


class _Solver:
    """Numbers the categories and prefixes that it meets, so that no unification is done twice."""

    def __init__(self, constraints: Sequence[Constraint], mothers: Sequence[int]) -> None:
        self.mothers = mothers
        self.answers: dict[int, tuple[int, ...]] = {}
        self.values: list[Any] = []
        self.numbers: dict[Hashable, int] = {}
        self.attempts: dict[tuple[int, int, Description], _Attempt] = {}
        self.openings: dict[int, tuple[int, ...]] = {}
        self.labels: dict[int, str] = {}
        self.shifts: dict[tuple[str, str], int] = {}
        self.codes: dict[str, int] = {}
        self.start = _Prefix([_Attempt(rule, 0, rule.features.variables) for rule in constraints])
        # By backbone rule and daughters, and then by mother: the feature rules that give it.
        self.finishers: dict[tuple[int, int], dict[int, list[int]]] = {}
        self.computes = any(
            computed.has_formula(c) for rule in constraints for c in rule.features.categories if c
        )
        self.n_computed = 0

    def answer(self, key: int, left: int, right: int) -> tuple[int, ...]:
        """The values of an edge's head. The key is a backbone rule, or lies past them for a word."""
        if left < 0 and key >= len(self.mothers):
            return (self.category(key - len(self.mothers), None),)
        prefix = self.start if left < 0 else self.values[left]
        if isinstance(prefix, _Category):
            if left not in self.openings:
                self.openings[left] = self.extend(self.start, left)
            if not self.openings[left]:
                return ()
            prefix = self.values[self.openings[left][0]]
        if right >= 0:
            return self.extend(prefix, right)
        found = self.finishers[key, left] = self.finish(prefix, key)
        return tuple(mother for mother, rules in found.items() for _ in rules)

    def label(self, value: int) -> str:
        if value not in self.labels:
            self.labels[value] = spell(self.values[value].description, compact=True)
        return self.labels[value]

    def matches(self, value: int, goal: FeatureRule) -> bool:
        workspace, _, (wanted,) = _Attempt(Constraint(-1, (), goal), 0, goal.variables).instantiate([0])
        if self.computes:
            computed.forget(wanted)
        (found,) = workspace.thaw(self.values[value].description)
        return workspace.unify(wanted, found) and workspace.freeze([]) is not None

    def category(self, symbol: int, description: Description | None) -> int:
        number = self.numbers.setdefault((symbol, description), len(self.values))
        if number == len(self.values):
            signature = self.sign(Workspace().thaw(description)[0]) if description else _Signature(0, 0)
            self.values.append(_Category(symbol, description, signature))
        return number

    def extend(self, prefix: _Prefix, value: int) -> tuple[int, ...]:
        symbol, description, (mask, code) = self.values[value]
        attempts = []
        for attempt in prefix.waiting.get(symbol, ()):
            if attempt.signature is None:
                wanted = attempt.instantiate([attempt.dot + 1], self.computes)[2]
                attempt.signature = self.sign(wanted[0]) if wanted else _Signature(0, 0)
            if (attempt.signature.code ^ code) & mask & attempt.signature.mask:
                continue
            if value not in attempt.following:
                attempt.following[value] = self.advance(attempt, description)
            if following := attempt.following[value]:
                attempts.append(following)
        if not attempts:
            return ()
        number = self.numbers.setdefault(tuple(attempts), len(self.values))
        if number == len(self.values):
            self.values.append(_Prefix(attempts))
        return (number,)

    def advance(self, attempt: _Attempt, daughter: Description | None) -> _Attempt | None:
        bindings: Description | None = attempt.bindings
        if daughter:
            if self.computes:
                daughter = computed.shifted(daughter, computed.last_instance(attempt.bindings))
            workspace, variables, (wanted,) = attempt.instantiate([attempt.dot + 1], self.computes)
            if not workspace.unify(wanted, workspace.thaw(daughter)[0]):
                return None
            bindings = workspace.freeze(variables, len(attempt.rule.features.variables.sizes))
        if bindings is None:
            return None
        following = _Attempt(attempt.rule, attempt.dot + 1, bindings)
        return self.attempts.setdefault((id(attempt.rule), following.dot, bindings), following)

    def finish(self, prefix: _Prefix, backbone: int) -> dict[int, list[int]]:
        by_mother = defaultdict(list)
        for attempt in prefix.finished.get(backbone, ()):
            by_mother[self.category(self.mothers[backbone], self.mother(attempt))].append(attempt)
        found = {}
        for mother, attempts in by_mother.items():
            whole = range(attempts[0].dot + 1)
            if attempts[1:]:  # Of the rules that come to the same thing, the first stands for all.
                attempts = list({_instance(one, whole): one for one in reversed(attempts)}.values())
            found[mother] = sorted(one.rule.number for one in attempts)
        return found

    def mother(self, attempt: _Attempt) -> Description | None:
        if not self.computes:
            return _instance(attempt, [0])
        self.n_computed += 1
        if self.n_computed > MAX_COMPUTED:
            raise LimitError(
                f"the sentence has more than the limit of {MAX_COMPUTED:,} distinct meanings of phrases"
            )
        workspace, _, categories = attempt.instantiate([0], True)
        description = workspace.freeze(categories)
        return description and computed.instantiated(description)

    def sign(self, root: Value) -> _Signature:
        mask = code = 0
        pending = [("", resolve(root, {}))]
        for path, node in pending:
            assert isinstance(node, Node)
            for feature, value in node.parts.items():
                if isinstance(value, str):
                    byte = self.codes.setdefault(value, len(self.codes) % 255 + 1)
                elif value.kind == STRUCTURE:
                    byte = 0
                    if not path:
                        pending.append((feature, value))
                else:
                    continue
                shift = self.shifts.setdefault((path, feature), 8 * len(self.shifts))
                mask |= 255 << shift
                code |= byte << shift
        return _Signature(mask, code)


def _instance(attempt: _Attempt, positions: Sequence[int]) -> Description | None:
    workspace, _, categories = attempt.instantiate(positions)
    return workspace.freeze(categories)
