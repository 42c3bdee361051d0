"""A caller's demands on one sentence's tree, and the span table that meets them."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from headwise.errors import InputError
from headwise.spans._table import ENTRY
from headwise.spans.inventory import Inventory
from headwise.trees.tree import ROOT

BONUS = 2000.0  # more than any real scores can outweigh, so every tree within the margin has a required span
_ADDED_SCORE = -12.0  # of a label that the table did not offer


class _Span(NamedTuple):
    start: int
    end: int
    label: str | None = None

    def __str__(self) -> str:
        return str(tuple(self) if self.label else self[:2])


class Constraints:
    """What one sentence's tree must and must not have. They always hold in the result.

    A span is `(start, end)` or `(start, end, label)`, in tokens, as in a slice.

    Parameters
    ----------
    tags : sequence of (str or None) or mapping of int to str, optional
        A tag or None for each token, or the tags of some positions.
    require : iterable of spans, optional
        Phrases that the tree has.
    forbid : iterable of spans, optional
        Phrases that it lacks.
    root : str, optional
        The label just below ROOT.

    Raises
    ------
    InputError
        If a span is malformed, two required spans cross, or one is both required and forbidden.
    TypeError
        If a tag is not a string.

    Examples
    --------
    >>> import headwise
    >>> wanted = Constraints(require=[(2, 7, "NP")])
    >>> parse = headwise.Parser.load().parse("I saw the man with a telescope.", wanted)
    >>> (2, 7) in [(node.start, node.end) for node in parse.constituents("NP")]
    True
    """

    def __init__(
        self,
        *,
        tags: Sequence[str | None] | Mapping[int, str] | None = None,
        require: Iterable[tuple[int, int] | tuple[int, int, str]] = (),
        forbid: Iterable[tuple[int, int] | tuple[int, int, str]] = (),
        root: str | None = None,
    ) -> None:
        given = tags.values() if isinstance(tags, Mapping) else () if tags is None else tags
        if isinstance(tags, str) or not all(isinstance(tag, str | None) for tag in given):
            raise TypeError("tags must hold a string or None for each token, or map positions to strings")
        self._tags = tags
        self._required = list(dict.fromkeys(map(_span, require)))
        self._forbidden = list(dict.fromkeys(map(_span, forbid)))
        self._root = root
        for first, second in itertools.combinations(sorted(self._required, key=lambda span: span[:2]), 2):
            if first.start < second.start < first.end < second.end:
                raise InputError(f"the required spans {first} and {second} cross: drop one")
        for required, forbidden in itertools.product(self._required, self._forbidden):
            if required[:2] == forbidden[:2] and forbidden.label in (None, required.label):
                raise InputError(f"the span {required} is required, and {forbidden} forbidden: drop one")

    def __repr__(self) -> str:
        required, forbidden = (", ".join(map(str, spans)) for spans in (self._required, self._forbidden))
        return f"Constraints(tags={self._tags!r}, require=[{required}], forbid=[{forbidden}], root={self._root!r})"


def given_tags(constraints: Constraints, length: int) -> list[str] | None:
    """A tag for each token, or "" where none is given."""
    tags = constraints._tags
    if tags is None:
        return None
    if isinstance(tags, Mapping):
        for position in tags:
            if position not in range(length):
                raise InputError(f"a tag is given for token {position!r}, but there are {length} tokens")
        return [tags.get(position) or "" for position in range(length)]
    if len(tags) != length:
        raise InputError(f"there are {len(tags)} tags for {length} tokens: give a tag or None for each")
    return [tag or "" for tag in tags]


def constrains_spans(constraints: Constraints) -> bool:
    return bool(constraints._required or constraints._forbidden or constraints._root)


def constrained_spans(
    constraints: Constraints, length: int, spans: NDArray[Any], inventory: Inventory
) -> tuple[NDArray[Any], int]:
    """The entries that the constraints allow, and how many times BONUS a tree made of them has been given."""
    required, forbidden, root = constraints._required, constraints._forbidden, constraints._root
    for span in (*required, *forbidden):
        if span.end > length:
            raise InputError(f"the span {span} runs past the sentence's {length} tokens")
    for label in (root, *(span.label for span in required)):
        if label is not None and (label == ROOT or label not in inventory.categories):
            known = " ".join(name for name in inventory.categories if name != ROOT)
            raise InputError(f"the model has no label {label!r}: its labels are {known}")
    for span in required:
        start, end = spans["start"], spans["end"]
        crosses = (start < span.start) & (span.start < end) & (end < span.end)
        spans = spans[~(crosses | ((span.start < start) & (start < span.end) & (span.end < end)))]

    needed = {(0, length), *(span[:2] for span in required)}
    for place in sorted(needed | {span[:2] for span in forbidden}):
        musts = [span for span in required if span[:2] == place]
        nots = [span for span in forbidden if span[:2] == place]
        top = root if place == (0, length) else None
        allowed = [
            number
            for number, chain in enumerate(inventory.chains)
            if all(span.label in (None, *chain) and ROOT not in chain for span in musts)
            and not any(span.label in (None, *chain) and chain != (ROOT,) for span in nots)
            and top in (None, chain[-1])
            and (ROOT not in chain or place == (0, length))
        ]
        here = (spans["start"] == place[0]) & (spans["end"] == place[1])
        kept = spans[here & np.isin(spans["label"], allowed)]
        if place in needed:
            if not allowed:
                demands = [f"required {span}" for span in musts] + [f"forbidden {span}" for span in nots]
                demands += [f"root {top!r}"] * (top is not None)
                raise InputError(f"no phrase that the model knows satisfies {', '.join(demands)}: drop one")
            if not len(kept):
                shortest = min(len(inventory.chains[number]) for number in allowed)
                numbers = [number for number in allowed if len(inventory.chains[number]) == shortest]
                kept = np.array([(*place, number, -1, _ADDED_SCORE, 1) for number in numbers], ENTRY)
            kept["score"] += BONUS
            kept["probability"] = 1
        spans = np.concatenate([spans[~here], kept])
    return spans, len(needed)


def _span(given: Sequence[Any]) -> _Span:
    try:
        span = _Span(operator.index(given[0]), operator.index(given[1]), *given[2:])
    except (TypeError, LookupError):
        raise InputError(f"{given!r} is not a span: give (start, end) or (start, end, label)") from None
    if not 0 <= span.start < span.end:
        raise InputError(f"the span {span} is empty or negative: its start must lie before its end")
    return span
