"""Words that occur together: in a window, in a pattern of tags, or in a grammatical relation."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from headwise.errors import LimitError
from headwise.lexical.analysis import words as parts
from headwise.lexical.columns import Column, Columns, Indices, distinct_rows, totals
from headwise.lexical.corpus import Corpus
from headwise.lexical.measures import MEASURES, TWO_SIDED, Floats, association, attracted, best, check_choice

#: Justeson and Katz's patterns for technical terms.
TERM_PATTERNS = ("A N", "N N", "A A N", "A N N", "N A N", "N N N", "N P N")
MAX_WINDOW = 64

_LONGEST_PATTERN = 8  # tags
_LETTERS = {
    **{"N": (parts.NOUN, parts.NAME), "V": (parts.VERB,), "A": (parts.ADJECTIVE,)},
    **{"R": (parts.ADVERB,), "P": (parts.PREPOSITION,)},
}


class Collocation(NamedTuple):
    """Words that occur together, with their score, their frequency and how far apart they stand."""

    words: tuple[str, ...]  # for a relation, the head and then the dependent
    score: float
    frequency: int
    link: str | None  # the pattern or the relation
    offset: float  # the mean of how far the last word stands after the first
    spread: float  # the standard deviation of that


class Contrast(NamedTuple):
    """A word, and how often it occurs with each of two others."""

    word: str
    score: float  # above 0 if it goes with the first of the two words
    with_first: int
    with_second: int


@dataclass
class _Candidates:
    """A row for each distinct combination of words. `table` is what `association` takes."""

    words: list[Indices]  # -1 where a pattern is shorter than the longest
    counts: Indices
    table: tuple[Any, Any, Any, Any]
    sums: Indices  # of the offsets
    squares: Indices
    links: Column | None = None


def collocations(
    corpus: Corpus,
    measure: str = "log-likelihood",
    *,
    window: int = 2,
    ordered: bool = True,
    patterns: Sequence[str] | None = None,
    relation: str | None = None,
    word: str | None = None,
    lemmas: bool = False,
    min_count: int = 2,
    stop_words: Collection[str] = (),
    punctuation: bool = False,
    top: int | None = 50,
) -> list[Collocation]:
    """Rank the words that occur together.

    Candidates come from a window, from patterns or from a relation. No filter changes a score.

    Parameters
    ----------
    corpus : Corpus
    measure : str, default "log-likelihood"
        One of `association`, or "spread" for the steadiest offset first.
    window : int, default 2
        Pairs within so many tokens in a sentence, where 2 means neighbours.
    ordered : bool, default True
        If not, the two orders of a pair in a window count as one.
    patterns : sequence of str, optional
        Phrases by their tags, such as "A N" or "VBG N".
    relation : str, optional
        Pairs of lemmas in a relation. "prep" and "all" stand for several.
    word : str, optional
        Keep only what holds this word. Among lemmas, any of its forms will do.
    lemmas : bool, default False
        Whether a window or a pattern counts lemmas.
    min_count : int, default 2
        Leave out what is rarer.
    stop_words : collection of str
        Leave out what begins or ends with one of these.
    punctuation : bool, default False
        Whether to keep what holds punctuation.
    top : int or None
        How many to list; None for all.

    Returns
    -------
    list of Collocation
        The best first.

    Raises
    ------
    InputError
        If the corpus lacks the tags, the parse or the relation that is needed.
    ValueError
        If the measure is unknown, or more than one source of candidates is given.
    LimitError
        If the window is over 64 tokens.

    Examples
    --------
    >>> from headwise import Tree
    >>> from headwise.lexical import Corpus
    >>> corpus = Corpus.of([Tree.from_string("(S (NP (NNS Cats)) (VP (VBD drank) (NP (NN milk))))")] * 3)
    >>> [(pair.words, pair.frequency) for pair in collocations(corpus, relation="subject", word="cats")]
    [(('drink', 'cat'), 3)]
    """
    check_choice("measure", measure, (*MEASURES, "spread"))
    if isinstance(stop_words, str):
        raise TypeError("give a collection of stop words, not one string")
    column, found = _candidates(corpus, window, ordered, patterns, relation, lemmas, min_count)
    kept = found.counts >= min_count
    if measure in TWO_SIDED:
        kept &= attracted(*found.table)
    if not punctuation:
        for ids in found.words:
            kept &= column.are_words[ids] | (ids < 0)
    if stop_words:
        stopped = _among(corpus, column, stop_words)
        kept &= ~stopped[found.words[0]] & ~stopped[found.words[-1]]
    if word is not None:
        wanted = _among(corpus, column, [word])
        kept &= np.any([wanted[ids] & (ids >= 0) for ids in found.words], axis=0)

    rows = np.flatnonzero(kept)
    if measure == "spread":
        rows = rows[best(found.counts[rows], None)]  # so that among equals the commonest come first
        scores = _offsets(found, rows)[1]
        order = best(-scores, top)
    else:
        scores = association(measure, *(part[rows] if np.ndim(part) else part for part in found.table))
        scores = found.counts[rows].astype(np.float64) if measure == "frequency" else scores
        order = best(scores, top)
    return _listed(column, found, rows[order], scores[order])


def contrast(
    corpus: Corpus,
    first: str,
    second: str,
    *,
    window: int = 2,
    relation: str | None = None,
    top: int | None = 50,
) -> list[Contrast]:
    """Find the words that best tell two near-synonyms apart, by the t test of differences.

    Parameters
    ----------
    corpus : Corpus
    first, second : str
        The two words.
    window : int, default 2
        Count the words that follow within so many tokens.
    relation : str, optional
        Count the lemmas at the other end of this relation instead.
    top : int or None
        How many to list; None for all.

    Returns
    -------
    list of Contrast
        The strongest of both sides, from those of `first` down to those of `second`.

    Raises
    ------
    InputError
        If the corpus lacks the relation.
    """
    column, found = _candidates(corpus, window, True, None, relation, False, 1)
    left, right = found.words
    counts = np.zeros((2, len(column.names)))
    for row, word in zip(counts, (first, second), strict=True):
        wanted = _among(corpus, column, [word])
        for own, other in [(left, right)] if relation is None else [(left, right), (right, left)]:
            row += np.bincount(other, found.counts * wanted[own], len(row))
    seen = np.flatnonzero(counts.any(axis=0) & column.are_words)
    a, b = counts[:, seen]
    scores = (a - b) / np.sqrt(a + b)
    order = best(abs(scores), top)
    order = order[best(scores[order], None)]
    return [Contrast(column.names[seen[i]], float(scores[i]), int(a[i]), int(b[i])) for i in order.tolist()]


def _among(corpus: Corpus, column: Column, words: Iterable[str]) -> NDArray[np.bool_]:
    """Which of the column's names these words are. Among lemmas, a word that is none stands for its own."""
    spellings, columns = set(map(parts.folded, words)), corpus._columns
    if columns.tagging is not None and column is columns.tagging.lemmas:
        inflected, forms = spellings - set(map(str.lower, column.names)), columns.forms
        tokens = forms.flags(inflected.__contains__)[forms.ids]
        spellings.update(map(str.lower, column.spell(np.unique(column.ids[tokens]))))
        spellings.update(*map(parts.possible_lemmas, inflected - forms.numbers.keys()))
    return column.flags(lambda name: name.lower() in spellings)


def _candidates(
    corpus: Corpus,
    window: int,
    ordered: bool,
    patterns: Sequence[str] | None,
    relation: str | None,
    lemmas: bool,
    min_count: int,
) -> tuple[Column, _Candidates]:
    if (window != 2 or not ordered) + (patterns is not None) + (relation is not None) > 1:
        raise ValueError("give a window, patterns or a relation, but only one of them")
    if window < 2:
        raise ValueError(f"a window holds at least 2 tokens, not {window}")
    if window > MAX_WINDOW:
        raise LimitError(f"a window is limited to {MAX_WINDOW} tokens")
    columns = corpus._columns
    if relation is not None:
        return columns.parsed("relations")[0].lemmas, _in_relation(corpus, relation)
    column = columns.tagged("lemmas").lemmas if lemmas else columns.forms
    if patterns is not None:
        return column, _in_patterns(columns, column, [patterns] if isinstance(patterns, str) else patterns)
    return column, _in_window(columns, column, window, ordered, min_count)


def _fits(columns: Columns, length: int) -> NDArray[np.bool_]:
    """By token, whether a stretch of this length that begins there stays in the sentence."""
    fits = np.ones(len(columns.spaced) + length, bool)
    for back in range(1, length):
        fits[columns.bounds - back] = False  # What falls before the first token wraps round into the padding.
    return fits[:-length]


def _runs(keys: Indices) -> Indices:
    """Where each run of equal values begins."""
    changes = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=changes[1:])
    return np.flatnonzero(changes)


def _in_window(columns: Columns, column: Column, window: int, ordered: bool, min_count: int) -> _Candidates:
    """A pair is one 64-bit key, and each distance is counted by one sort, so memory does not grow with it."""
    ids, found = column.ids, []
    for distance in range(1, window):
        keys = ids[:-distance].astype(np.int64)
        keys <<= 32
        keys |= ids[distance:]
        keys = keys[_fits(columns, distance + 1)[: len(keys)]]
        keys.sort()
        starts = _runs(keys)
        found.append(
            (keys[starts], np.diff(starts, append=len(keys)), np.full(len(starts), distance, np.int8))
        )
    keys, counts, offsets = (np.concatenate(part) for part in zip(*found, strict=True))
    if not ordered:
        turned = _turned(keys)
        keys, offsets = np.minimum(keys, turned), np.where(turned < keys, -offsets, offsets)
    sums = counts * offsets
    squares = sums * offsets
    if len(keys) and (window > 2 or not ordered):
        order = np.argsort(keys, kind="stable")
        starts = _runs(keys[order])
        keys = keys[order[starts]]
        counts, sums, squares = (np.add.reduceat(part[order], starts) for part in (counts, sums, squares))
        keys, sums = np.where(sums < 0, _turned(keys), keys), abs(sums)
    keys, counts, sums, squares = (part[counts >= min_count] for part in (keys, counts, sums, squares))
    first, second = keys >> 32, keys & 0xFFFFFFFF
    chances = (window - 1) * (1 if ordered else 1 + (first != second))  # for each token to make this pair
    table = counts / chances, column.counts[first], column.counts[second], len(ids)
    return _Candidates([first, second], counts, table, sums, squares)


def _turned(keys: Indices) -> Indices:
    return (keys & 0xFFFFFFFF) << 32 | keys >> 32


def _in_patterns(columns: Columns, column: Column, patterns: Sequence[str]) -> _Candidates:
    """A longer phrase is scored as a pair: all its words but the last, and the last."""
    tagging, ids = columns.tagged("patterns"), column.ids
    shapes = [pattern.split() for pattern in patterns]
    if not shapes or not all(2 <= len(shape) <= _LONGEST_PATTERN for shape in shapes):
        raise ValueError(
            f'a pattern is from 2 to {_LONGEST_PATTERN} tags with spaces between them, such as "A N"'
        )
    matches = {}
    for name in {name for shape in shapes for name in shape}:
        choices = name.split("|")
        wanted = [part for choice in choices for part in _LETTERS.get(choice, ())]
        matches[name] = tagging.tags.flags(choices.__contains__)[tagging.tags.ids] | np.isin(
            tagging.parts, wanted
        )

    longest, found = max(map(len, shapes)), []
    for length in sorted(set(map(len, shapes))):
        which = np.full(len(ids), -1, np.int32)  # by token, the first pattern that matches from there
        for number, shape in reversed(list(enumerate(shapes))):
            if len(shape) == length:
                starts = np.flatnonzero(_fits(columns, length) & matches[shape[0]])
                for place in range(1, length):
                    starts = starts[matches[shape[place]][starts + place]]
                which[starts] = number
        starts = np.flatnonzero(which >= 0)
        firsts, _, counts = distinct_rows(*(ids[starts + place] for place in range(length)))
        starts = starts[firsts]
        words = [ids[starts + place] for place in range(length)]
        words[-1:-1] = [np.full(len(starts), -1)] * (longest - length)
        openings = _phrase_counts(columns, column, starts, length - 1)
        found.append((counts, openings, np.full(len(starts), length - 1), which[starts], *words))
    counts, openings, offsets, links, *words = (np.concatenate(part) for part in zip(*found, strict=True))
    table = counts, openings, column.counts[words[-1]], len(ids)
    names = Column([" ".join(shape) for shape in shapes], links)
    return _Candidates(words, counts, table, counts * offsets, counts * offsets**2, names)


def _phrase_counts(columns: Columns, column: Column, starts: Indices, length: int) -> Indices:
    """How often the words that begin at each of `starts` occur together anywhere."""
    if length == 1:
        return column.counts[column.ids[starts]]
    opens = np.zeros(len(column.names), bool)
    opens[column.ids[starts]] = True
    everywhere = np.flatnonzero(_fits(columns, length) & opens[column.ids])
    _, groups, counts = distinct_rows(*(column.ids[everywhere + place] for place in range(length)))
    return counts[groups[np.searchsorted(everywhere, starts)]]


def _in_relation(corpus: Corpus, relation: str) -> _Candidates:
    """Each relation is a sample of its own: a word's count is how often it fills that end of it."""
    tagging, syntax = corpus._columns.parsed("relations")
    rows = corpus._arcs_of(relation, syntax)
    heads, dependents = syntax.heads[rows], syntax.dependents[rows]
    arcs = syntax.relations.ids[rows], tagging.lemmas.ids[heads], tagging.lemmas.ids[dependents]
    firsts, groups, counts = distinct_rows(*arcs)
    names, first, second = (part[firsts] for part in arcs)
    margins = (totals(distinct_rows(names, side)[1], counts) for side in (first, second))
    table = counts, next(margins), next(margins), totals(names, counts)
    offsets = (dependents - heads).astype(np.float64)
    sums, squares = np.bincount(groups, offsets), np.bincount(groups, offsets**2)
    return _Candidates([first, second], counts, table, sums, squares, Column(syntax.relations.names, names))


def _offsets(found: _Candidates, rows: Indices) -> tuple[Floats, Floats]:
    """Smadja's mean and sample deviation. A pair that was seen once has a deviation of 0."""
    counts, sums = found.counts[rows], found.sums[rows]
    means = sums / counts
    return means, np.sqrt(np.maximum(found.squares[rows] - sums * means, 0) / np.maximum(counts - 1, 1))


def _listed(column: Column, found: _Candidates, rows: Indices, scores: Floats) -> list[Collocation]:
    ids = [part[rows] for part in found.words]
    words: Iterable[tuple[str, ...]] = zip(*map(column.spell, ids), strict=True)
    if len(ids) > 2:
        words = (tuple(column.spell(row[row >= 0])) for row in np.stack(ids, axis=1))
    links = repeat(None) if found.links is None else found.links.spell(found.links.ids[rows])
    means, spreads = _offsets(found, rows)
    counts = found.counts[rows].tolist()
    return list(map(Collocation, words, scores.tolist(), counts, links, means.tolist(), spreads.tolist()))
