"""Tags for a word that a tagger has not seen, from its analyses and its spelling.

    P(tag | word) = c * the mean, over its analyses' classes, of P(tag | class) + (1 - c) * P(tag | spelling)

where c is the transducer's coverage. An analysis's class is its own tags and the word's shape.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from headwise.errors import InputError
from headwise.estimation._vocabulary import Vocabulary
from headwise.estimation.interpolation import Floats
from headwise.storage import Bundle
from headwise.words.characters import CharacterModel
from headwise.words.morphology.transducer import Transducer

_ROUNDS = 8  # of EM, which learns which of a word's analyses its tag answers to


class TagGuesser:
    def __init__(self, bundle: Bundle) -> None:
        self.bundle = bundle
        self.tags = Vocabulary(bundle.section("tags")).words
        self._classes = Vocabulary(bundle.section("classes"))
        self._table = bundle.array("table", np.float32, len(self._classes), len(self.tags))
        self._characters = CharacterModel(bundle.section("characters"))
        if not (self.tags and (self._table >= 0).all() and (self._table <= 1).all()):
            raise bundle.damaged("its table of tags is out of range")

    @classmethod
    def train(cls, transducer: Transducer, pairs: Iterable[tuple[str, str]]) -> TagGuesser:
        """Learn from (word, tag). Each distinct pair counts once, for unknown words resemble rare ones."""
        types = sorted(set(pairs))
        if not types:
            raise InputError("there is no tagged word to learn from")
        tags = {tag: number for number, tag in enumerate(Counter(tag for _, tag in types))}
        classes: dict[str, int] = {}
        rows = [
            (index, classes.setdefault(name, len(classes)), tags[tag])
            for index, (word, tag) in enumerate(types)
            for name in _classes(transducer, word)
        ]
        owners, kinds, answers = np.array(rows, np.int64).reshape(-1, 3).T
        table = np.ones((len(classes), len(tags)))
        for _ in range(_ROUNDS):
            shares = table[kinds, answers]
            table = np.full(table.shape, 0.01)  # so that no tag is impossible
            np.add.at(table, (kinds, answers), shares / np.bincount(owners, shares)[owners])
            table /= table.sum(axis=1, keepdims=True)
        sections = {
            "tags": Vocabulary.build(tags).bundle,
            "classes": Vocabulary.build(classes).bundle,
            "characters": CharacterModel.train(_spelling(word, tag) for word, tag in types).bundle,
        }
        return cls(Bundle({}, {"table": table.astype(np.float32)}, sections))

    def probabilities(self, transducer: Transducer, word: str, coverage: float) -> Floats:
        scores = self._characters.log_probabilities(_spelling(word, tag) for tag in self.tags)
        shares = np.exp(scores - scores.max())
        shares /= shares.sum()
        known = [row for name in _classes(transducer, word) if (row := self._classes.find(name)) >= 0]
        if known:
            shares = coverage * self._table[known].mean(axis=0) + (1 - coverage) * shares
        return shares / shares.sum()


def _shape(word: str) -> str:
    if any(map(str.isdigit, word)):
        return "9"
    return "A" if word.isupper() else "Aa" if word[:1].isupper() else "a"


def _classes(transducer: Transducer, word: str) -> list[str]:
    found = (
        _shape(word) + "".join(symbol for symbol in written if len(symbol) > 1)
        for written, _ in transducer.analyses(word, False)
    )
    return list(dict.fromkeys(found))


def _spelling(word: str, tag: str) -> Sequence[str]:
    """Backwards, so that the tag is the context of the word's ending."""
    return [f"{tag}/{_shape(word)}", *reversed(word.lower())]
