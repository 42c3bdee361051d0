"""A corrector's words, and the odds that a form is a misspelling of one of them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from headwise.estimation._vocabulary import Vocabulary
from headwise.storage import Bundle
from headwise.words.characters import CharacterModel
from headwise.words.spelling._search import MAX_LENGTH, Index
from headwise.words.spelling.channel import Channel
from headwise.words.spelling.scanning import key_of

# All scores are natural logs. The rates were set on the development parts of benchmarks/spelling.py.
MISSPELT = math.log(0.004)  # the share of words that are typed wrongly
NEW_WORD = math.log(0.02)  # the share that are right, but not in the lexicon
_JOINED = math.log(0.01)  # the weight of two words that lack their space
_BEAM = 9.0
_CEILING = 24.0  # on the cost of a candidate's edits: about four unlikely ones

Scored = list[tuple[str, float]]


class Lexicon:
    def __init__(self, bundle: Bundle) -> None:
        self.bundle = bundle
        self.words = Vocabulary(bundle.section("words")).words  # as they are written, with any capitals
        self._keys = list(map(key_of, self.words))
        counts = bundle.array("counts", np.float32, len(self.words))
        if not (len(counts) and 0 < counts.min() <= counts.max() < math.inf):
            raise bundle.damaged("a word's count is out of range")
        shares = counts.astype(np.float64)
        self._costs = (np.log(shares.sum()) - np.log(shares)).astype(np.float32)
        self.scores = dict(zip(self._keys, (-self._costs).tolist(), strict=True))
        self._characters = CharacterModel(bundle.section("characters"))

    @classmethod
    def of(cls, counts: Mapping[str, float], characters: CharacterModel) -> Lexicon:
        """No two of the words may have one key."""
        words = sorted(
            counts, key=lambda word: (-counts[word], word)
        )  # so that the search's bound falls early
        arrays = {"counts": np.array([counts[word] for word in words], np.float32)}
        return cls(
            Bundle({}, arrays, {"words": Vocabulary.build(words).bundle, "characters": characters.bundle})
        )

    @cached_property
    def _index(self) -> Index:
        return Index(self._keys, self._costs)

    def sources(self, key: str, channel: Channel, most: int) -> Scored:
        """What else may have been meant, likeliest first, each with log P(it was meant, and `key` typed)."""
        found = self._index.search(channel.costs, key, most, _BEAM, _CEILING)
        sources = [(self.words[word], MISSPELT - cost) for word, cost in found]
        for cut in range(1, len(key)) if len(key) <= MAX_LENGTH else ():
            if (first := self.scores.get(key[:cut])) and (second := self.scores.get(key[cut:])):
                sources.append((f"{key[:cut]} {key[cut:]}", MISSPELT + _JOINED + first + second))
        if len(sources) > len(found):
            sources.sort(key=lambda source: -source[1])
        return sources[:most]

    def as_new_words(self, keys: Sequence[str]) -> list[float]:
        """For each form, log P(a word outside the lexicon was meant, and is spelt so)."""
        return (NEW_WORD + self._characters.log_probabilities(keys)).tolist()


def normalised(scored: Scored) -> Scored:
    """Turn log scores into probabilities that sum to 1."""
    top = max((score for _, score in scored), default=0.0)
    weights = [math.exp(score - top) for _, score in scored]
    total = sum(weights)
    return [(word, weight / total) for (word, _), weight in zip(scored, weights, strict=True)]
