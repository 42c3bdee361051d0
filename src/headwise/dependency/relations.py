"""Naming the arcs of a finished tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from headwise.dependency.counting import CLASS, ENDING, FORM, TAG, Corpus, levels_of
from headwise.estimation._table import FrozenTable
from headwise.estimation.interpolation import EventCounts, Weighting
from headwise.storage import Bundle

# "first" is a word's leftmost dependent, which is often the preposition or conjunction that marks it.
_FIELDS = ("form", "ending", "tag", "class", "head_class", "side", "first_form", "first_class")
_LEVELS = (
    "form tag head_class side first_class",
    "ending class head_class side first_form",
    "tag head_class side first_form",
    "class head_class side first_class",
    "class side",
    "side",
)
_MOST_CHOICES = 16  # relations that are scored for one arc


class Labeller:
    """Gives each arc the likeliest of the relations that its word's tag had, as a root or as a dependent."""

    def __init__(self, bundle: Bundle, n_tags: int) -> None:
        self.bundle = bundle
        with bundle.reading():
            self.names = list(map(str, bundle.metadata["names"]))
        self._table = FrozenTable(bundle.section("table"))
        self._choices = bundle.indices("choices", 0, len(self.names), None)
        self._offsets = bundle.offsets("offsets", 2 * n_tags, len(self._choices))
        if self._table.width != len(_FIELDS) or not np.diff(self._offsets).all():
            raise bundle.damaged("its relations are not valid")

    @classmethod
    def train(cls, corpus: Corpus, relations: Sequence[str], n_tags: int) -> Labeller:
        numbers = {name: number for number, name in enumerate(sorted({*relations, "dep", "root"}))}
        outcomes = np.array([numbers[name] for name in relations], np.int32)
        counts = EventCounts(levels_of(_LEVELS, _FIELDS), _contexts(corpus), outcomes)
        table = counts.freeze([Weighting(diversity=3)] * len(_LEVELS), 1 / len(numbers))
        choices: list[list[int]] = [[] for _ in range(2 * n_tags)]
        usual: dict[int, int] = {}
        for (kind, outcome), _ in Counter(
            zip(_kinds(corpus).tolist(), outcomes.tolist(), strict=True)
        ).most_common():
            choices[kind].append(outcome)
            usual.setdefault(kind % 2, outcome)
        fallbacks = numbers["dep"], usual[1]
        choices = [found[:_MOST_CHOICES] or [fallbacks[kind % 2]] for kind, found in enumerate(choices)]
        arrays = {
            "choices": np.concatenate(choices).astype(np.int32),
            "offsets": np.cumsum([0, *map(len, choices)]).astype(np.int32),
        }
        return cls(Bundle({"names": list(numbers)}, arrays, {"table": table.bundle}), n_tags)

    def label(self, corpus: Corpus) -> list[str]:
        contexts, kinds = _contexts(corpus), _kinds(corpus)
        starts, sizes = self._offsets[kinds], np.diff(self._offsets)[kinds]
        best = self._choices[starts]
        scores = np.full(len(best), -1.0)
        for rank in range(min(sizes.max(initial=0), _MOST_CHOICES)):
            rows = np.flatnonzero(sizes > rank)
            choices = self._choices[starts[rows] + rank]
            found = self._table.probabilities(contexts[rows], choices)
            better = found > scores[rows]
            best[rows[better]], scores[rows[better]] = choices[better], found[better]
        return [self.names[number] for number in best.tolist()]


def _kinds(corpus: Corpus) -> NDArray[np.int32]:
    return 2 * corpus.words[:, TAG] + (corpus.heads == 0)


def _contexts(corpus: Corpus) -> NDArray[np.int32]:
    heads = corpus.head_positions()
    positions = np.arange(len(heads))
    words = np.vstack([corpus.words, np.full(corpus.words.shape[1], -1, np.int32)])  # Row -1 is no word.
    firsts = np.full(len(heads), -1)
    before = positions[heads > positions]
    owners, places = np.unique(heads[before], return_index=True)
    firsts[owners] = before[places]
    sides = np.where(heads < 0, 2, heads < positions)
    columns = [corpus.words[:, [FORM, ENDING, TAG, CLASS]], words[heads, CLASS], sides]
    return np.ascontiguousarray(np.column_stack([*columns, words[firsts][:, [FORM, CLASS]]]), np.int32)
