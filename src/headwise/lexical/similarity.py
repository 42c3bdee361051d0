"""Words that are alike because they occur in the same grammatical contexts."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from headwise.lexical.analysis.words import OTHER, PRONOUN
from headwise.lexical.columns import Indices, distinct_rows, totals
from headwise.lexical.corpus import Corpus
from headwise.lexical.measures import Floats, best, check_choice

DISTANCES = ("information-radius", "l1", "kl")  # For these, less is more alike.
SIMILARITIES = ("dice", "jaccard", "overlap", "matching", "binary-cosine", "cosine", *DISTANCES)


class SimilarWord(NamedTuple):
    """A lemma, and its similarity to or distance from another."""

    word: str
    score: float


def similarity(
    first: Mapping[Hashable, float], second: Mapping[Hashable, float], measure: str = "dice"
) -> float:
    """Compare two words' counts of contexts.

    Parameters
    ----------
    first, second : mapping
        How often the word has each context.
    measure : str, default "dice"
        "dice", "jaccard", "overlap", "matching" and "binary-cosine" look at which contexts occur, and "cosine" at
        how often. "information-radius", "l1" and "kl" are distances between the two distributions, the first
        and last in bits.

    Returns
    -------
    float

    Raises
    ------
    ValueError
        If the measure is unknown, a count is negative, or a word has no count.

    Examples
    --------
    >>> similarity({"eat": 3, "cook": 1}, {"eat": 1, "peel": 2})
    0.5
    """
    check_choice("measure", measure, SIMILARITIES)
    ours, theirs = ({key: n for key, n in counts.items() if n} for counts in (first, second))
    if not all(counts and all(0 < n < np.inf for n in counts.values()) for counts in (ours, theirs)):
        raise ValueError("each word needs a count above 0, and none may be below 0")
    target, counts = (np.array(list(side.values()), np.float64) for side in (ours, theirs))
    matched = np.array([ours.get(key, 0) for key in theirs], np.float64)
    return float(_scores(measure, target, np.zeros(len(counts), np.intp), counts, matched)[0])


def similar_words(
    corpus: Corpus,
    word: str,
    pos: str | None = None,
    *,
    measure: str = "dice",
    min_count: int = 5,
    top: int | None = 10,
) -> list[SimilarWord]:
    """Find the lemmas of the same part of speech that are most like a word.

    A context is one end of a relation with the lemma at the other end, unless that is a pronoun. Only
    contexts that a word has more often than chance count.

    Parameters
    ----------
    corpus : Corpus
    word : str
        In any inflection.
    pos : {"noun", "name", "verb", "adjective", "adverb"}, optional
        By default, the word's commonest.
    measure : str, default "dice"
        One of `similarity`.
    min_count : int, default 5
        Leave out words with fewer arcs.
    top : int or None
        How many to list; None for all.

    Returns
    -------
    list of SimilarWord
        The most alike first.

    Raises
    ------
    InputError
        If the corpus is not parsed or lacks the word.
    ValueError
        If the measure or the part of speech is unknown.
    """
    check_choice("measure", measure, SIMILARITIES)
    tagging, syntax = corpus._columns.parsed("similar words")
    token = corpus._occurrences(word, pos)[0]
    lemmas, parts = tagging.lemmas.ids, tagging.parts
    own, other = np.r_[syntax.heads, syntax.dependents], np.r_[syntax.dependents, syntax.heads]
    ends = np.r_[2 * syntax.relations.ids, 2 * syntax.relations.ids + 1]
    kept = (parts[own] == parts[token]) & (parts[other] != PRONOUN)
    if parts[token] != OTHER:
        kept &= parts[other] != OTHER
    words, contexts = lemmas[own[kept]], distinct_rows(ends[kept], lemmas[other[kept]])[1]
    firsts, _, counts = distinct_rows(words, contexts)
    words, contexts = words[firsts], contexts[firsts]
    sizes = totals(words, counts)
    kept = counts * float(counts.sum()) >= sizes * totals(contexts, counts)
    kept &= (sizes >= min_count) | (words == lemmas[token])
    words, contexts, counts = words[kept], contexts[kept], counts[kept].astype(np.float64)

    is_target = words == lemmas[token]
    if not is_target.any():
        return []
    matched = totals(contexts, counts * is_target)
    names, rows = np.unique(words, return_inverse=True)
    scores = _scores(measure, counts[is_target], rows, counts, matched)
    places = np.flatnonzero((np.bincount(rows, matched) > 0) & (names != lemmas[token]) & np.isfinite(scores))
    places = places[best(-scores[places] if measure in DISTANCES else scores[places], top)]
    return list(map(SimilarWord, tagging.lemmas.spell(names[places]), scores[places].tolist()))


def _scores(measure: str, target: Floats, rows: Indices, counts: Floats, matched: Floats) -> Floats:
    """Compare one word's counts, `target`, with the sparse rows of many others.

    `matched` is the target's count of the context that each of `counts` belongs to.
    """
    shared, sizes = np.bincount(rows, matched > 0), np.bincount(rows)
    if measure == "matching":
        return shared.astype(np.float64)
    if measure == "dice":
        return 2 * shared / (sizes + len(target))
    if measure == "jaccard":
        return shared / (sizes + len(target) - shared)
    if measure == "overlap":
        return shared / np.minimum(sizes, len(target))
    if measure == "binary-cosine":
        return shared / np.sqrt(sizes * float(len(target)))
    if measure == "cosine":
        return np.bincount(rows, counts * matched) / np.sqrt(np.bincount(rows, counts**2) * (target @ target))

    both = matched > 0
    p, q = (matched / target.sum())[both], (counts / totals(rows, counts))[both]

    def summed(terms: Floats) -> Floats:
        return np.bincount(rows[both], terms, len(sizes)).astype(np.float64)

    if measure == "kl":
        distances = np.where(shared == len(target), summed(p * np.log2(p / q)), np.inf)
    elif measure == "l1":
        distances = 2 - 2 * summed(np.minimum(p, q))
    else:  # Each unit of mass that is not shared costs one bit.
        distances = 2 + summed(p * np.log2(p / (p + q)) + q * np.log2(q / (p + q)))
    return np.maximum(distances, 0.0)
