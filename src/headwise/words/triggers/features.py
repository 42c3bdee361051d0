"""A set of trigger and link features, and where they come on in a text."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from headwise.estimation.counting.corpus import END, Ids
from headwise.lm import LanguageModel
from headwise.words.triggers._passes import Layout

TRIGGER, LINK, REPEAT = range(3)


class Passage(NamedTuple):
    """Some sentences as the base model numbers their words, each between START and END."""

    stream: Ids
    links: NDArray[np.int64]  # distinct rows of (a place, an earlier word that is linked to it), in order


class Features:
    """`table` has a row (kind, earlier word, later word) for each feature.

    With `classes`, every word also triggers itself. Words of one class share that weight, which is the feature
    (REPEAT, class, class); the class -1 has none.
    """

    def __init__(self, table: Ids, n_words: int, classes: Ids | None = None) -> None:
        self.table = table
        rows = np.column_stack([table, np.arange(len(table), dtype=np.int32)])
        triggers = rows[table[:, 0] == TRIGGER, 1:]
        if classes is not None:
            repeats = rows[table[:, 0] == REPEAT]
            shared = np.full(n_words + 1, -1, np.int32)
            shared[repeats[:, 1]] = repeats[:, 3]
            words = np.flatnonzero(shared[classes] >= 0).astype(np.int32)
            triggers = np.vstack([triggers, np.column_stack([words, words, shared[classes[words]]])])
        self._triggers = _by_first_word(triggers, n_words)
        self._links = _by_first_word(rows[table[:, 0] == LINK, 1:], n_words)

    @property
    def has_links(self) -> bool:
        return bool(len(self._links[1]))

    def lay_out(self, passage: Passage, lm: LanguageModel) -> Layout:
        firsts, targets, numbers = self._links
        places, words = passage.links.T
        rows = ranges(firsts[words], firsts[words + 1])
        links = np.column_stack([np.repeat(places, np.diff(firsts)[words]), targets[rows], numbers[rows]])
        layout = Layout(passage.stream, *self._triggers, np.ascontiguousarray(links, np.int32))
        base = np.zeros(layout.widths.sum(dtype=np.int64) + 1, np.float32)
        for weight, component in zip(lm.weights, lm._components, strict=True):
            stream, choices = passage.stream, layout.choices
            if component.symbols is not None:
                stream, choices = component.symbols[stream], component.symbols[choices]
            scores = component.trie.score_choices(stream, choices, layout.firsts, layout.widths)
            if component.emissions is not None:
                scores += component.emissions[layout.choices][
                    ranges(layout.firsts, layout.firsts + layout.widths)
                ]
            scores *= math.log(10)
            base[:-1] += np.float32(weight) * np.exp(scores, out=scores)
        layout.set_base(base)
        return layout

    def active(self, history: Ids, linked: Ids) -> tuple[Ids, Ids]:
        """The later word and the number of each feature that these earlier words turn on."""
        found = []
        for (firsts, targets, numbers), words in (self._triggers, history), (self._links, linked):
            distinct = np.unique(words[words > END])
            rows = ranges(firsts[distinct], firsts[distinct + 1])
            found.append((targets[rows], numbers[rows]))
        return np.append(found[0][0], found[1][0]), np.append(found[0][1], found[1][1])


def _by_first_word(rows: Ids, n_words: int) -> tuple[Ids, Ids, Ids]:
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    firsts = np.searchsorted(rows[:, 0], np.arange(n_words + 1)).astype(np.int32)
    return firsts, rows[:, 1].copy(), rows[:, 2].copy()


def ranges(starts: NDArray[Any], stops: NDArray[Any]) -> NDArray[np.int64]:
    """The numbers from each start up to its stop, back to back."""
    sizes = stops.astype(np.int64) - starts
    return np.arange(sizes.sum()) + np.repeat(starts - (np.cumsum(sizes) - sizes), sizes)
