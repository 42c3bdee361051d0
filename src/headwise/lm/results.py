"""What scoring returns."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from headwise.estimation.counting.corpus import END, MARKERS, START, UNKNOWN, Block, Ids

_BITS_PER_DIGIT = math.log2(10)


class WordScore(NamedTuple):
    """One word's part in a sentence's score.

    Attributes
    ----------
    word : str
        As it was given, or ``</s>`` for the sentence's end.
    log10 : float
        Its log10 probability after the words before it.
    length : int
        That of the longest n-gram that the model has for it.
    unknown : bool
        Whether it was scored as ``<unk>``.
    """

    word: str
    log10: float
    length: int
    unknown: bool

    @property
    def surprisal(self) -> float:
        """The negative log probability, in bits."""
        return -self.log10 * _BITS_PER_DIGIT


@dataclass(frozen=True)
class Totals:
    """The score of some sentences. Totals can be added.

    Attributes
    ----------
    sentences : int
        How many were scored.
    tokens : int
        Their words, and one for the end of each.
    unknown : int
        How many words were scored as ``<unk>``.
    log10 : float
        The log10 probability of all the tokens.
    log10_known : float
        The same without the unknown words' own probabilities.
    """

    sentences: int = 0
    tokens: int = 0
    unknown: int = 0
    log10: float = 0.0
    log10_known: float = 0.0

    @property
    def perplexity(self) -> float:
        """Over all the tokens; NaN if there are none."""
        return _perplexity(self.log10, self.tokens)

    @property
    def perplexity_known(self) -> float:
        """Over the tokens that the model knows; NaN if there are none."""
        return _perplexity(self.log10_known, self.tokens - self.unknown)

    def __add__(self, other: Totals) -> Totals:
        return Totals(*(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))


def _perplexity(log10: float, tokens: int) -> float:
    if not tokens:
        return math.nan
    return math.inf if -log10 / tokens > sys.float_info.max_10_exp else 10 ** (-log10 / tokens)


@dataclass(frozen=True)
class Scored:
    """A block of sentences with the score of each place in its stream. START scores 0."""

    block: Block
    words: Ids  # by token of the block
    stream: Ids
    scores: NDArray[np.float64]
    lengths: NDArray[np.uint8]

    def starts(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.stream == START)

    def sentence_scores(self) -> NDArray[np.float64]:
        return np.add.reduceat(self.scores, self.starts()) if len(self.stream) else np.empty(0)

    def sentence_totals(self) -> list[Totals]:
        starts, unknown = self.starts(), self.stream == UNKNOWN
        if not len(starts):
            return []
        summed = (self.stream != START, unknown, self.scores, np.where(unknown, 0, self.scores))
        return [
            Totals(1, *row)
            for row in zip(*(np.add.reduceat(x + 0, starts).tolist() for x in summed), strict=True)
        ]

    def totals(self) -> Totals:
        """Blank lines are left out, as they are in training."""
        starts = self.starts()
        blank = starts[np.diff(self.block.bounds) == 0]
        scores, unknown = self.scores.copy(), self.stream == UNKNOWN
        scores[blank + 1] = 0
        sentences, tokens = len(starts) - len(blank), len(scores) - len(starts) - len(blank)
        total = float(scores.sum())
        scores[unknown] = 0
        return Totals(sentences, tokens, int(np.count_nonzero(unknown)), total, float(scores.sum()))

    def word_scores(self) -> list[list[WordScore]]:
        """Each sentence's words as they were given, and then its end."""
        columns = (self.scores.tolist(), self.lengths.tolist(), (self.stream == UNKNOWN).tolist())
        bounds = [*self.starts().tolist(), len(self.stream)]
        result = []
        for sentence, first in enumerate(self.block.bounds[:-1].tolist()):
            tokens, run = self.block.words(sentence), slice(bounds[sentence] + 1, bounds[sentence + 1])
            if tokens and self.words[first] == START:
                del tokens[0]
            tokens[run.stop - run.start - 1 :] = [MARKERS[END]]
            result.append(list(map(WordScore, tokens, *(column[run] for column in columns))))
        return result
