"""How words spread over documents: IDF, residual IDF and Katz's K mixture."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from headwise.lexical.analysis.words import folded, is_word
from headwise.lexical.corpus import Corpus
from headwise.text.tokenizer import Tokenizer


@dataclass(frozen=True)
class TermDistribution:
    """A word's counts in a collection, and what follows from them.

    Parameters
    ----------
    word : str
    frequency : int
        How often it occurs in all.
    document_frequency : int
        How many documents have it.
    documents : int
        How many there are.

    Raises
    ------
    ValueError
        If no collection could have these counts.

    Examples
    --------
    >>> round(TermDistribution("insurance", 10440, 3997, 79291).residual_idf, 2)
    1.29
    """

    word: str
    frequency: int
    document_frequency: int
    documents: int

    def __post_init__(self) -> None:
        if not 0 < self.document_frequency <= min(self.frequency, self.documents):
            raise ValueError("the document frequency must be from 1 to the frequency, and to the documents")

    @property
    def idf(self) -> float:
        """The inverse document frequency, in bits."""
        return math.log2(self.documents / self.document_frequency)

    @property
    def residual_idf(self) -> float:
        """The IDF less what a Poisson distribution predicts. It is high for words that name a topic."""
        return self.idf + math.log2(-math.expm1(-self.frequency / self.documents))

    def poisson(self, k: int) -> float:
        """The probability of `k` occurrences in a document, if they were independent.

        Parameters
        ----------
        k : int

        Returns
        -------
        float
        """
        mean = self.frequency / self.documents
        return math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) if k >= 0 else 0.0

    def k_mixture(self, k: int) -> float:
        """The probability of `k` occurrences under the K mixture, which fits both frequencies exactly.

        Parameters
        ----------
        k : int

        Returns
        -------
        float
        """
        present, again = (
            self.document_frequency / self.documents,
            1 - self.document_frequency / self.frequency,
        )
        return present * (1 - again) * again ** (k - 1) if k > 0 else (1 - present) * (k == 0)


def term_distributions(
    documents: Iterable[str | Iterable[str]] | Corpus, *, min_count: int = 2
) -> list[TermDistribution]:
    """Count how each word spreads over documents. Case is ignored, and punctuation left out.

    Parameters
    ----------
    documents : iterable of str, iterable of iterables of str, or Corpus
        Each document's text, or its tokens. In a corpus, each file is a document.
    min_count : int
        Rarer words are left out.

    Returns
    -------
    list of TermDistribution
        The highest residual IDF first.

    Raises
    ------
    TypeError
        If `documents` is one string.

    Examples
    --------
    >>> found = term_distributions(["The bees, the bees!", "The end.", "The rain."])
    >>> [(term.word, term.frequency, term.document_frequency) for term in found]
    [('bees', 2, 1), ('the', 4, 3)]
    """
    if isinstance(documents, str):
        raise TypeError("give a list of documents, not one string")
    tokenizer, size = Tokenizer(), 0
    frequencies: Counter[str] = Counter()
    spread: Counter[str] = Counter()
    for document in _files(documents) if isinstance(documents, Corpus) else documents:
        if isinstance(document, str):
            batch = tokenizer.document(document)
            document = [token for index in range(len(batch)) for token in batch.tokens(index)]
        own = Counter(document)
        words = list(map(folded, own))
        for word, count in zip(words, own.values(), strict=True):
            frequencies[word] += count
        spread.update(set(words))
        size += 1
    found = [
        TermDistribution(word, count, spread[word], size)
        for word, count in frequencies.items()
        if count >= min_count and is_word(word)
    ]
    return sorted(found, key=lambda term: (-term.residual_idf, term.word))


def _files(corpus: Corpus) -> Iterator[list[str]]:
    columns = corpus._columns
    changes = np.flatnonzero(np.diff(columns.sources.ids)) + 1
    return map(columns.tokens.spell, np.split(columns.tokens.ids, columns.bounds[changes]))
