"""The parser's tags. Each is a pair of CoNLL-U's two tag columns, and has a class and a role."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from headwise.dependency._pairs import ROLES, hash_forms
from headwise.errors import HeadwiseWarning
from headwise.storage import Bundle

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from headwise.text.batch import TokenBatch

MOST_CLASSES = 32

_ROLES = {  # by universal tag, or by the class of a Penn-style one
    **dict.fromkeys(["VERB", "AUX", "VB", "MD"], "verb"),
    **dict.fromkeys(["ADP", "SCONJ", "CCONJ", "CONJ", "IN", "TO", "CC"], "linker"),
    "PUNCT": "pause",
}


@dataclass(frozen=True)
class Tagset:
    pairs: list[tuple[str, str]]  # the most frequent first
    classes: NDArray[np.int32]
    roles: NDArray[np.int32]

    @classmethod
    def of(cls, counts: Counter[tuple[str, str]], roles: Mapping[str, str]) -> Tagset:
        """`roles` are those that a treebank's profile gives to its tags."""
        pairs = [pair for pair, _ in counts.most_common()]
        names = [upos if upos != "_" else xpos[:2].rstrip("-") or xpos for upos, xpos in pairs]
        numbers = {name: min(number, MOST_CLASSES - 1) for number, name in enumerate(dict.fromkeys(names))}
        found = [
            roles.get(xpos) or _ROLES.get(name, "plain" if name[0].isalnum() else "pause")
            for name, (_, xpos) in zip(names, pairs, strict=True)
        ]
        return cls(
            pairs,
            np.array([numbers[name] for name in names], np.int32),
            np.array([ROLES[role] for role in found], np.int32),
        )

    @classmethod
    def from_bundle(cls, bundle: Bundle) -> Tagset:
        with bundle.reading():
            pairs = [(str(upos), str(xpos)) for upos, xpos in bundle.metadata["pairs"]]
        classes = bundle.indices("classes", 0, MOST_CLASSES, len(pairs))
        return cls(pairs, classes, bundle.indices("roles", 0, len(ROLES), len(pairs)))

    def to_bundle(self) -> Bundle:
        return Bundle({"pairs": list(map(list, self.pairs))}, {"classes": self.classes, "roles": self.roles})

    @property
    def n_classes(self) -> int:
        return int(self.classes.max(initial=0)) + 1

    def words(self, batch: TokenBatch, tags: NDArray[np.int32]) -> NDArray[np.int32]:
        """The rows that compiled code reads as `Word`."""
        hashes = hash_forms(batch.forms, batch.form_offsets)
        return np.column_stack([hashes, tags, self.classes[tags], self.roles[tags]])

    def impose(self, given: Sequence[str], guessed: NDArray[np.int32]) -> NDArray[np.int32]:
        """Follow tags from either column. A guess stands if it agrees, or if the given tag is unknown."""
        known = {name: number for number, pair in reversed(list(enumerate(self.pairs))) for name in pair}
        if any(name not in known for name in given):
            message = "some given tags are not in the model, so their words keep the tagger's choice"
            warnings.warn(message, HeadwiseWarning, stacklevel=1)
        tags = [
            guess if name in self.pairs[guess] else known.get(name, guess)
            for name, guess in zip(given, guessed.tolist(), strict=True)
        ]
        return np.array(tags, np.int32)
