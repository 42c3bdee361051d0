"""The probability of a spelling, for words that no lexicon holds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from headwise.estimation.interpolation import Floats
from headwise.estimation.smoothers import WittenBell
from headwise.lm import LanguageModel
from headwise.storage import Bundle

LN_10 = math.log(10)
_ORDER = 4


class CharacterModel:
    """An n-gram model over the symbols of words. Train it on types, for new words resemble rare ones."""

    def __init__(self, bundle: Bundle) -> None:
        self.bundle = bundle
        self._model = LanguageModel(bundle)

    @classmethod
    def train(cls, spellings: Iterable[Sequence[str]]) -> CharacterModel:
        # Kneser-Ney's discounts cannot be estimated from an alphabet, in which nothing is rare.
        return cls(LanguageModel.train(map(list, spellings), _ORDER, WittenBell())._bundle)

    def log_probabilities(self, spellings: Iterable[Sequence[str]]) -> Floats:
        """The natural log of each one's probability."""
        return self._model.scores(map(list, spellings)) * LN_10
