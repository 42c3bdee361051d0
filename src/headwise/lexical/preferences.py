"""Resnik's selectional preference."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

from headwise.errors import InputError


class Preference(NamedTuple):
    name: str  # of the class
    association: float
    words: list[str]  # those of the class that were seen with the head, the commonest first


class SelectionalPreference:
    """Which classes of words each head takes as its argument.

    `pairs` counts (head, argument), as `Corpus.pairs` does. `classes` gives a word one class, or a collection
    among which its count is divided. Words without a class are left out.
    """

    def __init__(
        self, pairs: Mapping[tuple[str, str], float], classes: Mapping[str, str | Collection[str]]
    ) -> None:
        self._classes = classes
        self._seen: dict[str, dict[str, dict[str, float]]] = {}  # by head, class and word
        totals: defaultdict[str, float] = defaultdict(float)
        for (head, word), count in pairs.items():
            if not 0 <= count < math.inf:
                raise InputError(f"the count of {(head, word)!r} is {count}: give 0 or more")
            names = self._classes_of(word) if count else []
            for name in names:
                self._seen.setdefault(head, {}).setdefault(name, {})[word] = count / len(names)
                totals[name] += count / len(names)
        whole = sum(totals.values())
        self._priors = {name: count / whole for name, count in totals.items()}

    def strength(self, head: str) -> float:
        """How many bits the head tells about its argument's class; 0 for a head that was never seen."""
        return max(sum(self._terms(head).values()), 0.0)

    def preferences(self, head: str) -> list[Preference]:
        """The classes seen with the head, the most preferred first. Their associations sum to 1."""
        strength = self.strength(head)
        found = [
            Preference(
                name,
                term / strength if strength > 1e-12 else 0.0,
                [word for word, _ in Counter(self._seen[head][name]).most_common()],
            )
            for name, term in self._terms(head).items()
        ]
        return sorted(found, key=lambda preference: -preference.association)

    def association(self, head: str, word: str) -> float:
        """The association of the head with the best of the word's classes, seen together or not."""
        scores = {name: association for name, association, _ in self.preferences(head)}
        return max((scores.get(name, 0.0) for name in self._classes_of(word)), default=0.0)

    def _classes_of(self, word: str) -> list[str]:
        names = self._classes.get(word, ())
        return [names] if isinstance(names, str) else list(dict.fromkeys(names))

    def _terms(self, head: str) -> dict[str, float]:
        counts = {name: sum(words.values()) for name, words in self._seen.get(head, {}).items()}
        whole = sum(counts.values())
        return {name: n / whole * math.log2(n / whole / self._priors[name]) for name, n in counts.items()}
