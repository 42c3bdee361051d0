"""Sentence pairs as numbers."""

from __future__ import annotations

import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from headwise.alignment._links import LinkPasses, number_cells
from headwise.errors import HeadwiseWarning
from headwise.estimation.counting._corpus import Numbering
from headwise.estimation.counting.corpus import Block

Ids = NDArray[np.int32]
Tokens: TypeAlias = "str | Sequence[str]"

MAX_TOKENS = 500  # in a sentence; the HMM's time grows as the cube
_BLOCK = 1 << 13  # sentences that are encoded at a time


class Bitext:
    """Words are numbered alike in both languages, without regard to case.

    Pairs are held in order of their lengths, so that neighbours share their transitions. `order` has the place
    of each in the input. Those with an empty side, or one that is too long, are left out.
    """

    def __init__(self, pairs: Iterable[tuple[Tokens, Tokens]]) -> None:
        given = list(pairs)
        if str in set(map(type, given)) or set(map(len, given)) - {2}:
            raise TypeError("give pairs of a sentence and its translation")
        self.size = len(given)
        numbering = Numbering()
        sides = [_encode([pair[side] for pair in given], numbering) for side in range(2)]
        self.spellings = [word.decode("utf-8", "surrogatepass") for word in numbering.words]
        self.numbers: dict[str, int] = {}
        folded = [self.numbers.setdefault(word.lower(), len(self.numbers)) for word in self.spellings]
        self.word_of_spelling = np.array(folded, np.int32)
        # How often each occurs. A sentence's first word has a capital anyway, so it only settles ties.
        targets, sizes = sides[1]
        firsts = np.bincount(targets[_bounds(sizes)[:-1][sizes > 0]], minlength=len(folded))
        self.target_spellings = (
            np.bincount(targets, minlength=len(folded)) - firsts + firsts / (self.size + 1)
        )

        lengths = np.array([own for _, own in sides])
        if len(long := np.flatnonzero(lengths.max(axis=0) > MAX_TOKENS)):
            warnings.warn(
                f"{len(long):,} of the pairs, first pair {long[0] + 1:,}, have over {MAX_TOKENS} tokens on a side "
                "and get no links. Split them into sentences.",
                HeadwiseWarning,
                stacklevel=3,
            )
        shapes = lengths[0] * (MAX_TOKENS + 1) + lengths[1]
        order = np.flatnonzero(((lengths > 0) & (lengths <= MAX_TOKENS)).all(axis=0))
        self.order = order = order[np.argsort(shapes[order], kind="stable")]
        words, bounds = [], []
        for spellings, own in sides:
            bounds.append(_bounds(own[order]))
            places = (_bounds(own)[order] - bounds[-1][:-1]).repeat(own[order]) + np.arange(bounds[-1][-1])
            words.append(self.word_of_spelling[spellings[places]])
        self.counts = np.array(
            [np.bincount(own, minlength=len(self.numbers)) for own in words]
        )  # by side and word
        cell_bounds = _bounds(lengths[:, order].prod(axis=0))
        cells, self.sources, self.targets = number_cells(
            words[0], bounds[0], words[1], bounds[1], cell_bounds, len(self.numbers)
        )
        self.same = self.sources == self.targets
        self._arrays = words[0], bounds[0], words[1], bounds[1], cell_bounds, cells

    @property
    def passes(self) -> LinkPasses:
        return LinkPasses(*self._arrays)

    def target_sentences(self) -> list[Ids]:
        return np.split(self._arrays[2], self._arrays[3][1:-1])


def _bounds(lengths: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.concatenate([np.zeros(1, np.int64), lengths.cumsum()])


def _encode(sentences: list[Tokens], numbering: Numbering) -> tuple[Ids, NDArray[np.int64]]:
    """Each token's spelling, and each sentence's length."""
    spellings, lengths = [np.empty(0, np.int32)], [np.empty(0, np.int64)]
    for first in range(0, len(sentences), _BLOCK):
        block = _block(sentences[first : first + _BLOCK], first)
        spellings.append(numbering.add(block.text, block.spans))
        lengths.append(np.diff(block.bounds))
    return np.concatenate(spellings), np.concatenate(lengths)


def _block(sentences: list[Tokens], first: int) -> Block:
    """Lists of tokens are packed several times as fast if they can be joined and split again."""
    if set(map(type, sentences)) <= {list, tuple} and all(map(all, sentences)):
        text = "\n".join([*map(" ".join, sentences), ""])
        block = Block.of_lines(unicodedata.normalize("NFC", text).encode("utf-8", "surrogatepass"))
        if np.diff(block.bounds).tolist() == list(map(len, sentences)):
            return block
    return Block.of_sentences(sentences, first)
