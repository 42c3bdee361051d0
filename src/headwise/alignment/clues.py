"""The words that tie a sentence to its translation: those spelled alike, and those seen to go together."""

from __future__ import annotations

import functools
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from headwise.alignment._beads import best_partners
from headwise.estimation.counting._corpus import Numbering

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

_SPACE, _LETTER, _DIGIT, _SIGN = range(4)  # A sign is a word by itself.
_UNSPACED = ("CJK", "HIRAGANA", "KATAKANA", "THAI", "LAO", "KHMER", "MYANMAR")
_QUOTES = '"«»“”„‟‹›「」『』'
_STEM = 5  # letters kept of a word, which joins most inflections and many cognates
_BLOCK = 4096  # sentences that are cut into words at a time
_WIDEST_BEAD = 400  # distinct words; longer beads teach little, at a cost that grows as the square
_SHARED_RATE = 0.7  # how often a word that both texts have is expected to recur in the translation
_SHARED_WEIGHT = 2.0  # and how many sentences that expectation is worth
_DOUBT = 1.0  # failures imagined for each learned pair, which was chosen for its luck as well
_RAREST = 1 / 200  # words come in bursts, so none is rarer than this among the sentences near its own
_LEAST_ODDS = 2.0  # a pair that meets less than this many times as often as by chance is no clue


class Rows(NamedTuple):
    """A sorted set of numbers for each row."""

    bounds: Integers
    items: NDArray[np.int32]

    @classmethod
    def of(cls, rows: NDArray[Any], items: NDArray[Any], count: int) -> Rows:
        """Collect (row, item) pairs, without those that repeat or have a negative member."""
        keys = rows.astype(np.int64) << 32 | items
        keys = keys[keys >= 0]
        keys.sort()
        keys = np.concatenate([keys[:1], keys[1:][keys[1:] != keys[:-1]]])
        return cls(np.bincount((keys >> 32) + 1, minlength=count + 1).cumsum(), keys.astype(np.int32))

    @property
    def sizes(self) -> Integers:
        return self.bounds[1:] - self.bounds[:-1]

    @property
    def owners(self) -> Integers:
        """The row of each item."""
        return np.arange(len(self.bounds) - 1).repeat(self.sizes)


@dataclass(frozen=True)
class Side:
    """A text as the aligner sees it."""

    lengths: Floats  # by sentence: its characters, spaces aside
    sentences: Integers  # by token
    stems: NDArray[np.int32]  # by token, numbered alike in both texts


@dataclass(frozen=True)
class Clues:
    """Pairs of a source and a target stem, and their worth in log odds."""

    by_sentence: Rows  # of the source
    postings: Rows  # by clue: the target sentences that have it
    gains: Floats  # by clue: of a bead that has both stems, over one in which both lack their partner
    misses: tuple[Floats, Floats]  # by side and sentence: the score if none of its clues is met


@functools.lru_cache(maxsize=1 << 14)
def _folded(code: int) -> tuple[int, int]:
    """A character's kind, and its code without case, accent or script of digit."""
    character = chr(code)
    plain = unicodedata.normalize("NFKD", character.casefold())[0]
    if character.isspace():
        return _SPACE, code
    if character.isdecimal():
        return _DIGIT, ord(str(int(character)))
    if unicodedata.category(character)[0] not in "LM":
        return _SIGN, ord('"' if character in _QUOTES else plain)
    if unicodedata.name(character, "").startswith(_UNSPACED):
        return _SIGN, code
    # A Hangul syllable decomposes into letters, not into a letter and its accents.
    return _LETTER, code if unicodedata.name(character, "").startswith("HANGUL") else ord(plain)


def read_side(sentences: Sequence[str], numbering: Numbering) -> Side:
    """Cut sentences of any language into stems, numbers and signs."""
    lengths, owners, stems = [], [], []
    for first in range(0, len(sentences), _BLOCK):
        block = [unicodedata.normalize("NFC", sentence) for sentence in sentences[first : first + _BLOCK]]
        text = " ".join(["", *block, ""]).encode("utf-32-le", "surrogatepass")
        codes = np.frombuffer(text, "<u4").astype(np.intp)
        present = np.flatnonzero(np.bincount(codes))
        tables = np.zeros((2, present[-1] + 1), np.int32)
        tables[:, present] = np.array([_folded(code) for code in present.tolist()]).T
        kinds = tables[0].astype(np.uint8).take(codes)
        cuts = np.flatnonzero((kinds[1:] != kinds[:-1]) | (kinds[1:] == _SIGN)) + 1
        words = np.flatnonzero(kinds[cuts] != _SPACE)
        starts, ends = cuts[words], cuts[words + 1]
        limits = np.searchsorted(starts, np.cumsum([0, *(len(sentence) + 1 for sentence in block)]), "right")
        owner = np.arange(len(block)).repeat(np.diff(limits))
        lengths.append(np.bincount(owner, ends - starts, len(block)))
        ends = np.where(kinds[starts] == _LETTER, np.minimum(ends, starts + _STEM), ends)
        spans = np.column_stack([starts, ends]).astype(np.int32) * tables.itemsize
        stems.append(numbering.add(tables[1].take(codes).tobytes(), spans))
        owners.append(owner + first)
    return Side(np.concatenate(lengths), np.concatenate(owners), np.concatenate(stems))


class ClueFinder:
    """Finds the clues of two texts, before and after a first alignment."""

    def __init__(self, source: Side, target: Side) -> None:
        self._sides = source, target
        self._size = 1 + int(max(side.stems.max(initial=0) for side in self._sides))
        self._postings = [Rows.of(side.stems, side.sentences, self._size) for side in self._sides]
        self._stems = [postings.owners for postings in self._postings]
        self._counts = np.array([postings.sizes for postings in self._postings])
        self._shared = np.flatnonzero(self._counts.all(axis=0))
        counts = self._counts[:, self._shared]
        self._shared_rates = _SHARED_RATE * counts.min(axis=0) / counts

    def shared(self) -> Clues:
        """The names, numbers, signs and cognates that both texts have."""
        return self._weigh(np.array([self._shared, self._shared]), self._shared_rates)

    def learned(self, beads: Sequence[Integers], count: int) -> Clues:
        """Those, and the pairs that go together in `count` beads. `beads` has each sentence's bead, or -1."""
        source, target = (own[postings.items] for own, postings in zip(beads, self._postings, strict=True))
        crowded = np.bincount(target + 1, minlength=count + 1)[target + 1] > _WIDEST_BEAD
        by_stem = Rows.of(self._stems[0], source, self._size)
        by_bead = Rows.of(np.where(crowded, -1, target), self._stems[1], count)
        counts = np.array([by_stem.sizes, np.bincount(by_bead.items, minlength=self._size)])
        found = best_partners(*by_stem, *by_bead, counts[1])
        found = found[found[:, 0] != found[:, 1]]
        pairs = found[:, :2].T
        rates = (found[:, 2] - 1) / (np.take_along_axis(counts, pairs, 1) - 1 + _DOUBT)

        size = np.int64(self._size)
        keys = np.concatenate([by_stem.items * size + by_stem.owners, by_bead.owners * size + by_bead.items])
        keys.sort()  # A key that occurs twice is a stem on both sides of a bead.
        met = np.bincount(keys[1:][keys[1:] == keys[:-1]] % self._size, minlength=self._size)[self._shared]
        shared = (met + _SHARED_WEIGHT * self._shared_rates) / (counts[:, self._shared] + _SHARED_WEIGHT)
        return self._weigh(np.hstack([[self._shared, self._shared], pairs]), np.hstack([shared, rates]))

    def _weigh(self, pairs: Integers, rates: Floats) -> Clues:
        """`rates` says, for each side and pair, how often the stem on that side finds its partner."""
        sizes = [len(side.lengths) for side in self._sides]
        # One more sentence on each side keeps a chance below 1.
        chances = np.take_along_axis(self._counts, pairs, 1) / (np.array(sizes)[:, None] + 1)
        chances = np.maximum(chances[::-1], _RAREST)
        odds = np.sqrt((rates / chances).prod(axis=0))
        # A stem serves one clue, the first of its best.
        order = np.argsort(-rates.prod(axis=0), kind="stable")
        order = order[odds[order] > _LEAST_ODDS]
        for side in range(2):
            best = np.empty(self._size, np.int64)
            best[pairs[side, order[::-1]]] = order[::-1]
            order = order[best[pairs[side, order]] == order]
        # Like the other odds, those of a miss are the mean of the two directions'.
        lost = np.minimum(np.log((1 - rates[:, order]) / (1 - chances[:, order])), 0) / 2
        clues = []
        misses: list[NDArray[Any]] = []
        for side, postings in enumerate(self._postings):
            numbers = np.full(self._size, -1)
            numbers[pairs[side, order]] = np.arange(len(order))
            clues.append(numbers[self._stems[side]])
            misses.append(np.bincount(postings.items, np.append(lost[side], 0)[clues[side]], sizes[side]))
        return Clues(
            Rows.of(self._postings[0].items, clues[0], sizes[0]),
            Rows.of(clues[1], self._postings[1].items, len(order)),
            np.log(odds[order]) - lost.sum(axis=0),
            (misses[0], misses[1]),
        )
