"""Reasoning about which combinations of choices are still possible.

Disjunctions are numbered, and `sizes[d]` is how many alternatives d has. A *nogood* is a set of
(disjunction, alternative) pairs that cannot all hold.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from headwise.errors import LimitError

MAX_COMBINATIONS = 200_000

Nogood = frozenset[tuple[int, int]]
_Open = frozenset[tuple[tuple[int, int], ...]]  # what remains of the nogoods that hold so far


def too_entangled() -> LimitError:
    return LimitError(f"the disjunctions interact in more than the limit of {MAX_COMBINATIONS:,} ways")


class Solutions:
    """All choices that avoid every nogood, as a decision diagram.

    Disjunctions that share a nogood are decided one after the other, and independent ones add nothing to the
    diagram's width.
    """

    def __init__(self, sizes: Sequence[int], nogoods: Collection[Nogood]) -> None:
        self.order = _linked_order(len(sizes), nogoods)
        place = {name: number for number, name in enumerate(self.order)}
        starting = defaultdict(list)
        for nogood in nogoods:
            pairs = tuple(sorted(nogood, key=lambda pair: place[pair[0]]))
            starting[pairs[0][0]].append(pairs)
        self.layers: list[dict[_Open, list[tuple[int, _Open]]]] = []
        states: Collection[_Open] = [frozenset()]
        work = 0
        for name in self.order:
            work += len(states) * sizes[name]
            if work > MAX_COMBINATIONS:
                raise too_entangled()
            layer = {state: list(_moves([*state, *starting[name]], name, sizes[name])) for state in states}
            self.layers.append(layer)
            states = {after for moves in layer.values() for _, after in moves}
        counts = dict.fromkeys(states, 1)
        for layer in reversed(self.layers):
            for moves in layer.values():
                moves[:] = [move for move in moves if counts[move[1]]]
            counts = {state: sum(counts[after] for _, after in moves) for state, moves in layer.items()}
        self.count = counts[frozenset()]

    def possible(self) -> dict[int, set[int]]:
        """Each disjunction's alternatives that are part of some solution."""
        return {
            name: {alternative for moves in layer.values() for alternative, _ in moves}
            for name, layer in zip(self.order, self.layers, strict=True)
        }

    def __iter__(self) -> Iterator[dict[int, int]]:
        pending: list[tuple[tuple[int, ...], _Open]] = [((), frozenset())]
        while pending:
            chosen, state = pending.pop()
            if len(chosen) == len(self.order):
                yield dict(zip(self.order, chosen, strict=True))
            else:
                pending += [((*chosen, pick), after) for pick, after in self.layers[len(chosen)][state][::-1]]


def _moves(nogoods: list[tuple[tuple[int, int], ...]], name: int, size: int) -> Iterator[tuple[int, _Open]]:
    untouched = [pairs for pairs in nogoods if pairs[0][0] != name]
    for alternative in range(size):
        rests = [pairs[1:] for pairs in nogoods if pairs[0] == (name, alternative)]
        if all(rests):
            yield alternative, frozenset(untouched + rests)


def _linked_order(n_names: int, nogoods: Collection[Nogood]) -> list[int]:
    neighbours: dict[int, set[int]] = defaultdict(set)
    for nogood in nogoods:
        for name, _ in nogood:
            neighbours[name].update(other for other, _ in nogood)
    order: dict[int, None] = {}
    pending = list(reversed(range(n_names)))
    while pending:
        name = pending.pop()
        if name not in order:
            order[name] = None
            pending += sorted(
                neighbours[name], key=lambda other: (len(neighbours[other]), other), reverse=True
            )
    return list(order)


def project(sizes: Sequence[int], nogoods: Collection[Nogood], kept: Collection[int]) -> list[Nogood]:
    """Say the same of the `kept` disjunctions without naming the others, by resolving those away."""
    result = _minimal(nogoods)
    for name in sorted({name for nogood in nogoods for name, _ in nogood}.difference(kept)):
        resolvents: list[Nogood] = [frozenset()]
        for alternative in range(sizes[name]):
            rests = [nogood - {(name, alternative)} for nogood in result if (name, alternative) in nogood]
            if len(resolvents) * len(rests) > MAX_COMBINATIONS // 50:  # `_minimal` is quadratic.
                raise too_entangled()
            unions = [one | other for one in resolvents for other in rests]
            resolvents = _minimal([union for union in unions if len(dict(union)) == len(union)])
        result = _minimal(resolvents + [nogood for nogood in result if name not in dict(nogood)])
    return result


def _minimal(nogoods: Collection[Nogood]) -> list[Nogood]:
    kept: list[Nogood] = []
    for nogood in sorted(nogoods, key=len):
        if not any(map(nogood.issuperset, kept)):
            kept.append(nogood)
    return kept
