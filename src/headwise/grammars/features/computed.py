"""Values that are computed from others: logic terms `<?v(?x)>`, tuples `(?a + ?b)` and sets `{?a + ?b}`.

Once its variables are known, such a value is an atom, in one fixed spelling. Until then it is a structure whose
feature FORMULA holds its text, and whose other features are its variables.
"""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from headwise.errors import InputError, LimitError
from headwise.grammars.features import logic
from headwise.grammars.features.choices import MAX_COMBINATIONS, too_entangled
from headwise.grammars.features.graphs import (
    CHOICE,
    IMPOSSIBLE,
    MERGED,
    STRUCTURE,
    VARIABLE,
    Context,
    Description,
    Node,
    Value,
    resolve,
)

FORMULA = "*formula*"
MAX_LENGTH = 100_000  # characters in a value

SIMPLE = re.compile(
    r"""\s*(?:(\?[^\W\d]\w*)|('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")|(-?[0-9]{1,100})|([^\W\d]\w*))"""
)
_BARE = re.compile(r"(?!(?:True|False|None)\Z)[^\W\d]\w*")
_OPENING = re.compile(r"\s*([<({])")
_CLOSERS = {"(": ")", "{": "}"}
_EMPTY = re.compile(r"\s*/?\s*([)}])")
_AFTER_ITEM = re.compile(r"\s*(?:([,+])\s*)?([)}])?")
_INSTANCE = re.compile(r"""(?<![\w'"])@(\w+)""")


class Formula(NamedTuple):
    bracket: str  # "<" with one term, or "(" or "{" with items, each a Formula, an atom or a variable's name
    items: tuple[Any, ...]
    joined: bool = False  # by +, which puts the members of an item of the same kind in its place


def atom(text: str) -> str:
    return text if _BARE.fullmatch(text) else repr(text)


def simple_value(match: re.Match[str]) -> str:
    """The atom, or the variable's name, that SIMPLE matched."""
    variable, quoted, number, word = match.groups()
    if quoted and "\\" in quoted:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # An unknown escape stands for itself.
                return atom(ast.literal_eval(quoted))
        except (SyntaxError, ValueError):
            raise InputError(
                "a quoted value has a bad escape: write \\\\ for \\", column=match.end()
            ) from None
    return atom(quoted[1:-1]) if quoted else str(int(number)) if number else variable or word


def read_formula(text: str, at: int) -> tuple[Formula | str, int]:
    """Read a value that holds no feature structure, and return it with the place where it ends."""
    if simple := SIMPLE.match(text, at):
        if text.startswith("[", simple.end()):
            raise InputError("feature structures in tuples and sets are not supported", column=at + 1)
        return simple_value(simple), simple.end()
    opening = _OPENING.match(text, at)
    if opening is None:
        raise InputError(
            "expected a value; feature structures in tuples and sets are not supported", column=at + 1
        )
    bracket, at = opening[1], opening.end()
    if bracket == "<":
        term, at = logic.read_term(text, at)
        return Formula(bracket, (term,)), at
    if (empty := _EMPTY.match(text, at)) and empty[1] == _CLOSERS[bracket]:
        return Formula(bracket, ()), empty.end()
    items, joined = [], False
    while True:
        item, at = read_formula(text, at)
        items.append(item)
        after = _AFTER_ITEM.match(text, at)
        assert after is not None
        joined |= after[1] == "+"
        if after[2] == _CLOSERS[bracket]:
            return Formula(bracket, tuple(items), joined), after.end()
        if after[2] or not after[1]:
            raise InputError(f"expected , or + or {_CLOSERS[bracket]}", column=at + 1)
        at = after.end()


def variables_of(formula: Formula | str) -> list[str]:
    found: dict[str, None] = {}
    pending = [formula]
    while pending:
        part = pending.pop()
        if isinstance(part, tuple):
            pending += reversed(part.items if isinstance(part, Formula) else part)
        elif part.startswith("?"):
            found[part] = None
    return list(found)


@lru_cache(maxsize=1 << 12)
def _parsed(text: str) -> Formula | str:
    return read_formula(text, 0)[0]


def spelled(text: str, values: Mapping[str, str]) -> str:
    """The fixed spelling of a formula, with these atoms in the place of its variables."""
    try:
        result = _spelled(_parsed(text), {name: _parsed(value) for name, value in values.items()})
    except RecursionError:
        raise logic.too_complex() from None
    if len(result) > MAX_LENGTH:
        raise LimitError(f"a feature's value grows past the limit of {MAX_LENGTH:,} characters")
    return result


def _spelled(formula: Formula | str, values: Mapping[str, Formula | str]) -> str:
    if isinstance(formula, str):
        return _spelled(values[formula], {}) if formula in values else formula
    if formula.bracket == "<":
        terms = {name: _as_term(values[name]) for name in variables_of(formula) if name in values}
        return f"<{logic.reduced(formula.items[0], terms)}>"
    items: list[str] = []
    for item in formula.items:
        value, own = (values[item], {}) if isinstance(item, str) and item in values else (item, values)
        if formula.joined and isinstance(value, Formula) and value.bracket == formula.bracket:
            items += (_spelled(member, own) for member in value.items)
        else:
            items.append(_spelled(value, own))
    separator = " + " if formula.joined and any(item.startswith("?") for item in items) else ", "
    if formula.bracket == "(":
        return f"({separator.join(items)})"
    return f"{{{separator.join(sorted(set(items))) or '/'}}}"


def _as_term(value: Formula | str) -> logic.Term:
    if isinstance(value, Formula) and value.bracket != "<":
        raise InputError(
            f"{_spelled(value, {})[:50]} cannot stand in a logic term, as it is a tuple or a set"
        )
    if isinstance(value, Formula):
        return value.items[0]
    return f"'{value}'" if value.startswith("-") else value


def compute(roots: Sequence[Value]) -> None:
    """Turn each formula that the roots reach into an atom, or a choice of atoms, if its variables are known."""
    for node in _formulas(roots):
        if (value := _value(node.parts, node.context, iter(range(MAX_COMBINATIONS)))) is not None:
            node.kind, node.parts = MERGED, value


def forget(root: Value) -> None:
    """Let each formula match anything, as it must in a category that a finished one is compared with."""
    for node in _formulas([root]):
        node.kind, node.parts = VARIABLE, None


def _formulas(roots: Sequence[Value]) -> Iterator[Node]:
    """Yield each after those that its variables hold."""
    seen: set[Node] = set()
    pending = [(root, False) for root in roots]
    while pending:
        node, ready = pending.pop()
        node = resolve(node, {})
        if isinstance(node, str) or node.kind not in (STRUCTURE, CHOICE):
            continue
        if ready:
            yield node
        elif node not in seen:
            seen.add(node)
            pending += [(node, True)] if node.kind == STRUCTURE and FORMULA in node.parts else []
            pending += [
                (part, False) for part in (node.parts if node.kind == CHOICE else node.parts.values())
            ]


def _value(parts: Mapping[str, Value], context: Context, budget: Iterator[int]) -> Value | None:
    if next(budget, None) is None:
        raise too_entangled()
    known = {name: resolve(value, context) for name, value in parts.items()}
    atoms = {name: value for name, value in known.items() if isinstance(value, str)}
    if IMPOSSIBLE in atoms.values():
        return IMPOSSIBLE
    for value in known.values():
        if isinstance(value, Node) and value.kind == CHOICE:
            picks = [_value(known, {**context, value.name: pick}, budget) for pick in range(len(value.parts))]
            return None if None in picks else Node(CHOICE, picks, value.name, context)
    return spelled(atoms.pop(FORMULA), atoms) if len(atoms) == len(known) else None


def has_formula(description: Description) -> bool:
    waits = any(kind == STRUCTURE and FORMULA in label for kind, label, _ in description.nodes)
    return waits or any(_atoms(description))


def _atoms(description: Description) -> Iterator[str]:
    """Those that have a variable such as @x."""
    references = (*description.roots, *(one for _, _, some in description.nodes for one in some))
    return (one for one in references if isinstance(one, str) and one[0] in "<({" and "@" in one)


def last_instance(description: Description) -> int:
    """The highest n of the variables @n that it has."""
    names = (name for text in _atoms(description) for name in _INSTANCE.findall(text))
    return max((int(name) for name in names if name.isdecimal()), default=0)


def shifted(description: Description, offset: int) -> Description:
    """A daughter, with its variables @n numbered after those of its earlier sisters."""
    return _renamed(description, lambda name: int(name) + offset if name.isdecimal() else name)


def instantiated(description: Description) -> Description:
    """A mother, in which each of the rule's own variables, such as @x, is a new @n."""
    last, new = last_instance(description), dict[str, int]()
    return _renamed(
        description, lambda name: name if name.isdecimal() else new.setdefault(name, last + len(new) + 1)
    )


def _renamed(description: Description, rename: Callable[[str], object]) -> Description:
    new: dict[int | str, int | str] = {
        text: _INSTANCE.sub(lambda match: f"@{rename(match[1])}", text) for text in _atoms(description)
    }
    if not new:
        return description
    nodes = tuple(
        (kind, label, tuple(new.get(r, r) for r in some)) for kind, label, some in description.nodes
    )
    return Description(description.roots, nodes, description.sizes, description.nogoods)
