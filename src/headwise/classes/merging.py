"""Brown et al.'s bottom-up clustering."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from headwise.classes.bigrams import FIRST_WORD, Bigrams
from headwise.classes.top_down import split_classes
from headwise.estimation.counting.corpus import Text
from headwise.estimation.interpolation import Floats

MAX_CLASSES = 4096


def merge(sentences: Text, classes: int = 256, words: int = 2000, *, min_count: int = 1) -> dict[str, str]:
    """Cluster words bottom-up, as Brown and others do.

    The commonest words enter one at a time as classes of their own, and each time the pair whose merging
    loses the least mutual information is merged. The classes that remain are merged into a tree in the same
    way. Rarer words are then placed in that tree from the top, as `cluster` places them.

    Parameters
    ----------
    sentences : iterable, or pathlib.Path
        Each sentence's tokens, as a list or as a string with spaces between them; or a file of such lines.
    classes : int, default 256
        How many leaves the tree has, from 2 to 4,096.
    words : int, default 2000
        How many of the commonest words are merged.
    min_count : int, default 1
        Words that are rarer get no class.

    Returns
    -------
    dict of str to str
        Each word's path in the tree, as bits. The commonest words come first.

    Raises
    ------
    ValueError
        If `classes` or `words` is out of range.
    """
    return merge_classes(Bigrams.of(sentences, min_count), classes, words)


def merge_classes(
    bigrams: Bigrams, classes: int, words: int, advance: Callable[[int], None] = lambda words: None
) -> dict[str, str]:
    if not 2 <= classes <= MAX_CLASSES or words < 2:
        raise ValueError(f"there must be from 2 to {MAX_CLASSES} classes, and at least 2 words to merge")
    merged = range(FIRST_WORD, min(FIRST_WORD + max(words, classes), len(bigrams.words)))
    window = _Window(bigrams, min(classes, len(merged)) + 1)
    for word in merged:
        window.admit(word)
        if len(window.members) > classes:
            window.merge_best()
        advance(1)
    paths = dict.fromkeys(merged, "")
    while len(window.members) > 1:
        for bit, members in zip("01", window.merge_best(), strict=True):
            paths.update({word: bit + paths[word] for word in members})
    known = {bigrams.words[word]: path or "0" for word, path in paths.items()}
    return split_classes(bigrams, 1, 1, 0, known)


def _g(x: Floats) -> Floats:
    return x * np.log(np.maximum(x, 1))


def _pooling(x: Floats, y: Floats) -> Floats:
    return _g(x + y) - _g(x) - _g(y)


class _Window:
    """The classes that may be merged, with the change in the objective that merging each pair would bring.

    The objective is that of _splitter.pyx. After the classes come the markers, and one more class for all the
    words that have not entered.
    """

    def __init__(self, bigrams: Bigrams, size: int) -> None:
        self.size, self.outside = size, size + FIRST_WORD
        self.starts, self.links = bigrams.links()
        self.classes = np.minimum(size + np.arange(len(bigrams.words)), self.outside)
        width = self.outside + 1
        cells = self.classes[bigrams.firsts] * width + self.classes[bigrams.seconds]
        self.counts: Floats = (
            np.bincount(cells, bigrams.counts, width * width).astype(float).reshape(width, width)
        )
        self.changes = np.full((size, size), -np.inf)
        self.members: dict[int, list[int]] = {}

    def admit(self, word: int) -> None:
        place = next(place for place in range(self.size) if place not in self.members)
        targets, counts = self.links[self.starts[word] : self.starts[word + 1]].T
        self._add_context(self.outside, -1)
        self.classes[word], self.members[place] = place, [word]
        after, before = (
            np.bincount(self.classes[targets[side] >> 1], counts[side], len(self.counts))
            for side in (targets & 1 == 0, targets & 1 == 1)
        )
        repeats = after[place]
        after[place] = before[place] = 0
        self.counts[place], self.counts[:, place] = after, before
        self.counts[self.outside] -= after
        self.counts[:, self.outside] -= before
        self.counts[place, place] = repeats
        self.counts[self.outside, self.outside] -= repeats
        self._add_context(self.outside, 1)
        self._add_context(place, 1)
        self._recompute(place)

    def merge_best(self) -> tuple[list[int], list[int]]:
        """Merge the best pair, and return the words that each had."""
        kept, gone = sorted(divmod(int(self.changes.argmax()), self.size))
        self._add_context(kept, -1)
        self._add_context(gone, -1)
        self.counts[kept] += self.counts[gone]
        self.counts[:, kept] += self.counts[:, gone]
        self.counts[gone] = self.counts[:, gone] = 0
        self.changes[gone] = self.changes[:, gone] = -np.inf
        pair = self.members[kept], self.members.pop(gone)
        self.members[kept] = pair[0] + pair[1]
        self.classes[pair[1]] = kept
        self._add_context(kept, 1)
        self._recompute(kept)
        return pair

    def _add_context(self, context: int, sign: int) -> None:
        """Add or remove what one class contributes, as a neighbour, to the merging of two others."""
        for counts in (self.counts[: self.size, context], self.counts[context, : self.size]):
            seen = np.flatnonzero(counts)
            self.changes[np.ix_(seen, seen)] += sign * _pooling(counts[seen, None], counts[None, seen])

    def _recompute(self, place: int) -> None:
        others = np.array([other for other in self.members if other != place], np.intp)
        change = np.zeros(len(others))
        for counts in (self.counts, self.counts.T):
            seen = np.flatnonzero(counts[place])
            seen = seen[seen != place]
            terms = _pooling(counts[place, seen], counts[np.ix_(others, seen)])
            change += (terms * (others[:, None] != seen)).sum(axis=1)
            change -= _pooling(counts[place].sum(), counts.sum(axis=1)[others])
        counts = self.counts
        within = [counts[place, place], counts[place, others], counts[others, place], counts[others, others]]
        change += _g(np.asarray(sum(within))) - sum(map(_g, within))
        self.changes[place, others] = self.changes[others, place] = change
