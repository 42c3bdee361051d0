"""All the parses of one input."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from headwise.errors import LimitError
from headwise.grammars import mixed_trees
from headwise.grammars.chart.cycles import without_cycles
from headwise.grammars.chart.packed import Integers, Packed
from headwise.grammars.chart.tables import JOIN
from headwise.grammars.rules import Rule
from headwise.trees import Tree

if TYPE_CHECKING:
    from headwise.grammars.features.checking import Categories
    from headwise.grammars.grammar import Grammar

MAX_K = 1_000_000
MAX_REPEATS = 100_000  # trees passed over in a row, where cycles cannot be unfolded


class Forest:
    """The parses of a sentence or lattice, packed. `Grammar.parse` makes one; it is false when empty.

    A cycle of rules, such as A -> A, makes infinitely many trees. `count` and `trees` leave out those in
    which a constituent contains itself. With a probabilistic grammar, the other methods take in them all.

    Attributes
    ----------
    reason : str or None
        Why there is no parse.
    unknown : tuple of str
        The input's words that the grammar lacks.
    """

    reason: str | None
    unknown: tuple[str, ...]

    def __init__(
        self,
        grammar: Grammar,
        words: Sequence[str | Tree],
        packed: Packed | None,
        *,
        whole: Callable[[], Packed] | None = None,
        category: Categories | None = None,
        reason: str | None = None,
        unknown: Sequence[str] = (),
    ) -> None:
        """`words` has one for each arc. If `packed` holds only the best parse, `whole` makes the rest."""
        self._grammar, self._words, self._first, self._make_whole = grammar, words, packed, whole
        self._category = category
        self.reason, self.unknown = reason, tuple(unknown)

    def __bool__(self) -> bool:
        return self._first is not None

    def __iter__(self) -> Iterator[Tree]:
        return self.trees()

    def __repr__(self) -> str:
        return f"<Forest of {self.best()}>" if self else f"<empty Forest: {self.reason}>"

    @property
    def cyclic(self) -> bool:
        """Whether a constituent can contain itself."""
        return bool(self) and self._whole.graph.cyclic

    def count(self) -> int:
        """The exact number of trees that `trees` yields."""
        return self._finite.graph.count() if self else 0

    def trees(self) -> Iterator[Tree]:
        """Yield the trees one at a time, the most probable first."""
        if not self:
            return
        try:
            finite = self._finite
        except LimitError:
            if not (self._grammar.probabilistic and self.cyclic):
                raise
            yield from self._trees_without_repeats()
        else:
            yield from (self._tree(finite, used) for _, used in finite.graph.derivations())

    def best(self) -> Tree | None:
        """The most probable tree, or None if there is no parse."""
        return self.kbest(1)[0][0] if self else None

    def kbest(self, k: int) -> list[tuple[Tree, float]]:
        """Find the most probable trees.

        Parameters
        ----------
        k : int

        Returns
        -------
        list of (Tree, float)
            Up to `k`, best first, each with the natural log of its probability.

        Raises
        ------
        LimitError
            If `k` is above 1,000,000.
        """
        if k < 0:
            raise ValueError(f"k cannot be negative, as {k} is")
        if k > MAX_K:
            raise LimitError(f"k is above the limit of {MAX_K:,}: draw from trees() instead")
        if self._first is None:
            return []
        packed = self._first if k <= 1 else self._weighed
        return [(self._tree(packed, used), score) for score, used in islice(packed.graph.derivations(), k)]

    def log_inside(self) -> float:
        """The natural log of the summed probabilities of all parses. Without probabilities, each weighs 1."""
        return self._weighed.graph.log_inside() if self else -math.inf

    def inside(self) -> float:
        """The probability of the input. It underflows to 0 on long inputs, where `log_inside` does not."""
        with np.errstate(over="ignore"):
            return float(np.exp(self.log_inside()))

    def posteriors(self) -> dict[tuple[str, int, int], float]:
        """For each (label, start, end) that covers a word, its expected number of uses in a parse.

        That is its probability, unless a label can repeat over one span. A lattice's positions are states.
        """
        found: dict[tuple[str, int, int], float] = defaultdict(float)
        if self:
            packed = self._weighed
            uses = np.bincount(packed.edges[0], self._uses * (packed.edges[3] >= 0), len(packed.items))
            for node in np.flatnonzero(uses).tolist():
                _, start, end = packed.items[node].tolist()
                if start < end and (label := self._label(packed, node)) is not None:
                    found[label, start, end] += uses.item(node)
        return dict(sorted(found.items(), key=lambda entry: (entry[0][1], -entry[0][2], entry[0][0])))

    def rule_counts(self) -> dict[Rule, float]:
        """The expected number of uses of each rule in a parse."""
        if not self:
            return {}
        labels = self._weighed.edges[3]
        counts = np.bincount(labels[labels >= 0], self._uses[labels >= 0])
        return {self._grammar.rules[rule]: counts.item(rule) for rule in np.flatnonzero(counts).tolist()}

    @cached_property
    def _whole(self) -> Packed:
        assert self._first is not None
        return self._make_whole() if self._make_whole else self._first

    @cached_property
    def _finite(self) -> Packed:
        return without_cycles(self._whole, len(self._grammar._labels)) if self.cyclic else self._whole

    @property
    def _weighed(self) -> Packed:
        return self._whole if self._grammar.probabilistic else self._finite

    @cached_property
    def _uses(self) -> np.typing.NDArray[np.float64]:
        return self._weighed.expectations()[1]

    def _trees_without_repeats(self) -> Iterator[Tree]:
        packed, passed = self._whole, 0
        for _, used in packed.graph.derivations():
            heads = packed.edges[0, used]
            heads = heads[(packed.edges[3, used] >= 0) & (packed.items[heads, 2] > 0)]
            passed = 0 if len(np.unique(heads)) == len(heads) else passed + 1
            if passed > MAX_REPEATS:
                raise LimitError(f"more than the limit of {MAX_REPEATS:,} trees in a row go round a cycle")
            if not passed:
                yield self._tree(packed, used)

    def _label(self, packed: Packed, node: int) -> str | None:
        if self._category and packed.values is not None:
            return self._category(packed.values.item(node))
        return self._grammar._labels[packed.items.item(node, 0)]

    def _tree(self, packed: Packed, used: Integers) -> Tree:
        built: list[list[Any]] = []
        for head, left, right, label in packed.edges[:, used[::-1]].T.tolist():
            children = built.pop() if left >= 0 else []
            if right >= 0:
                children += built.pop()
            if label < JOIN:
                children = [self._words[-2 - label]]
            elif label > JOIN and (name := self._label(packed, head)) is not None:
                children = [mixed_trees.node(name, children, self._grammar._mixed)]
            built.append(children)
        return built[0][0]
