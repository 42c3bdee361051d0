"""Precision and recall, from counts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

_Item = TypeVar("_Item", bound=Hashable)


def percentage(part: float, whole: float) -> float:
    """`part` of `whole`, from 0 to 100; 0 when there is nothing to take a part of."""
    return 100.0 * part / whole if whole else 0.0


@dataclass(frozen=True)
class Counts:
    """How many items the gold and the test side have, and how many they share. Scores run from 0 to 100."""

    matched: int = 0
    gold: int = 0
    test: int = 0

    @property
    def precision(self) -> float:
        return percentage(self.matched, self.test)

    @property
    def recall(self) -> float:
        return percentage(self.matched, self.gold)

    @property
    def f1(self) -> float:
        return percentage(2 * self.matched, self.gold + self.test)

    def to_dict(self) -> dict[str, float]:
        names = ("f1", "precision", "recall", "matched", "gold", "test")
        return {name: getattr(self, name) for name in names}


def total(parts: Iterable[Counts]) -> Counts:
    return Counts(*map(sum, zip(*((part.matched, part.gold, part.test) for part in parts), strict=True)))


class Tally:
    """Matches multisets, a sentence at a time, and keeps the counts by group."""

    def __init__(self) -> None:
        self._matched: Counter[str] = Counter()
        self._gold: Counter[str] = Counter()
        self._test: Counter[str] = Counter()

    def add(self, gold: Iterable[_Item], test: Iterable[_Item], group: Callable[[_Item], str]) -> int:
        """Count one sentence's items, and return how many match."""
        gold, test = list(gold), list(test)
        self._gold.update(map(group, gold))
        self._test.update(map(group, test))
        unmatched = Counter(gold)
        matched = []
        for item in test:
            if unmatched.get(item):
                unmatched[item] -= 1
                matched.append(item)
        self._matched.update(map(group, matched))
        return len(matched)

    def by_group(self) -> Mapping[str, Counts]:
        """The counts of each group, the commonest in the gold data first."""
        groups = sorted({*self._gold, *self._test}, key=lambda group: (-self._gold[group], group))
        return {group: Counts(self._matched[group], self._gold[group], self._test[group]) for group in groups}
