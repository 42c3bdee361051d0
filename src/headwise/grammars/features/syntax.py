"""Reading and writing feature structures in NLTK's notation, with disjunctions added."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from headwise.errors import InputError, LimitError
from headwise.grammars.features import computed, logic
from headwise.grammars.features.graphs import (
    ABSENT,
    CHOICE,
    STRUCTURE,
    VARIABLE,
    Description,
    Node,
    Value,
    Workspace,
)

MAX_NESTING = 100
TYPE, SLASH = "*type*", "*slash*"

_WORD = r"(?:\w|-(?!>))+"
_OPENING = re.compile(rf"\s*(?:\((\d+)\)\s*)?(\??{_WORD})?(\[)?")
_STRUCTURE_AHEAD = re.compile(rf"\s*(?:\(\d+\)\s*)?(?:\??{_WORD})?\[")
_FEATURE = re.compile(r"""\s*([+-]?)([^\s()<>"'\-=\[\],{}|]+)\s*(=|->)?""")
_AFTER_FEATURE = re.compile(r"\s*(?:,|(?=\]))")
_CLOSING = re.compile(r"\s*\]")
_TARGET = re.compile(r"\s*\((\d+)\)")
_SLASH = re.compile(r"\s*/")
_BRACE = re.compile(r"\s*\{(?:\s*(\w+)\s*:)?")
_BAR = re.compile(r"\s*([|}])")
_FORMULA_AHEAD = re.compile(r"\s*([<({])")


class FeatureRule(NamedTuple):
    """A rule's categories, mother first. The roots of each are the rule's variables and then itself."""

    variables: Description  # all still unbound; it also has the rule's disjunctions
    categories: tuple[Description | None, ...]  # None for a word


class FeatureReader:
    """Reads the structures of one rule, or one structure, within which variables and names are shared."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.at = 0
        self.workspace = Workspace()
        self.names: list[str | None] = []  # of the disjunctions
        self.variables: dict[str, Node] = {}
        self.categories: list[Node | None] = []
        self._tagged: dict[str, Node] = {}
        self._depth = 0

    def category(self, at: int) -> tuple[str, int]:
        """Read a category such as NP[CASE=?c]/NP, and return its name and where it ends."""
        self.at, self._tagged = at, {}
        node = self._structure()
        name = node.parts.get(TYPE)
        if not isinstance(name, str):
            self.at = at
            raise self.error("a category needs a name, as in NP[NUM=sg]; a variable there is not supported")
        self.categories.append(node)
        return name.strip("'"), self.at

    def rule(self) -> FeatureRule:
        variables = list(self.variables.values())
        unconstrained = Workspace()
        unconstrained.sizes = self.workspace.sizes
        unbound = self.workspace.freeze(variables, len(self.names))
        assert unbound is not None
        return FeatureRule(
            unbound,
            tuple(
                unconstrained.freeze([*variables, node], len(self.names)) if node else None
                for node in self.categories
            ),
        )

    def whole(self) -> Description:
        """Read all of the text as one structure."""
        bare_category = _OPENING.fullmatch(self.text.partition("/")[0].rstrip())
        value = self._structure() if bare_category else self._value()
        if self.text[self.at :].strip():
            raise self.error("expected the end of the feature structure")
        description = self.workspace.freeze([value], len(self.names))
        assert description is not None
        return description

    def error(self, message: str) -> InputError:
        return InputError(message, column=self.at + 1)

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        match = pattern.match(self.text, self.at)
        if match:
            self.at = match.end()
        return match

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise LimitError(f"features are nested beyond the limit of {MAX_NESTING}", column=self.at + 1)

    def _variable(self, name: str) -> Node:
        return self.variables.setdefault(name, Node(VARIABLE))

    def _structure(self) -> Node:
        self._descend()
        opening = self._take(_OPENING)
        assert opening is not None
        tag, name, bracket = opening.groups()
        if not (name or bracket):
            raise self.error("expected a category, such as NP or NP[NUM=sg]")
        node = Node(STRUCTURE, {})
        if tag and self._tagged.setdefault(tag, node) is not node:
            raise self.error(f"({tag}) is defined twice: refer to it as FEATURE->({tag})")
        if name:
            node.parts[TYPE] = self._variable(name) if name[0] == "?" else computed.atom(name)
        while bracket and not self._take(_CLOSING):
            self._feature(node)
            if not self._take(_AFTER_FEATURE):
                raise self.error("expected , or ] after a feature; quote a value that has other characters")
        if self._take(_SLASH):
            node.parts[SLASH] = self._structure()
        node.parts.setdefault(SLASH, "False")  # so that NP does not unify with NP/NP
        self._depth -= 1
        return node

    def _feature(self, node: Node) -> None:
        match = _FEATURE.match(self.text, self.at)
        if match is None or bool(match[1]) == bool(match[3]):
            raise self.error("expected NAME=VALUE, +NAME, -NAME or ]; lists of values are not supported")
        sign, name, operator = match.groups()
        if name in node.parts:
            raise self.error(f"the feature {name} is given twice")
        self.at = match.end()
        if sign:
            node.parts[name] = str(sign == "+")
        elif operator == "=":
            node.parts[name] = self._value()
        elif (target := self._take(_TARGET)) and target[1] in self._tagged:
            node.parts[name] = self._tagged[target[1]]
        else:
            raise self.error("-> must point to a structure that is numbered earlier, as in A=(1)[], B->(1)")

    def _value(self) -> Value:
        if _STRUCTURE_AHEAD.match(self.text, self.at):
            return self._structure()
        if simple := self._take(computed.SIMPLE):
            value = computed.simple_value(simple)
            return self._variable(value) if value.startswith("?") else value
        ahead = _FORMULA_AHEAD.match(self.text, self.at)
        if ahead is None:
            quoted = self.text[self.at :].lstrip()[:1] in ("'", '"')
            raise self.error("this quotation mark is never closed" if quoted else "expected a value")
        try:
            return self._formula(ahead.start(1))
        except InputError:
            if ahead[1] != "{" or "|" not in self.text[self.at :]:
                raise
        brace = self._take(_BRACE)
        assert brace is not None
        return self._disjunction(brace[1])

    def _formula(self, start: int) -> Value:
        try:
            formula, end = computed.read_formula(self.text, start)
        except RecursionError:
            raise logic.too_complex() from None
        text, names = self.text[start:end], computed.variables_of(formula)
        self.at = end
        if not names:
            return computed.spelled(text, {})
        return Node(STRUCTURE, {computed.FORMULA: text, **{name: self._variable(name) for name in names}})

    def _disjunction(self, label: str | None) -> Value:
        self._descend()
        if label is None or label not in self.names:
            self.names.append(label)
            self.workspace.sizes.append(0)
        name = len(self.names) - 1 if label is None else self.names.index(label)
        alternatives: list[Value] = []
        inner = []  # (alternative, disjunction) for the nameless ones inside this
        bar = None
        while bar is None or bar[1] == "|":
            known = len(self.names)
            alternatives.append(self._value())
            inner += [(len(alternatives) - 1, d) for d in range(known, len(self.names)) if not self.names[d]]
            bar = self._take(_BAR)
            if bar is None or (bar[1], len(alternatives)) == ("}", 1):
                raise self.error(
                    "braces hold a set of plain values, as in {a, b}, or alternatives, as in {a | b}"
                )
        if self.workspace.sizes[name] not in (0, len(alternatives)):
            raise self.error(f"every disjunction named {label} must have the same number of alternatives")
        self.workspace.sizes[name] = len(alternatives)
        # A choice inside an alternative that is not taken is no choice, and must not count as readings.
        self.workspace.nogoods.update(
            frozenset([(name, other), (nested, pick)])
            for home, nested in inner
            for other in range(len(alternatives))
            if other != home
            for pick in range(1, self.workspace.sizes[nested])
        )
        self._depth -= 1
        return self._distributed(name, alternatives)

    def _distributed(self, name: int, alternatives: Sequence[Value]) -> Value:
        """Move a choice between structures down to their features, where it meets fewer others."""
        structures = [
            value.parts
            for value in alternatives
            if isinstance(value, Node) and value.kind == STRUCTURE and value not in self._tagged.values()
            if computed.FORMULA not in value.parts
        ]
        if len(structures) < len(alternatives):
            return Node(CHOICE, list(alternatives), name)
        parts = {
            feature: self._distributed(name, [other.get(feature) or Node(ABSENT) for other in structures])
            for feature in dict.fromkeys(feature for structure in structures for feature in structure)
        }
        return Node(STRUCTURE, parts)


def spell(description: Description, names: Sequence[str | None] = (), *, compact: bool = False) -> str:
    """Write the first root. Shared structures are numbered, as are disjunctions with no name."""
    labels = [*names, *[None] * (len(description.sizes) - len(names))]
    labels = [label or str(number) for number, label in enumerate(labels, 1)]
    nodes, space = description.nodes, "" if compact else " "
    uses = Counter(reference for _, _, references in nodes for reference in references)
    uses[description.roots[0]] += 1
    tags: dict[int, int] = {}
    variables: dict[int, int] = {}

    def inline(reference: int | str | None) -> bool:
        return isinstance(reference, str) or (reference is not None and nodes[reference][0] == VARIABLE)

    out = []
    pending = [description.roots[0]]  # Strings are written as they are.
    while pending:
        at = pending.pop()
        if isinstance(at, str):
            out.append(at)
            continue
        kind, label, references = nodes[at]
        pieces: list[int | str] = []
        if kind in (VARIABLE, ABSENT):
            out.append("_" if kind == ABSENT else f"?x{variables.setdefault(at, len(variables) + 1)}")
            continue
        if at in tags:
            if out[-1] == "=":
                out.pop()
            out.append(f"->({tags[at]})")
            continue
        if uses[at] > 1:
            out.append(f"({tags.setdefault(at, len(tags) + 1)})")
        if kind == CHOICE:
            for reference in references:
                pieces += [f"{space}|{space}" if pieces else f"{{{labels[label]}:{space}", reference]
            pieces.append("}")
        elif computed.FORMULA in label:  # Some of its variables are still unknown.
            known = {name: one for name, one in zip(label, references, strict=True) if isinstance(one, str)}
            pieces.append(computed.spelled(known.pop(computed.FORMULA), known))
        else:
            parts = dict(zip(label, references, strict=True))
            category = parts.pop(TYPE) if inline(parts.get(TYPE)) else ""
            slash = (
                parts.pop(SLASH)
                if parts[SLASH] == "False" or _is_structure(description, parts[SLASH])
                else "False"
            )
            for feature, value in parts.items():
                pieces.append(f",{space}" if pieces else "[")
                sign = {"True": "+", "False": "-"}.get(str(value))
                pieces += [sign + feature] if sign else [feature, "=", value]
            # Brackets are needed wherever a bare name would read as an atom.
            bare = category != "" and (not out or out[-1] == "/")
            pieces.append("]" if pieces else "" if bare else "[]")
            pieces.insert(0, category.strip("'") if isinstance(category, str) else category)
            pieces += [] if slash == "False" else ["/", slash]
        pending += reversed(pieces)
    excluded = sorted(sorted(nogood) for nogood in description.nogoods if len(nogood) > 1)
    for nogood in excluded:
        out.append(f"{space}!" + "&".join(f"{labels[name]}.{pick + 1}" for name, pick in nogood))
    return "".join(out)


def _is_structure(description: Description, reference: int | str) -> bool:
    return isinstance(reference, int) and description.nodes[reference][0] == STRUCTURE
