"""Resnik's selectional preference."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

from headwise.errors import InputError

_NO_STRENGTH = 1e-12  # bits; less is rounding error, by which nothing should be divided


class Preference(NamedTuple):
    """A class of words, and how strongly a head prefers it."""

    name: str  # of the class
    association: float
    words: list[str]  # those of the class that were seen with the head, the commonest first


class SelectionalPreference:
    """Which classes of words each head takes as its argument.

    Parameters
    ----------
    pairs : mapping
        The count of each (head, argument), as `Corpus.pairs` gives it.
    classes : mapping
        For each word one class, or a collection among which its count is divided. Other words are left out.

    Raises
    ------
    InputError
        If a count is negative or not finite.

    Examples
    --------
    >>> pairs = {("drink", "tea"): 2, ("read", "book"): 2}
    >>> SelectionalPreference(pairs, {"tea": "liquid", "book": "text"}).strength("drink")
    1.0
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
        """Measure how much a head tells about its argument's class.

        Parameters
        ----------
        head : str

        Returns
        -------
        float
            In bits; 0 for a head that was never seen.
        """
        return max(sum(self._terms(head).values()), 0.0)

    def preferences(self, head: str) -> list[Preference]:
        """List the classes seen with a head.

        Parameters
        ----------
        head : str

        Returns
        -------
        list of Preference
            The most preferred first. Their associations sum to 1.
        """
        strength = self.strength(head)
        found = [
            Preference(
                name,
                term / strength if strength > _NO_STRENGTH else 0.0,
                [word for word, _ in Counter(self._seen[head][name]).most_common()],
            )
            for name, term in self._terms(head).items()
        ]
        return sorted(found, key=lambda preference: -preference.association)

    def association(self, head: str, word: str) -> float:
        """The association of the head with the best of the word's classes, seen together or not.

        Parameters
        ----------
        head, word : str

        Returns
        -------
        float
            0 if the head was seen with none of them.
        """
        scores = {name: association for name, association, _ in self.preferences(head)}
        return max((scores.get(name, 0.0) for name in self._classes_of(word)), default=0.0)

    def _classes_of(self, word: str) -> list[str]:
        names = self._classes.get(word, ())
        return [names] if isinstance(names, str) else list(dict.fromkeys(names))

    def _terms(self, head: str) -> dict[str, float]:
        counts = {name: sum(words.values()) for name, words in self._seen.get(head, {}).items()}
        whole = sum(counts.values())
        return {name: n / whole * math.log2(n / whole / self._priors[name]) for name, n in counts.items()}
