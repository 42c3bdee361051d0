"""The numbering of the labels that the lexicalized model generates."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from headwise.spans.inventory import LONGEST_CHAIN, Inventory
from headwise.trees import Profile
from headwise.trees.tree import ROOT

_FRAME_CLASSES = 6  # kinds of complement that a frame tells apart; the last is "any other"


class Symbols:
    """Tags come first, then categories, then three labels of the model's own.

    A base NP has no NP inside it. A subjectless clause is Collins's SG. Both print as their category.
    """

    def __init__(self, inventory: Inventory, profile: Profile) -> None:
        self.inventory = inventory
        self.profile = profile
        self.tags = inventory.tag_numbers
        self.categories = {name: len(inventory.tags) + i for i, name in enumerate(inventory.categories)}
        self.base_np = len(inventory.tags) + len(inventory.categories)
        self.subjectless = self.base_np + 1
        self.trace = self.base_np + 2
        own = (profile.base_np, profile.clause, profile.trace_category)
        self.names = [*inventory.tags, *inventory.categories, *(name or ROOT for name in own)]
        # By label: the label that prints the same.
        self.printed = np.array([*range(self.base_np), *(max(self.category(name), 0) for name in own)])

    def __len__(self) -> int:
        return len(self.names)

    def category(self, name: str | None) -> int:
        """The number of a category, or -1 if the treebank has none such."""
        return self.categories.get(name or "", -1)

    def chain_labels(self) -> NDArray[np.int32]:
        """Each chain's labels from the bottom up, followed by -1."""
        table = np.full((len(self.inventory.chains), LONGEST_CHAIN + 1), -1, np.int32)
        for row, chain in zip(table, self.inventory.chains, strict=True):
            row[: len(chain)] = [self.categories[name] for name in chain]
        return table

    def traits(self) -> NDArray[np.int32]:
        """By label: whether it is a verb; 1 for a coordinator, 2 for a pause, else 3; its class in a frame."""
        profile = self.profile
        classes = sorted({name for names in profile.complements.values() for name in names})
        classes = classes[: _FRAME_CLASSES - 1]
        rows = [
            (
                name in profile.verb_tags,
                1 if name in profile.coordinator_tags else 2 if name in profile.pause_tags else 3,
                classes.index(name) if name in classes else _FRAME_CLASSES - 1,
            )
            for name in self.names
        ]
        return np.array(rows, np.int32)
