"""The counts that both ways of clustering start from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from headwise.estimation.counting.corpus import MARKERS, Corpus, Text
from headwise.estimation.counting.ngrams import count_ngrams
from headwise.estimation.counting.spilling import Space

FIRST_WORD = len(MARKERS)  # The markers before it are contexts, but are not clustered.


@dataclass(frozen=True)
class Bigrams:
    words: list[str]  # commonest first
    word_counts: NDArray[np.uint32]
    firsts: NDArray[np.uint32]
    seconds: NDArray[np.uint32]
    counts: NDArray[np.uint32]

    @classmethod
    def of(cls, text: Text, min_count: int = 1) -> Bigrams:
        space = Space()
        corpus = Corpus.of(text, space, min_count)
        unigrams, bigrams = count_ngrams(corpus, 2, space)
        firsts = np.repeat(unigrams.words, np.diff(bigrams.starts))
        return cls(corpus.words, corpus.counts, firsts, bigrams.words, bigrams.counts)

    def links(self) -> tuple[NDArray[np.int64], NDArray[np.uint32]]:
        """Where each word's links start, and the links as _splitter.pyx has them."""
        owners = np.concatenate([self.firsts, self.seconds])
        targets = np.concatenate([2 * self.seconds, 2 * self.firsts + 1])
        links = np.stack([targets, np.tile(self.counts, 2)], axis=1)[np.argsort(owners, kind="stable")]
        return np.append(0, np.cumsum(np.bincount(owners, minlength=len(self.words)))).astype(np.int64), links


def mutual_information(text: Text, classes: Mapping[str, str], depth: int | None = None) -> float:
    """The mutual information, in bits, between the classes of adjacent words, at a depth or at the leaves.

    Pairs that include a word without a class are left out.

    Parameters
    ----------
    text : iterable, or pathlib.Path
        Each sentence's tokens, as a list or as a string with spaces between them; or a file of such lines.
    classes : mapping of str to str
        Each word's bit string.
    depth : int, optional
        How many bits of each class count. By default, all.

    Returns
    -------
    float
    """
    bigrams = Bigrams.of(text)
    numbers: dict[str, int] = {}
    own = [
        numbers.setdefault(classes[word][:depth], len(numbers)) if word in classes else -1
        for word in bigrams.words
    ]
    firsts, seconds = np.array(own)[bigrams.firsts], np.array(own)[bigrams.seconds]
    both = (firsts >= 0) & (seconds >= 0)

    def entropy(keys: NDArray[np.intp]) -> float:
        counts = np.bincount(np.unique(keys[both], return_inverse=True)[1], bigrams.counts[both])
        return float(-(counts / counts.sum()) @ np.log2(counts / counts.sum()))

    return max(entropy(firsts) + entropy(seconds) - entropy(firsts * len(numbers) + seconds), 0.0)
