"""From patterns to the steps that the matcher runs. `_matcher.pyx` says what each operation does.

Each step names the one that follows its success, so a failure backtracks by returning. A part of a pattern
that gives nothing to the rest is tried only until it succeeds. If it takes nothing from the rest either, its
outcome at each node is remembered. So only back-references and variables can make a search explode.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from headwise.trees.search._matcher import Operation
from headwise.trees.search._relations import Relation
from headwise.trees.search.syntax import (
    ANYTHING,
    Capture,
    Condition,
    Description,
    Junction,
    Link,
    Name,
    Node,
    Reference,
)

_NONE = -1
_ACCEPT = 0  # the number of that step
_DOWNWARD = {relation for relation in Relation if relation.name.endswith(("CHILD", "DESCENDANT", "LEAF"))}


class Step(NamedTuple):
    """The fields of `StepC`."""

    operation: Operation
    next: int = _ACCEPT
    other: int = _ACCEPT
    source: int = 0
    target: int = 0
    relation: Relation = Relation.SELF
    number: int = 0
    or_self: bool = False
    has_children: bool = False
    test: int = _NONE
    via: int = _NONE
    slot: int = 0
    negated: bool = False
    basic: bool = False
    memo: int = _NONE
    binds: bool = False


class Program:
    """The steps of one or more patterns, which share their descriptions."""

    def __init__(self, patterns: Sequence[Node]) -> None:
        parts = [part for pattern in patterns for part in _parts(pattern.condition)]
        self.names = tuple(dict.fromkeys(part.name for part in parts if isinstance(part, Name)))
        self.variables = tuple(dict.fromkeys(part.variable for part in parts if isinstance(part, Capture)))
        self.steps = [Step(Operation.ACCEPT)]
        self.descriptions: dict[Description, int] = {}
        self.starts: list[
            tuple[int, int, bool]
        ] = []  # each pattern's first step; `test` and `has_children` of its node
        self.n_registers, self.n_memos = 1, 0
        for pattern in patterns:
            parts = list(_parts(pattern.condition))
            self._read = {self._slot(part) for part in parts if isinstance(part, Reference | Capture)}
            self._mentions = self._mentions_in(pattern.condition)
            start = self._condition(pattern.condition, 0, _ACCEPT)
            self.starts.append((start, self._test(pattern.description), _needs_children(pattern.condition)))

    def _condition(self, condition: Condition, source: int, then: int) -> int:
        """Add the steps that test the node in the register `source`, and return the first."""
        if isinstance(condition, Name):
            return self._add(Step(Operation.NAME, then, source=source, slot=self._slot(condition)))
        if isinstance(condition, Reference):
            operation = Operation.SAME_LABEL if condition.by_label else Operation.SAME_NODE
            step = Step(operation, then, source=source, slot=self._slot(condition))
            return self._add(step._replace(basic=condition.basic, negated=condition.negated))
        if isinstance(condition, Capture):
            step = Step(Operation.CAPTURE, then, source=source, slot=self._slot(condition))
            test, basic = self._test(condition.description), condition.description.basic
            return self._add(step._replace(number=condition.group, test=test, basic=basic))
        if isinstance(condition, Junction) and condition.kind == "all":
            for part in reversed(condition.parts):
                then = self._condition(part, source, then)
            return then
        if isinstance(condition, Junction) and condition.kind == "not":
            inner = self._condition(condition.parts[0], source, _ACCEPT)
            return self._add(Step(Operation.NOT, then, inner, source))
        shared = {slot for slot, n in self._mentions_in(condition).items() if n < self._mentions[slot]}
        given = {self._slot(part) for part in _parts(condition) if isinstance(part, Name | Capture)}
        if shared & given:
            return self._choice(condition, source, then)
        memo = _NONE
        if not shared and source:  # The first node comes only once.
            memo, self.n_memos = self.n_memos, self.n_memos + 1
        inner = self._choice(condition, source, _ACCEPT)
        if then == _ACCEPT and memo == _NONE:
            return inner
        return self._add(Step(Operation.ONCE, then, inner, source, memo=memo, binds=bool(given)))

    def _choice(self, condition: Link | Junction, source: int, then: int) -> int:
        """As `_condition`, for one that may hold in several ways."""
        if isinstance(condition, Link):
            target, self.n_registers = self.n_registers, self.n_registers + 1
            step = Step(
                Operation.MOVE,
                self._condition(condition.node.condition, target, then),
                source=source,
                target=target,
                relation=condition.relation,
                number=condition.number,
                or_self=condition.or_self,
                has_children=_needs_children(condition.node.condition),
                test=self._test(condition.node.description),
                via=self._test(condition.via or ANYTHING),
            )
            return self._add(step)
        if condition.kind == "optional":
            optional = self._add(Step(Operation.OPTIONAL, then))
            reached = self._add(Step(Operation.REACHED, then, optional))
            self.steps[optional] = Step(
                Operation.OPTIONAL, then, self._condition(condition.parts[0], source, reached)
            )
            return optional
        *others, first = [self._condition(part, source, then) for part in condition.parts]
        for other in reversed(others):
            first = self._add(Step(Operation.EITHER, other, first))
        return first

    def _add(self, step: Step) -> int:
        self.steps.append(step)
        return len(self.steps) - 1

    def _test(self, description: Description) -> int:
        if description == ANYTHING:
            return _NONE
        return self.descriptions.setdefault(description, len(self.descriptions))

    def _slot(self, part: Name | Reference | Capture) -> int:
        if isinstance(part, Capture):
            return len(self.names) + self.variables.index(part.variable)
        return self.names.index(part.name)

    def _mentions_in(self, condition: Condition) -> Counter[int]:
        """How often each slot that some part of the pattern reads is mentioned."""
        slots = (
            self._slot(part) for part in _parts(condition) if isinstance(part, Name | Reference | Capture)
        )
        return Counter(slot for slot in slots if slot in self._read)


def _needs_children(condition: Condition) -> bool:
    if isinstance(condition, Link):
        if condition.relation == Relation.SELF:
            return _needs_children(condition.node.condition)
        return condition.relation in _DOWNWARD and not condition.or_self
    if isinstance(condition, Junction) and condition.kind in ("all", "any"):
        return (any if condition.kind == "all" else all)(map(_needs_children, condition.parts))
    return False


def _parts(condition: Condition) -> Iterator[Condition]:
    """A condition and all within it, in the order in which they are written."""
    pending = [condition]
    while pending:
        part = pending.pop()
        yield part
        if isinstance(part, Link):
            pending.append(part.node.condition)
        elif isinstance(part, Junction):
            pending += reversed(part.parts)
