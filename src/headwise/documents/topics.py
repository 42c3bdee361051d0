"""Dividing a text by topic."""

from __future__ import annotations

import bisect
import itertools
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

import numpy as np

from headwise.documents._topics import best_starts
from headwise.text.stopwords import STOPWORDS

METHODS = ("bayesian", "texttiling")
MAX_PENALTY = 1000

# A character of Chinese or Japanese, or a run of other letters with their marks.
_WORD = re.compile(
    r"[\u3040-\u30ff\u3400-\u9fff]|(?:[^\W\d_\u3040-\u30ff\u3400-\u9fff]|[\u0300-\u036f\u0900-\u0dff])+"
)
_STEM = 5  # letters kept of a word, which joins its inflections in most languages

# A segment's urn starts with one word for each distinct word of the text, within these bounds. They and the
# least vocabulary make a paragraph or a book divide about as finely as an article.
_URN = (350, 600)
_LEAST_VOCABULARY = 600  # a short text is taken to use only part of one with this much weight
_VARIETY = 2.0  # times Fisher's alpha is a further bound, for a text that repeats few words
_SEGMENT_COST = 2.7  # a natural log; less in a text of few words, which has few places to divide
_LONGEST = 300  # units in a segment, which keeps the time linear

_SEQUENCE = 20  # tokens in one of TextTiling's token sequences
_BLOCK = 4  # sequences on each side of a gap that are compared
_LEAST_APART = 3  # sequences between two boundaries


def segment_topics(units: Iterable[str], *, method: str = "bayesian", penalty: float = 1.0) -> list[range]:
    """Divide a text where its vocabulary changes. The number of topics is found, not given.

    Parameters
    ----------
    units : iterable of str
        The sentences or paragraphs, raw or tokenized. A topic starts only at the start of one.
    method : {"bayesian", "texttiling"}
        The most probable division when each topic has its own distribution of words, or Hearst's TextTiling.
    penalty : float
        Above 1 gives fewer topics, and below 1 more.

    Returns
    -------
    list of range
        The positions of each topic's units. Together they cover the text.

    Raises
    ------
    ValueError
        If the method is unknown, or the penalty is not from 0 to 1000.
    TypeError
        If `units` is one string.

    Examples
    --------
    >>> cats = ["Cats purr.", "Cats chase mice.", "Mice fear cats.", "Cats purr at mice."]
    >>> banks = ["Banks lend money.", "Money earns interest.", "Banks pay interest.", "Banks keep money."]
    >>> segment_topics(cats + banks)
    [range(0, 4), range(4, 8)]
    """
    if isinstance(units, str):
        raise TypeError("give a list of sentences or paragraphs, not one string")
    if method not in METHODS:
        raise ValueError(f"there is no method {method!r}: choose from {', '.join(METHODS)}")
    if not 0 <= penalty <= MAX_PENALTY:
        raise ValueError(f"the penalty must be from 0 to {MAX_PENALTY}, not {penalty}")
    tokens = [_WORD.findall(unicodedata.normalize("NFC", unit).lower()) for unit in units]
    starts = (_bayesian if method == "bayesian" else _texttiling)(tokens, penalty)
    return list(itertools.starmap(range, itertools.pairwise(sorted({0, *starts, len(tokens)}))))


def _stems(tokens: list[str]) -> list[str]:
    return [token[:_STEM] for token in tokens if token not in STOPWORDS]


def _bayesian(units: list[list[str]], penalty: float) -> list[int]:
    """Utiyama and Isahara's search, with a Dirichlet prior over each segment's words."""
    stems = {position: own for position, unit in enumerate(units) if (own := _stems(unit))}
    if not stems:
        return []
    numbers: dict[str, int] = {}
    words = np.array(
        [numbers.setdefault(stem, len(numbers)) for own in stems.values() for stem in own], np.int32
    )
    # Roots lie between a flat prior, under which common words hold topics together, and the text's own
    # frequencies, under which a topic's words lose their weight by being used.
    priors = np.sqrt(np.bincount(words))
    total = min(max(len(numbers), _URN[0]), _URN[1], _VARIETY * _fisher_alpha(len(words), len(numbers)))
    priors *= total / max(priors.sum(), _LEAST_VOCABULARY)
    bounds = np.cumsum([0, *map(len, stems.values())], dtype=np.int64)
    cost = penalty * min(_SEGMENT_COST, math.log(len(words) + 1) / 2)
    positions, starts = list(stems), best_starts(words, bounds, priors, total, cost, _LONGEST)
    return [positions[start] for start in starts[1:]]


def _fisher_alpha(tokens: int, types: int) -> float:
    """The size of urn from which so many draws are expected to give so many distinct words, or a large one."""
    alpha = float(types)
    for _ in range(100):  # A fixed point, which is ample for a bound.
        alpha = types / math.log1p(tokens / alpha)
    return alpha


def _texttiling(units: list[list[str]], penalty: float) -> list[int]:
    tokens = list(itertools.chain.from_iterable(units))
    sequences = [_stems(tokens[first : first + _SEQUENCE]) for first in range(0, len(tokens), _SEQUENCE)]
    cohesion = [
        _cosine(sequences[max(gap - _BLOCK, 0) : gap], sequences[gap : gap + _BLOCK])
        for gap in range(1, len(sequences))
    ]
    padded = [*cohesion[:1], *cohesion, *cohesion[-1:]]
    depths = valley_depths([sum(padded[gap : gap + 3]) / 3 for gap in range(len(cohesion))])
    if not depths:
        return []
    values = np.array(list(depths.values()))
    # Hearst cuts half a deviation below the mean. Among valleys that are all alike, that would lose a third.
    cutoff = penalty * max(values.mean() - max(values.std(), values.mean() / 2) / 2, 0)
    gaps: set[int] = set()
    for gap in sorted(depths, key=depths.__getitem__, reverse=True):
        if depths[gap] >= cutoff and gaps.isdisjoint(range(gap - _LEAST_APART + 1, gap + _LEAST_APART)):
            gaps.add(gap)
    offsets = list(itertools.accumulate(map(len, units), initial=0))
    starts = []
    for place in ((gap + 1) * _SEQUENCE for gap in gaps):
        after = bisect.bisect_left(offsets, place)
        starts.append(after - (place - offsets[after - 1] < offsets[after] - place))
    return starts


def _cosine(left: list[list[str]], right: list[list[str]]) -> float:
    first, second = (Counter(itertools.chain.from_iterable(block)) for block in (left, right))
    shared = sum(first[stem] * second[stem] for stem in first.keys() & second.keys())
    return shared / (math.hypot(*first.values()) * math.hypot(*second.values())) if shared else 0.0


def valley_depths(scores: list[float]) -> dict[int, float]:
    """For the bottom of each valley, the sum of the heights of its two sides."""
    left, right = scores.copy(), scores.copy()  # the peak that climbing from each place reaches
    for gap in range(1, len(scores)):
        if scores[gap - 1] >= scores[gap]:
            left[gap] = left[gap - 1]
        if scores[-gap] >= scores[-gap - 1]:
            right[-gap - 1] = right[-gap]
    return {
        gap: left[gap] + right[gap] - 2 * score
        for gap, score in enumerate(scores)
        if left[gap] > score < right[gap] and scores[gap - 1] > score
    }
