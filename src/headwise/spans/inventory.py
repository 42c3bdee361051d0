"""The tags and chains that a span table's entries are numbered by."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from headwise.errors import LimitError
from headwise.storage import Bundle
from headwise.text.forms import normal_form
from headwise.trees import Tree
from headwise.trees._walk import flatten
from headwise.trees.tree import ROOT

Chain = tuple[str, ...]  # the categories over one span, from the bottom up
LONGEST_CHAIN = 6
MAX_TAGS = 5000  # a parser holds tables of labels by labels
MAX_CATEGORIES = 1000


class Bracketing(NamedTuple):
    """A plain tree as spans. The whole sentence always has one: ROOT itself, if no phrase covers it."""

    words: list[str]  # normal forms
    tags: list[str]
    spans: dict[tuple[int, int], Chain]

    @classmethod
    def of(cls, tree: Tree) -> Bracketing:
        words, tags, phrases = flatten(tree)
        spans: dict[tuple[int, int], Chain] = {}
        for label, start, end in phrases[1:]:
            spans[start, end] = (label, *spans.get((start, end), ()))
        spans.setdefault((0, len(words)), (ROOT,))
        return cls([normal_form(word) for word in words], tags, spans)


class Inventory:
    def __init__(self, tags: Sequence[str], chains: Iterable[Sequence[str]]) -> None:
        self.tags = list(tags)
        self.chains: list[Chain] = [tuple(chain) for chain in chains]
        self.categories = sorted({category for chain in self.chains for category in chain})
        self.tag_numbers = {tag: number for number, tag in enumerate(self.tags)}
        self.chain_numbers = {chain: number for number, chain in enumerate(self.chains)}

    @classmethod
    def of(cls, sentences: Sequence[Bracketing]) -> Inventory:
        """Every tag and category, and the longer chains that are not accidents of a large treebank."""
        counts = Counter(chain for sentence in sentences for chain in sentence.spans.values())
        least = 3 if len(sentences) > 1000 else 1
        chains = {chain for chain, count in counts.items() if count >= least and len(chain) <= LONGEST_CHAIN}
        chains.update((category,) for chain in counts for category in chain)
        inventory = cls(sorted({tag for sentence in sentences for tag in sentence.tags}), sorted(chains))
        if len(inventory.tags) > MAX_TAGS or len(inventory.categories) > MAX_CATEGORIES:
            raise LimitError(
                f"the trees have {len(inventory.tags):,} tags and {len(inventory.categories):,} phrase labels, "
                f"and the limits are {MAX_TAGS:,} and {MAX_CATEGORIES:,}: merge some"
            )
        return inventory

    @classmethod
    def load(cls, bundle: Bundle) -> Inventory:
        with bundle.reading():
            inventory = cls(bundle.metadata["tags"], bundle.metadata["chains"])
            names = inventory.tags + inventory.categories
            if not all(name.encode() for name in names) or not (inventory.tags and inventory.chains):
                raise ValueError("a label is missing")
            if not all(0 < len(chain) <= LONGEST_CHAIN for chain in inventory.chains):
                raise ValueError("a chain has an impossible length")
            if len(inventory.tag_numbers) < len(inventory.tags):
                raise ValueError("a tag is listed twice")
        return inventory

    @property
    def bundle(self) -> Bundle:
        return Bundle({"tags": self.tags, "chains": self.chains})

    def nearest_chain(self, chain: Chain) -> int:
        """The number of the chain or, if it is unknown, of as much of its top as is known."""
        while chain not in self.chain_numbers and len(chain) > 1:
            chain = chain[1:]
        return self.chain_numbers[chain]
