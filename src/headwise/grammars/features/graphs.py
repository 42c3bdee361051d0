"""Unification with named disjunctions (Eisele 1999, chapter 2).

A value is an atom, held as the string that spells it, or a `Node`. Every node has a *context*: the choices
under which it can be reached. To change a node under more choices than those, it is first split, and the
copies share their children. So alternatives multiply only where they meet in one node. A clash does not end
the work: it records its context as a nogood.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

from headwise.grammars.features.choices import MAX_COMBINATIONS, Nogood, Solutions, project, too_entangled

# ABSENT is a variable in the place of a feature that one alternative lacks and another has.
VARIABLE, ABSENT, STRUCTURE, CHOICE, MERGED = range(5)
IMPOSSIBLE = "!"  # in the place of an alternative that has been ruled out

Context: TypeAlias = Mapping[int, int]
Value: TypeAlias = "Node | str"
_ALWAYS: Context = {}


class Node:
    """`parts` is a structure's dict of features, a choice's list of alternatives, or what it merged with."""

    __slots__ = ("context", "kind", "name", "parts")

    def __init__(self, kind: int, parts: Any = None, name: int = -1, context: Context = _ALWAYS) -> None:
        self.kind = kind
        self.parts = parts
        self.name = name  # of a choice's disjunction
        self.context = context


def resolve(value: Value, context: Context) -> Value:
    while isinstance(value, Node):
        if value.kind == MERGED:
            value = value.parts
        elif value.kind == CHOICE and value.name in context:
            value = value.parts[context[value.name]]
        else:
            break
    return value


class Description:
    """Values at rest: immutable, hashable, and numbered in a fixed order so that equal graphs compare equal.

    A reference is an atom or an index into `nodes`. A node is (kind, label, references), where the label is
    a structure's sorted feature names or a choice's disjunction.
    """

    def __init__(
        self,
        roots: tuple[int | str, ...],
        nodes: tuple[tuple[int, Any, tuple[int | str, ...]], ...],
        sizes: tuple[int, ...] = (),
        nogoods: frozenset[Nogood] = frozenset(),
    ) -> None:
        self.roots, self.nodes, self.sizes, self.nogoods = self.key = roots, nodes, sizes, nogoods
        self._hash = hash(self.key)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Description) and self.key == other.key

    def __reduce__(self) -> tuple[Any, ...]:
        return Description, self.key

    @cached_property
    def templates(self) -> list[tuple[int, Any, list[tuple[Any, int]]]]:
        """For each node: its kind, its parts ready to be copied, and those of them that are nodes."""
        made = []
        for kind, label, references in self.nodes:
            places = label if kind == STRUCTURE else range(len(references))
            links = [(place, to) for place, to in zip(places, references, strict=True) if isinstance(to, int)]
            parts = dict(zip(label, references, strict=True)) if kind == STRUCTURE else list(references)
            made.append((kind, parts, links))
        return made


class Workspace:
    """The disjunctions and nogoods of one piece of unification. Nodes that it has unified are spoilt."""

    def __init__(self) -> None:
        self.sizes: list[int] = []
        self.nogoods: set[Nogood] = set()

    def new_names(self, sizes: Sequence[int]) -> range:
        self.sizes += sizes
        return range(len(self.sizes) - len(sizes), len(self.sizes))

    def thaw(
        self, description: Description, names: Sequence[int] | None = None, shared: Sequence[Value] = ()
    ) -> list[Value]:
        """Build the roots. Disjunction d becomes `names[d]`, and `shared` replaces the first nodes."""
        if names is None:
            names = self.new_names(description.sizes)
        templates = description.templates[len(shared) :]
        fresh = [Node(kind, parts.copy()) for kind, parts, _ in templates]
        nodes = [*shared, *fresh]
        for node, (_, _, links) in zip(fresh, templates, strict=True):
            for place, target in links:
                node.parts[place] = nodes[target]
        roots = [nodes[root] if isinstance(root, int) else root for root in description.roots]
        if description.sizes:
            for node, (kind, label, _) in zip(fresh, description.nodes[len(shared) :], strict=True):
                if kind == CHOICE:
                    node.name = names[label]
            for nogood in description.nogoods:
                self.nogoods.add(frozenset((names[name], pick) for name, pick in nogood))
            contexts = _Survey(_ALWAYS).contexts(roots)
            for node in fresh:
                node.context = contexts.get(node, _ALWAYS)
        return roots

    def unify(self, first: Value, second: Value) -> bool:
        """False if they clash whatever is chosen. After True, `freeze` tells whether any choice is left."""
        pending = [(first, second, _ALWAYS)]
        splits = 0
        while pending:
            one, other, context = pending.pop()
            one, other = resolve(one, context), resolve(other, context)
            if one == other:
                continue
            if _rank(other) < _rank(one):
                one, other = other, one
            if isinstance(one, Node) and one.kind == CHOICE:
                splits += len(one.parts)
                if splits > MAX_COMBINATIONS:
                    raise too_entangled()
                for pick, part in enumerate(one.parts):
                    if part != IMPOSSIBLE:
                        pending.append((part, other, {**context, one.name: pick}))
            elif isinstance(one, Node) and one.kind != STRUCTURE:
                one = self._narrowed(one, context)
                one.kind, one.parts = MERGED, other
            elif isinstance(one, Node) and isinstance(other, Node):
                one = self._narrowed(one, context)
                if context and not one.parts.keys() <= other.parts.keys():
                    other = self._narrowed(other, context)
                for feature, value in one.parts.items():
                    old = other.parts.setdefault(feature, value)
                    if old != value:
                        pending.append((old, value, context))
                one.kind, one.parts = MERGED, other
            elif context:
                self.nogoods.add(frozenset(context.items()))
            else:
                return False
        return True

    def _narrowed(self, node: Node, context: Context) -> Node:
        """Split a node until there is a copy that matters only in `context`."""
        for name, pick in context.items():
            if name not in node.context:
                copies = [
                    Node(
                        node.kind,
                        None if node.parts is None else node.parts.copy(),
                        -1,
                        {**node.context, name: k},
                    )
                    for k in range(self.sizes[name])
                ]
                node.kind, node.parts, node.name = CHOICE, copies, name
                node = copies[pick]
        return node

    def freeze(self, roots: Sequence[Value], kept: int = 0) -> Description | None:
        """Describe what the roots reach, or return None if no combination of choices is left.

        The first `kept` disjunctions keep their numbers. The others stay only if the roots reach them.
        """
        survey = _Survey(_ALWAYS)
        if self.nogoods:
            solutions = Solutions(self.sizes, self.nogoods)
            if not solutions.count:
                return None
            possible = solutions.possible()
            survey = _Survey(
                {name: min(picks) for name, picks in possible.items() if len(picks) == 1}, possible
            )
        contexts = survey.contexts(roots) if self.sizes else {}
        names = {name: name for name in range(kept)}
        numbers: dict[Node, int] = {}
        queue: list[Node] = []

        def refer(value: Value) -> int | str:
            if isinstance(value, str):
                return value
            if value not in numbers:
                numbers[value] = len(queue)
                queue.append(value)
            return numbers[value]

        tops = tuple([refer(survey.look(root, survey.settled)) for root in roots])
        nodes: list[tuple[int, Any, tuple[int | str, ...]]] = []
        for node in queue:
            context = contexts.get(node, _ALWAYS)
            if node.kind == STRUCTURE:
                parts = {}
                for feature, value in sorted(node.parts.items()):
                    if not isinstance(value, str):
                        value = survey.look(value, context)
                        if isinstance(value, Node) and value.kind == ABSENT:
                            continue
                        value = refer(value)
                    parts[feature] = value
                nodes.append((STRUCTURE, tuple(parts), tuple(parts.values())))
            elif node.kind == CHOICE:
                references = tuple(refer(value) for value, _ in survey.alternatives(node, context))
                nodes.append((CHOICE, names.setdefault(node.name, len(names)), references))
            else:
                nodes.append((node.kind, None, ()))
        if not names:
            return Description(tops, tuple(nodes))
        nogoods = frozenset(
            frozenset((names[name], pick) for name, pick in nogood)
            for nogood in project(self.sizes, self.nogoods, names)
        )
        return Description(tops, tuple(nodes), tuple(self.sizes[name] for name in names), nogoods)


def _rank(value: Value) -> int:
    """Of two values, the one of lower rank gives way."""
    return 4 if isinstance(value, str) else (2, 1, 3, 0)[value.kind]


class _Survey:
    """A view of a graph without the choices that are `settled`, or whose alternatives are all one value."""

    def __init__(self, settled: Context, possible: dict[int, set[int]] | None = None) -> None:
        self.settled = settled
        self.possible = possible

    def look(self, value: Value, context: Context) -> Value:
        value = resolve(value, context)
        if isinstance(value, Node) and value.kind == CHOICE:
            found = {resolve(part, within) for part, within in self._live(value, context)} - {IMPOSSIBLE}
            if len(found) == 1:
                return found.pop()
        return value

    def _live(self, choice: Node, context: Context) -> list[tuple[Value, Context]]:
        picks = range(len(choice.parts)) if self.possible is None else self.possible[choice.name]
        return [
            (part if pick in picks else IMPOSSIBLE, {**context, choice.name: pick})
            for pick, part in enumerate(choice.parts)
        ]

    def alternatives(self, choice: Node, context: Context) -> list[tuple[Value, Context]]:
        return [(self.look(part, within), within) for part, within in self._live(choice, context)]

    def contexts(self, roots: Sequence[Value]) -> dict[Node, Context]:
        """For each node, the choices that all paths to it have made."""
        found: dict[Node, Context] = {}
        pending = [(self.look(root, self.settled), self.settled) for root in roots]
        while pending:
            node, context = pending.pop()
            if isinstance(node, str):
                continue
            if node in found:
                if found[node].items() <= context.items():
                    continue
                context = dict(found[node].items() & context.items())
            found[node] = context
            if node.kind == STRUCTURE:
                pending += [(self.look(part, context), context) for part in node.parts.values()]
            elif node.kind == CHOICE:
                pending += self.alternatives(node, context)
        return found
