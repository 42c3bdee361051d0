"""Precision and recall, from counts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

_Item = TypeVar("_Item", bound=Hashable)


def percentage(part: float, whole: float) -> float:
    """`part` of `whole`, from 0 to 100; 0 when there is nothing to take a part of."""
    return 100.0 * part / whole if whole else 0.0


@dataclass(frozen=True)
class Counts:
    """How many items the gold and the test side have, and how many they share. Scores run from 0 to 100.

    Parameters
    ----------
    matched : int, default 0
        The items that both sides have.
    gold, test : int, default 0
        The items of each side.

    Examples
    --------
    >>> Counts(matched=3, gold=4, test=6).f1
    60.0
    """

    matched: int = 0
    gold: int = 0
    test: int = 0

    @property
    def precision(self) -> float:
        """The percentage of test items that match."""
        return percentage(self.matched, self.test)

    @property
    def recall(self) -> float:
        """The percentage of gold items that are matched."""
        return percentage(self.matched, self.gold)

    @property
    def f1(self) -> float:
        """The harmonic mean of precision and recall."""
        return percentage(2 * self.matched, self.gold + self.test)

    def to_dict(self) -> dict[str, float]:
        """The counts and scores, for JSON.

        Returns
        -------
        dict
            By the names of the attributes.
        """
        names = ("f1", "precision", "recall", "matched", "gold", "test")
        return {name: getattr(self, name) for name in names}


@dataclass(frozen=True)
class GroupedCounts(Counts):
    """A total, and the counts of each group, the commonest in the gold data first."""

    groups: Mapping[str, Counts] = field(default_factory=dict, repr=False)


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

    def counts(self, only: Collection[str] | None = None) -> GroupedCounts:
        """Every group, and the total of them all or of `only` these."""
        names = sorted({*self._gold, *self._test}, key=lambda name: (-self._gold[name], name))
        sides = self._matched, self._gold, self._test
        matched, gold, test = (
            sum(side[name] for name in (names if only is None else only)) for side in sides
        )
        return GroupedCounts(matched, gold, test, {n: Counts(*(side[n] for side in sides)) for n in names})
