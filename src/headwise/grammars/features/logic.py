"""Terms of the lambda calculus with first-order logic, in NLTK's notation: reading, reducing and writing them.

A term is a name, or a tuple: (APPLY, function, argument), (binder, variable, body), (NOT, term) or
(connective, left, right). Reduction turns a binder's body into a Python function, so no variable is captured.
Bound variables are named anew in writing, and terms that differ only in those names are spelled alike.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any, TypeAlias

from headwise.errors import InputError, LimitError

Term: TypeAlias = Any

MAX_STEPS = 200_000  # in reducing and writing one term
LAMBDA, APPLY, NOT = "\\", "(", "-"
BINDERS = (LAMBDA, "all", "exists", "iota")

_SYNONYMS = {
    synonym: symbol
    for symbol, *synonyms in map(
        str.split,
        ["all forall", "exists exist some", "- not !", "& and ^", "| or", "-> implies =>", "<-> iff <=>"],
    )
    for synonym in synonyms
} | {"==": "="}
# An operator takes the term before it unless that is inside one which binds at least as tightly. These are NLTK's.
_LOOSENESS = {LAMBDA: 1, NOT: 2, APPLY: 3, "=": 4, "!=": 4, "all": 5, "exists": 5, "iota": 5}
_LOOSENESS |= {"&": 6, "|": 7, "->": 8, "<->": 9}
_LOOSEST = 10
_TOKEN = re.compile(r"""\s*(<->|<=>|->|=>|==|!=|[-\\.(),&^|=!]|'[^']*'|"[^"]*"|[^-\s\\.(),&^|=!<>]+|\S|\Z)""")
_NOT_NAMES = {*_LOOSENESS, ".", ",", ")", "<", ">", ""}
_SORTS = {"e": "e", "x": "xyzw", "P": "PQRS"}  # the letters for events, individuals and predicates


def read_term(text: str, at: int) -> tuple[Term, int]:
    """Read from after a `<`, and return the term and the place after its `>`."""
    reader = _Reader(text, at)
    term = reader.term(_LOOSEST)
    reader.expect(">")
    return term, reader.at


class _Reader:
    def __init__(self, text: str, at: int) -> None:
        self.text, self.at = text, at

    def peek(self) -> tuple[str, int]:
        match = _TOKEN.match(self.text, self.at)
        assert match is not None
        return _SYNONYMS.get(match[1], match[1]), match.end()

    def take(self, wanted: str) -> bool:
        token, end = self.peek()
        self.at = end if token == wanted else self.at
        return token == wanted

    def expect(self, wanted: str) -> None:
        if not self.take(wanted):
            raise self.error(wanted)

    def error(self, wanted: str) -> InputError:
        found = self.peek()[0]
        message = f"expected {wanted} in a logic term, not {repr(found) if found else 'the end of the line'}"
        return InputError(message, column=self.at + 1)

    def name(self) -> str:
        token, end = self.peek()
        if token in _NOT_NAMES:
            raise self.error("a name")
        if token == "DRS" or token.startswith("["):
            message = "discourse representation structures (DRS) are not supported: use first-order terms"
            raise InputError(message, column=self.at + 1)
        self.at = end
        return token

    def term(self, within: int) -> Term:
        term = self.opening()
        while True:
            operator, end = self.peek()
            if operator in (*BINDERS, NOT) or _LOOSENESS.get(operator, _LOOSEST) >= within:
                return term
            self.at = end
            if operator == APPLY:
                term = self.applied(term)
            elif operator == "!=":
                term = NOT, ("=", term, self.term(_LOOSENESS[operator]))
            else:
                term = operator, term, self.term(_LOOSENESS[operator])

    def opening(self) -> Term:
        if self.take("("):
            term = self.term(_LOOSEST)
            self.expect(")")
            return term
        if self.take(NOT):
            return NOT, self.term(_LOOSENESS[NOT])
        for binder in BINDERS:
            if self.take(binder):
                variables = [self.name()]
                while self.peek()[0] not in _NOT_NAMES:
                    variables.append(self.name())
                self.take(".")
                term = self.term(_LOOSENESS[binder])
                for variable in reversed(variables):
                    term = binder, variable, term
                return term
        name = self.name()
        term = self.applied(name) if self.take("(") else name
        if name == "app" and len(parts := _uncurried(term)) == 3 and str(parts[1]).startswith("?"):
            return APPLY, parts[1], parts[2]  # NLTK's older way to write ?f(?x)
        return term

    def applied(self, term: Term) -> Term:
        term = APPLY, term, self.term(_LOOSEST)
        while self.take(","):
            term = APPLY, term, self.term(_LOOSEST)
        self.expect(")")
        return term


def reduced(term: Term, values: Mapping[str, Term]) -> str:
    """Put terms in the place of some names, reduce the whole to its normal form, and write it."""
    work = _Reduction()
    normal = work.normal(work.value(term, {name: work.value(own, {}) for name, own in values.items()}), 0)
    return _written(normal, [], work.free)


def too_complex() -> LimitError:
    return LimitError(
        f"a term is nested too deeply, or has no normal form within the limit of {MAX_STEPS:,} steps"
    )


class _Reduction:
    def __init__(self) -> None:
        self.steps = 0
        self.free: set[str] = set()

    def step(self) -> None:
        self.steps += 1
        if self.steps > MAX_STEPS:
            raise too_complex()

    def value(self, term: Term, bound: Mapping[str, Any]) -> Any:
        self.step()
        if isinstance(term, str):
            return bound.get(term, term)
        if term[0] in BINDERS:
            return term[0], _sort(term[1]), lambda given: self.value(term[2], {**bound, term[1]: given})
        parts = [self.value(part, bound) for part in term[1:]]
        if term[0] == APPLY and isinstance(parts[0], tuple) and parts[0][0] == LAMBDA:
            return parts[0][2](parts[1])
        return term[0], *parts

    def normal(self, value: Any, depth: int) -> Term:
        """A term in which each bound variable is the depth of its binder."""
        self.step()
        if not isinstance(value, tuple):
            self.free.add(value)
            return value
        if value[0] in BINDERS:
            return value[0], value[1], self.normal(value[2](depth), depth + 1)
        return value[0], *(self.normal(part, depth) for part in value[1:])


def _sort(variable: str) -> str:
    return "P" if variable[0].isupper() else "e" if re.fullmatch(r"e\d*", variable) else "x"


def _names(sort: str) -> Iterator[str]:
    return (f"{letter}{number or ''}" for number in count() for letter in _SORTS[sort])


def _uncurried(term: Term) -> list[Term]:
    arguments = []
    while isinstance(term, tuple) and term[0] == APPLY:
        term, argument = term[1:]
        arguments.append(argument)
    return [term, *reversed(arguments)]


def _written(term: Term, names: list[str], free: set[str]) -> str:
    if not isinstance(term, tuple):
        return term if isinstance(term, str) else names[term]
    operator = term[0]
    if operator in BINDERS:
        own: list[str] = []
        while isinstance(term, tuple) and term[0] == operator:
            taken = {*free, *names, *own}
            own.append(next(name for name in _names(term[1]) if name not in taken))
            term = term[2]
        return f"{operator}{' ' * (operator != LAMBDA)}{' '.join(own)}.{_written(term, names + own, free)}"
    parts = _uncurried(term) if operator == APPLY else term[1:]
    first, *rest = (_written(part, names, free) for part in parts)
    inner = parts[0][0] if isinstance(parts[0], tuple) else None
    if operator == NOT:
        return f"-{first}"
    if operator == APPLY:
        return f"{first}({','.join(rest)})" if inner is None else f"(({first})({','.join(rest)}))"
    if operator in "&|" and inner == operator:
        first = first[1:-1]
    elif operator == "=" and inner in (*BINDERS, NOT):
        first = f"({first})"
    return f"({first} {operator} {rest[0]})"
