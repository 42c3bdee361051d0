"""One n-gram model, as a member of a mixture sees the mixture's vocabulary."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from headwise.estimation.counting.corpus import END, START, UNKNOWN, Ids
from headwise.estimation.interpolation import Floats
from headwise.lm._trie import Trie
from headwise.storage import Bundle

Nodes = tuple[int, ...]


@dataclass(frozen=True)
class Component:
    """p(word | history) = p(word's symbol | history's symbols) p(word | symbol).

    In a class model the symbols are classes. In a word model inside a mixture they are its own numbers for
    the words, and it gives nothing to a word that only other members know. A model on its own has no mapping.
    """

    trie: Trie
    symbols: Ids | None = None  # by word
    emissions: NDArray[np.float32] | None = None  # by word: log10 p(word | symbol)

    @classmethod
    def from_bundle(cls, bundle: Bundle, n_words: int) -> Component:
        with bundle.reading():
            trie = Trie(
                bundle.metadata["sizes"], lambda index, size: bundle.array(f"{index + 1}", np.uint8, size)
            )
        if n_words <= END or ("symbols" not in bundle.arrays and trie.sizes[0] != n_words):
            raise bundle.damaged("its n-grams do not match its vocabulary")
        if "symbols" not in bundle.arrays:
            return cls(trie)
        return cls(
            trie,
            bundle.indices("symbols", 0, trie.sizes[0], n_words),
            bundle.array("emissions", np.float32, n_words),
        )

    def to_bundle(self) -> Bundle:
        bundle = Bundle({"sizes": list(self.trie.sizes)})
        bundle.arrays = {f"{index + 1}": array for index, array in enumerate(self.trie.arrays)}
        if self.symbols is not None and self.emissions is not None:
            bundle.arrays.update(symbols=self.symbols, emissions=self.emissions)
        return bundle

    def seen_from(self, numbers: Ids) -> Component:
        """The same model under a larger vocabulary, whose words have these `numbers` in the present one."""
        emissions = np.zeros(len(numbers), np.float32) if self.emissions is None else self.emissions[numbers]
        emissions[1:][numbers[1:] == UNKNOWN] = -np.inf
        return Component(self.trie, numbers if self.symbols is None else self.symbols[numbers], emissions)

    def score(self, stream: Ids) -> tuple[Floats, NDArray[np.uint8]]:
        if self.symbols is None or self.emissions is None:
            return self.trie.score(stream)
        scores, lengths = self.trie.score(self.symbols[stream])
        return scores + self.emissions[stream], lengths

    def step(self, state: Nodes, word: int) -> tuple[float, Nodes]:
        if self.symbols is None or self.emissions is None:
            return self.trie.step(state, word)
        score, state = self.trie.step(state, self.symbols.item(word))
        return score + self.emissions.item(word), state

    def distribution(self, state: Nodes) -> Floats:
        """The log10 probability of every word."""
        trie = self.trie
        scores = trie.get(0, 0, trie.sizes[0])[1].astype(np.float64)
        for index, node in enumerate(state):
            if node >= 0:
                _, _, backoff, (first, stop) = trie.get(index, node, node + 1)
                words, own, _, _ = trie.get(index + 1, first, max(first, stop))
                present = ~np.isnan(own) & (words < len(scores))
                scores += backoff[0]
                scores[words[present]] = own[present]
        scores[START] = -np.inf
        if self.symbols is None or self.emissions is None:
            return scores
        return scores[self.symbols] + self.emissions


def mixed(scores: Floats, weights: Floats) -> Floats:
    """The log10 probabilities of a mixture, from those of its members in rows."""
    if len(weights) == 1:
        return scores[0]
    with np.errstate(all="ignore"):
        top = np.maximum(scores.max(axis=0), -1e30)
        return top + np.log10(weights @ np.exp((scores - top) * np.log(10)))
