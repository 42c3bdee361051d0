"""Sentence alignment: by length and shared words, and then by the translations that this reveals."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from headwise.alignment import bands
from headwise.alignment.bead_model import BeadModel
from headwise.alignment.clues import ClueFinder, Floats, Integers, Side, read_side
from headwise.errors import HeadwiseWarning
from headwise.estimation.counting._corpus import Numbering

_REACH = 4  # sentences by which the second pass may move the path
_DOUBT_REACH = 2  # and within which rival paths lower a bead's confidence
_POOR = 0.8  # a mean confidence: loose translations have about 0.9, and unrelated texts 0.7
_ENOUGH = 30  # sentences from which that mean can be judged
_MOST_PASSES = 3  # after the first; only a text in which some stretch has no anchor needs more than one


class Bead(NamedTuple):
    """Sentences, or clauses, that translate each other. One side is empty where the other was left out.

    Attributes
    ----------
    source, target : tuple of int
        Positions, counted from 0.
    confidence : float
        The model's probability that exactly these belong together.
    """

    source: tuple[int, ...]
    target: tuple[int, ...]
    confidence: float

    def __str__(self) -> str:
        return f"{list(self.source)}:{list(self.target)}"


def align_sentences(source: Iterable[str], target: Iterable[str]) -> list[Bead]:
    """Align the sentences of a text with those of its translation, in any two languages.

    Parameters
    ----------
    source, target : iterable of str
        The sentences, raw or tokenized. A blank one is aligned with nothing.

    Returns
    -------
    list of Bead
        In the order of the texts. Each sentence is in exactly one, with at most four on a side.

    Raises
    ------
    TypeError
        If a text is one string, or holds anything but strings.

    Warns
    -----
    HeadwiseWarning
        If the texts seem not to translate each other.

    Examples
    --------
    >>> english = ["We left Zermatt at 4.", "It was cold.", "Nobody spoke.", "Was the Matterhorn in cloud?"]
    >>> german = ["Um 4 verliessen wir Zermatt.", "Es war kalt, und niemand sprach.",
    ...           "War das Matterhorn in Wolken?"]
    >>> print(*align_sentences(english, german))
    [0]:[0] [1, 2]:[1] [3]:[2]
    """
    texts = _listed(source), _listed(target)
    kept = [[index for index, sentence in enumerate(text) if sentence.strip()] for text in texts]
    if all(kept):
        numbering = Numbering()
        sides = [
            read_side([text[index] for index in own], numbering)
            for text, own in zip(texts, kept, strict=True)
        ]
        path, confidences = _align(*sides)
    else:
        path = np.array(
            [(min(i, len(kept[0])), min(i, len(kept[1]))) for i in range(max(map(len, kept)) + 1)]
        )
        confidences = np.ones(len(path) - 1)
    rows, columns = map(tuple, kept)
    beads = [
        Bead(rows[i:next_i], columns[j:next_j], confidence)
        for ((i, j), (next_i, next_j)), confidence in zip(
            itertools.pairwise(path.tolist()), confidences.tolist(), strict=True
        )
    ]
    if len(rows) + len(columns) == sum(map(len, texts)):
        return beads
    return _with_blanks(
        beads, [sorted(set(range(len(text))) - set(own)) for text, own in zip(texts, kept, strict=True)]
    )


def _listed(text: Iterable[str]) -> list[str]:
    sentences = list(text)
    if isinstance(text, str) or not all(isinstance(sentence, str) for sentence in sentences):
        raise TypeError("give each text as a list of sentences, each a string")
    return sentences


def _with_blanks(beads: list[Bead], blanks: list[list[int]]) -> list[Bead]:
    """Give each blank sentence a bead, before the first bead that starts after it."""
    result = []
    sources, targets = (own[::-1] for own in blanks)
    for bead in beads:
        while sources and bead.source and sources[-1] < bead.source[0]:
            result.append(Bead((sources.pop(),), (), 1.0))
        while targets and bead.target and targets[-1] < bead.target[0]:
            result.append(Bead((), (targets.pop(),), 1.0))
        result.append(bead)
    result += [Bead((index,), (), 1.0) for index in reversed(sources)]
    return result + [Bead((), (index,), 1.0) for index in reversed(targets)]


def _align(source: Side, target: Side) -> tuple[Integers, Floats]:
    """The cells between the beads, and each bead's confidence."""
    end = len(source.lengths), len(target.lengths)
    finder, model = ClueFinder(source, target), BeadModel(source.lengths, target.lengths)
    search = model.search(finder.shared())
    band, sure = bands.anchored(search, end)
    path, _ = search.best_path(0, *band)
    for _ in range(_MOST_PASSES):
        steps = np.diff(path, axis=0)
        numbers = np.where(steps.all(axis=1), np.arange(len(steps)), -1)
        model.fit(path)
        search = model.search(finder.learned([numbers.repeat(sizes) for sizes in steps.T], len(steps)))
        if sure:
            path, _ = search.best_path(0, *bands.around(path, _REACH))
            break
        band, sure = bands.anchored(search, end)
        path, _ = search.best_path(0, *band)
    confidences = search.confidences(*bands.around(path, _DOUBT_REACH), path)
    paired = confidences[np.diff(path, axis=0).all(axis=1)]
    if min(end) >= _ENOUGH and paired.sum() <= _POOR * len(paired):
        warnings.warn(
            "the texts match poorly. Check that they translate each other, in the same order.",
            HeadwiseWarning,
            stacklevel=3,
        )
    return path, confidences
