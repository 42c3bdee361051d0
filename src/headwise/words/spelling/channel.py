"""The probabilities of edits: four confusion matrices, as in Kernighan, Church and Gale (1990)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from unicodedata import normalize

import numpy as np

from headwise.estimation.interpolation import Floats
from headwise.storage import Bundle
from headwise.words.spelling._search import EDITS, N_CLASSED, N_CLASSES, EditCosts

SUBSTITUTE, DELETE, INSERT, SWAP = EDITS
_RARE, _FIRST_CLASS = 1, 2  # Class 0 is the word's start.

# Before anything is learned: the chance of one edit at one place in a misspelt word.
_UNTRAINED = {SUBSTITUTE: 0.0015, DELETE: 0.03, INSERT: 0.0015, SWAP: 0.015}
_DOUBLING = 0.02  # of typing a letter twice
_UNDOUBLING = 0.2  # of typing a double letter once
_ACCENT = 0.2  # of the same letter with another accent, or none
_PRIOR_COUNT = 1.0  # how many sightings of an edit its back-off counts for
_MOST_LIKELY = 0.7  # No edit may be free, or it would tie with typing correctly.

Pair = tuple[str, str, float]  # what was meant, what was typed, and the pair's weight


class Channel:
    """P(typed | meant), given that the word is misspelt."""

    def __init__(self, bundle: Bundle) -> None:
        self.bundle = bundle
        self._letters = bundle.indices("letters", 0, N_CLASSED, None)
        if len(self._letters) > N_CLASSES - _FIRST_CLASS:
            raise bundle.damaged("its alphabet is too large")
        self._classes = np.full(N_CLASSED, _RARE, np.uint8)
        self._classes[self._letters] = np.arange(len(self._letters)) + _FIRST_CLASS
        used = len(self._letters) + _FIRST_CLASS
        costs = np.zeros((len(EDITS), N_CLASSES, N_CLASSES), np.float32)
        costs[:, :used, :used] = bundle.array("costs", np.float32, len(EDITS), used, used)
        with bundle.reading():
            self.costs = EditCosts(costs, self._classes)

    @classmethod
    def untrained(cls, words: Iterable[str]) -> Channel:
        """A channel over the commonest letters of these words."""
        common = Counter("".join(words)).most_common(N_CLASSES - _FIRST_CLASS)
        letters = [ord(letter) for letter, _ in common if ord(letter) < N_CLASSED]
        return cls._of(letters, _untrained(letters))

    @classmethod
    def _of(cls, letters: Sequence[int], chances: Floats) -> Channel:
        used = len(letters) + _FIRST_CLASS
        costs = -np.log(np.minimum(chances[:, :used, :used], _MOST_LIKELY))
        return cls(Bundle({}, {"letters": np.array(letters, np.int32), "costs": costs.astype(np.float32)}))

    def reestimated(self, pairs: Iterable[Pair]) -> Channel:
        """Align the pairs under this channel, and divide each edit's count by the chances to make it."""
        made = np.zeros((len(EDITS), N_CLASSES, N_CLASSES))
        bigrams = np.zeros((N_CLASSES, N_CLASSES))
        for meant, typed, weight in pairs:
            for edit in self.costs.edits(meant, typed)[1]:
                made[edit] += weight
            classes = [self._classes.item(code) if code < N_CLASSED else _RARE for code in map(ord, meant)]
            for bigram in pairwise([0, *classes]):
                bigrams[bigram] += weight
        offered = np.empty_like(made)
        offered[DELETE] = offered[SWAP] = bigrams
        offered[SUBSTITUTE] = bigrams.sum(axis=0)[:, None]
        offered[SUBSTITUTE, 0] = bigrams[0].sum()
        offered[INSERT] = offered[SUBSTITUTE]
        letters = self._letters.tolist()
        # An edit backs off to its untrained chance, scaled by how often its second letter is so edited.
        prior = _untrained(letters)
        prior *= ((made.sum(axis=1) + 1) / ((offered * prior).sum(axis=1) + 1))[:, None, :]
        return self._of(letters, (made + _PRIOR_COUNT) / (offered + _PRIOR_COUNT / prior))


def _untrained(letters: Sequence[int]) -> Floats:
    chances = np.empty((len(EDITS), N_CLASSES, N_CLASSES))
    for edit, chance in _UNTRAINED.items():
        chances[edit] = chance
    own = np.arange(len(letters)) + _FIRST_CLASS
    chances[INSERT, own, own], chances[DELETE, own, own] = _DOUBLING, _UNDOUBLING
    bare = np.array([ord(normalize("NFD", chr(letter))[0]) for letter in letters])
    meant, typed = np.nonzero((bare[:, None] == bare) & (own[:, None] != own))
    chances[SUBSTITUTE, own[meant], own[typed]] = _ACCENT
    return chances
