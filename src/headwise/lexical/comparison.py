"""How alike two corpora are, and how uniform each is, after Kilgarriff and Rose (1998)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from headwise.errors import InputError
from headwise.lexical.columns import Indices
from headwise.lexical.corpus import Corpus
from headwise.lexical.measures import Floats, association, best, check_choice

DISTANCES = ("chi-square", "spearman")
_SLICE = 5000  # words
_LEAST_SLICES = 20  # in a small corpus, whose slices are made shorter


class Distance(NamedTuple):
    """The mean and the standard deviation of a distance over several random draws."""

    mean: float
    deviation: float


class Keyword(NamedTuple):
    """A word that marks one corpus off from another, with its frequency in each."""

    word: str
    score: float  # the log-likelihood ratio
    frequency: int
    other_frequency: int
    ratio: float  # of the relative frequencies, after Damerau; infinite if the other corpus lacks the word


@dataclass(frozen=True)
class Comparison:
    """The three distances are between samples of one size, so they can be set side by side."""

    between: Distance
    within_first: Distance
    within_second: Distance
    sample_words: int


def corpus_distance(first: Corpus, second: Corpus, measure: str = "chi-square", *, words: int = 500) -> float:
    """Measure how far apart two whole corpora are.

    Parameters
    ----------
    first, second : Corpus
    measure : {"chi-square", "spearman"}
        Chi-square grows with the samples, so compare it only at equal sizes. Spearman is one minus the rank
        correlation.
    words : int, default 500
        How many of the commonest words are compared. Punctuation is left out.

    Returns
    -------
    float

    Raises
    ------
    InputError
        If a corpus has fewer than two words.
    ValueError
        If the measure is unknown or a number is too small.
    """
    _check(measure, words, 1)
    names, streams = _streams(first, second)
    a, b = (np.bincount(stream, minlength=len(names)) for stream in streams)
    return _distance(a, b, measure, words)


def homogeneity(
    corpus: Corpus, measure: str = "chi-square", *, words: int = 500, trials: int = 20, seed: int = 0
) -> Distance:
    """The distance between two halves of a corpus, each drawn at random from its slices of 5,000 words.

    Parameters
    ----------
    corpus : Corpus
    measure : {"chi-square", "spearman"}
        Chi-square grows with the samples, so compare it only at equal sizes. Spearman is one minus the rank
        correlation.
    words : int, default 500
        How many of the commonest words are compared. Punctuation is left out.
    trials : int, default 20
        How many random draws to make.
    seed : int, default 0

    Returns
    -------
    Distance

    Raises
    ------
    InputError
        If a corpus has fewer than two words.
    ValueError
        If the measure is unknown or a number is too small.
    """
    _check(measure, words, trials)
    names, streams = _streams(corpus)
    halves = _Halves(len(names), streams, seed)
    return _summary([_distance(*halves.draw(streams[0]), measure, words) for _ in range(trials)])


def compare_corpora(
    first: Corpus,
    second: Corpus,
    measure: str = "chi-square",
    *,
    words: int = 500,
    trials: int = 20,
    seed: int = 0,
) -> Comparison:
    """The distance between two corpora, beside the homogeneity of each.

    Every sample is a random half of the smaller corpus's size. The corpora are of one kind if the distance
    between them is no more than that within either.

    Parameters
    ----------
    first, second : Corpus
    measure : {"chi-square", "spearman"}
        Chi-square grows with the samples, so compare it only at equal sizes. Spearman is one minus the rank
        correlation.
    words : int, default 500
        How many of the commonest words are compared. Punctuation is left out.
    trials : int, default 20
        How many random draws to make.
    seed : int, default 0

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If a corpus has fewer than two words.
    ValueError
        If the measure is unknown or a number is too small.
    """
    _check(measure, words, trials)
    names, streams = _streams(first, second)
    halves, found = _Halves(len(names), streams, seed), []
    for _ in range(trials):
        a, b = map(halves.draw, streams)
        found.append([_distance(*pair, measure, words) for pair in ((a[0], b[0]), a, b)])
    between, within_first, within_second = map(_summary, map(list, zip(*found, strict=True)))
    return Comparison(between, within_first, within_second, halves.slices * halves.length)


def keywords(corpus: Corpus, other: Corpus, *, top: int | None = 20) -> list[Keyword]:
    """The words that most mark `corpus` off from `other`, by Dunning's log-likelihood ratio.

    Parameters
    ----------
    corpus, other : Corpus
    top : int or None
        How many to list; None for all.

    Returns
    -------
    list of Keyword
        The strongest first.

    Raises
    ------
    InputError
        If a corpus has fewer than two words.

    Examples
    --------
    >>> ours, theirs = Corpus.of([["the", "whale", "whale"]]), Corpus.of([["the", "cat"]])
    >>> [keyword.word for keyword in keywords(ours, theirs)]
    ['whale']
    """
    names, streams = _streams(corpus, other)
    ours, theirs = (np.bincount(stream, minlength=len(names)) for stream in streams)
    size, other_size = map(len, streams)
    scores = association("log-likelihood", ours, ours + theirs, size, size + other_size)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = (ours / size) / (theirs / other_size)
    rows = np.flatnonzero(ratios > 1)
    return [
        Keyword(names[row], float(scores[row]), int(ours[row]), int(theirs[row]), float(ratios[row]))
        for row in rows[best(scores[rows], top)].tolist()
    ]


def _check(measure: str, words: int, trials: int) -> None:
    check_choice("measure", measure, DISTANCES)
    if words < 2 or trials < 1:
        raise ValueError("compare at least 2 words, in at least 1 trial")


def _streams(*corpora: Corpus) -> tuple[list[str], list[Indices]]:
    """One vocabulary in alphabetical order, and each corpus's words by their numbers in it."""
    columns = [corpus._columns.forms for corpus in corpora]
    names = sorted({name for column in columns for name in column.names})
    numbers = {name: number for number, name in enumerate(names)}
    streams = []
    for column in columns:
        new = np.array([numbers[name] for name in column.names], np.int32)
        streams.append(new[column.ids[column.are_words[column.ids]]])
        if len(streams[-1]) < 2:
            raise InputError("a corpus has fewer than two words: give more text")
    return names, streams


class _Halves:
    def __init__(self, vocabulary: int, streams: list[Indices], seed: int) -> None:
        smallest = min(map(len, streams))
        self.length = max(min(_SLICE, smallest // _LEAST_SLICES), 1)
        self.slices = smallest // self.length // 2
        self._vocabulary, self._random = vocabulary, np.random.default_rng(seed)

    def draw(self, stream: Indices) -> tuple[Indices, Indices]:
        """The word counts of two samples that share no slice."""
        slices = stream[: len(stream) // self.length * self.length].reshape(-1, self.length)
        chosen = self._random.permutation(len(slices))[: 2 * self.slices].reshape(2, -1)
        first, second = (np.bincount(slices[half].ravel(), minlength=self._vocabulary) for half in chosen)
        return first, second


def _distance(first: Indices, second: Indices, measure: str, words: int) -> float:
    pooled = first + second
    seen = np.flatnonzero(pooled)
    commonest = seen[best(pooled[seen], words)]
    observed = np.stack([first[commonest], second[commonest]])
    if measure == "spearman":
        differences, n = _ranks(observed[0]) - _ranks(observed[1]), len(commonest)
        return float(6 * (differences @ differences) / max(n * (n * n - 1), 1))
    expected = np.outer([first.sum() / pooled.sum(), second.sum() / pooled.sum()], pooled[commonest])
    return float(((observed - expected) ** 2 / expected).sum())


def _ranks(counts: Indices) -> Floats:
    """Equal counts share the mean of their ranks."""
    ordered = np.sort(counts)
    return (np.searchsorted(ordered, counts, "left") + np.searchsorted(ordered, counts, "right")) / 2


def _summary(distances: list[float]) -> Distance:
    return Distance(
        float(np.mean(distances)), float(np.std(distances, ddof=1)) if len(distances) > 1 else 0.0
    )
