"""A grammar as a random process: whether it ends, and drawing from it."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from headwise.errors import LimitError
from headwise.grammars import mixed_trees
from headwise.grammars.rules import Rule, Terminal
from headwise.trees import Tree

MAX_DRAWS = 1000  # given up in a row
_TOLERANCE = 1e-6
_MOST_FOR_NEWTON = 1500  # nonterminals; each step solves a dense system


@dataclass(frozen=True)
class Check:
    """What `Grammar.check` found."""

    mass: float | None  # the probability of all finite trees together; None without probabilities
    unnormalised: dict[str, float]  # the symbols whose rules do not sum to 1, with their sums
    undefined: tuple[str, ...]  # on a right side only
    unproductive: tuple[str, ...]  # have rules, but no finite tree
    unreachable: tuple[str, ...]  # from the start symbol

    @property
    def proper(self) -> bool:
        """Whether the grammar is a distribution over finite trees."""
        return self.mass is not None and not self.unnormalised and abs(self.mass - 1) < 100 * _TOLERANCE


def unnormalised(rules: Sequence[Rule], tolerance: float = _TOLERANCE) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for rule in rules:
        if rule.probability is not None:
            totals[rule.lhs] += rule.probability
    return {symbol: total for symbol, total in totals.items() if abs(total - 1) > tolerance}


def check(rules: Sequence[Rule], start: str) -> Check:
    below = [[symbol for symbol in rule.rhs if isinstance(symbol, str)] for rule in rules]
    children: dict[str, set[str]] = {rule.lhs: set() for rule in rules}
    users = defaultdict(list)
    for number, (rule, symbols) in enumerate(zip(rules, below, strict=True)):
        if rule.probability != 0:
            children[rule.lhs].update(symbols)
        for symbol in symbols:
            users[symbol].append(number)

    reachable, pending = {start}, [start]
    while pending:
        new = children.get(pending.pop(), set()) - reachable
        reachable |= new
        pending += new

    missing = [len(symbols) + (rule.probability == 0) for rule, symbols in zip(rules, below, strict=True)]
    productive: set[str] = set()
    pending = [rule.lhs for rule, count in zip(rules, missing, strict=True) if not count]
    while pending:
        if (symbol := pending.pop()) not in productive:
            productive.add(symbol)
            for number in users.get(symbol, ()):
                missing[number] -= 1
                if not missing[number]:
                    pending.append(rules[number].lhs)

    mass, off = None, unnormalised(rules)
    if rules[0].probability is not None:
        useful = [
            (rule.lhs, symbols, rule.probability or 0)
            for rule, symbols, count in zip(rules, below, missing, strict=True)
            if not count and rule.lhs in reachable
        ]
        # Near a critical point, rounding errors in sums that are meant to be 1 would decide the answer.
        totals = unnormalised(rules, 0)
        useful = [(lhs, rhs, p if lhs in off else p / totals.get(lhs, 1)) for lhs, rhs, p in useful]
        mass = _mass(useful, start) if start in productive else 0.0
    return Check(
        mass,
        off,
        tuple(symbol for symbol in users if symbol not in children),
        tuple(symbol for symbol in children if symbol not in productive),
        tuple(symbol for symbol in children if symbol not in reachable),
    )


def _mass(rules: Sequence[tuple[str, list[str], float]], start: str) -> float:
    """The least solution of x[A] = the sum over A's rules of p * x[child] * x[child] ..."""
    numbers = {symbol: number for number, symbol in enumerate(dict.fromkeys(lhs for lhs, _, _ in rules))}
    n = len(numbers)
    by_length = defaultdict(list)
    for mother, children, probability in rules:
        by_length[len(children)].append((numbers[mother], [numbers[x] for x in children], probability))
    groups = [
        (np.array(lhs), np.array(rhs, np.intp), np.array(p))
        for lhs, rhs, p in (zip(*group, strict=True) for group in by_length.values())
    ]
    mass = np.zeros(n)
    newton = n <= _MOST_FOR_NEWTON
    for _ in range(200 if newton else 100_000):
        step = sum(np.bincount(lhs, p * mass[rhs].prod(axis=1), n) for lhs, rhs, p in groups) - mass
        if step.max() <= 1e-13 * max(mass.max(), 1):
            break
        if newton:
            matrix = np.eye(n)
            for lhs, rhs, p in groups:
                for child in range(rhs.shape[1]):
                    np.subtract.at(
                        matrix, (lhs, rhs[:, child]), p * mass[np.delete(rhs, child, 1)].prod(axis=1)
                    )
            try:
                step[:] = np.linalg.solve(matrix, step)
            except np.linalg.LinAlgError:
                return np.inf
        mass += step
        if step.min() < -_TOLERANCE or mass.max() > 1e9:  # Towards a solution, no step goes down.
            return np.inf
    return float(mass[numbers[start]])


def sample(
    rules: Sequence[Rule],
    start: str,
    labels: Mapping[str, str | None],
    mixed: bool,
    seed: int | None,
    max_nodes: int,
) -> Iterator[Tree]:
    rng = random.Random(seed)
    choices = defaultdict(list)
    for rule in rules:
        if rule.probability != 0:
            choices[rule.lhs].append(rule)
    sums = {lhs: list(accumulate(rule.probability or 1 for rule in own)) for lhs, own in choices.items()}

    def draw() -> list[Rule] | None:
        drawn: list[Rule] = []
        pending = [start]
        while pending:
            if (symbol := pending.pop()) not in sums or len(drawn) >= max_nodes:
                return None
            drawn += rng.choices(choices[symbol], cum_weights=sums[symbol])
            pending += [child for child in reversed(drawn[-1].rhs) if isinstance(child, str)]
        return drawn

    while True:
        drawn = next(filter(None, (draw() for _ in range(MAX_DRAWS))), None)
        if drawn is None:
            raise LimitError(f"{MAX_DRAWS:,} draws gave no tree within the limit of {max_nodes:,} nodes")
        built: list[list[Any]] = []
        for rule in reversed(drawn):
            children: list[Any] = []
            for symbol in rule.rhs:
                children += [symbol.word] if isinstance(symbol, Terminal) else built.pop()
            label = labels[rule.lhs]
            built.append(children if label is None else [mixed_trees.node(label, children, mixed)])
        yield built[0][0]
