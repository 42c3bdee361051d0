"""Finding, within a forest, the derivations that give one tree."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from typing import Any

import numpy as np

from headwise.grammars.chart.packed import Packed
from headwise.grammars.chart.tables import JOIN
from headwise.grammars.forest import Forest
from headwise.grammars.grammar import Grammar
from headwise.grammars.mixed_trees import Word
from headwise.hypergraph._refine import refine
from headwise.text.escapes import unescape_token
from headwise.trees import Tree
from headwise.trees.profile import EMPTY_TAG
from headwise.trees.tree import ROOT

_Run = tuple[int | str, ...]  # of sisters: each a word, or the number of a distinct subtree


class Preferred:
    """A tree as a grammar gives it, or as `headwise parse` writes it."""

    def __init__(self, tree: Tree, grammar: Grammar) -> None:
        if not isinstance(tree, Tree):
            raise TypeError(f"a preferred analysis is a Tree, not {type(tree).__name__}")
        if (
            tree.label in (ROOT, "")
            and grammar.start != ROOT
            and not tree.is_preterminal
            and len(tree.children) == 1
        ):
            tree = tree.children[0]
        self.words = [word for word, tag in tree.pos() if tag != EMPTY_TAG]
        self._numbers: dict[tuple[str, _Run], int] = {}
        self._mothers: dict[_Run, list[tuple[str, int]]] = defaultdict(list)

        def leaf(node: Tree) -> _Run:
            word = node.children[0]
            if node.label == EMPTY_TAG:
                return ()
            # A word that stands beside phrases is its own tag in a file, and has none in the grammar.
            is_bare = isinstance(node, Word) or (node.label == word and word not in grammar._labels)
            return (word,) if is_bare else self._subtree(node.label, (word,))

        self._root = tree.fold(leaf, lambda node, runs: self._subtree(node.label, sum(runs, ())))
        self._runs = {
            run[i:j]
            for run in [*self._mothers, self._root]
            for j in range(len(run) + 1)
            for i in range(j + 1)
        }

    def _subtree(self, label: str, children: _Run) -> _Run:
        if (label, children) not in self._numbers:
            self._numbers[label, children] = len(self._numbers)
            self._mothers[children].append((label, self._numbers[label, children]))
        return (self._numbers[label, children],)

    def within(self, packed: Packed, forest: Forest) -> Packed | None:
        """Split each node by the run of the tree's nodes that it can give, and keep what gives the root."""
        values, keys = _Numbering(), _Numbering()

        def key(head: int, label: int) -> int:
            if label < JOIN:
                return keys.number(("word", forest._words[-2 - label]))
            if label == JOIN or (name := forest._label(packed, head)) is None:
                return keys.number(("hidden",))
            return keys.number(("phrase", name, -1 if packed.values is None else packed.values.item(head)))

        def answer(own: int, left: int, right: int) -> tuple[int, ...]:
            run: _Run = sum((values.items[tail] for tail in (left, right) if tail >= 0), ())
            kind, *facts = keys.items[own]
            if kind == "phrase":
                fitting = [number for label, number in self._mothers.get(run, ()) if fits(label, *facts)]
                return tuple(values.number((number,)) for number in fitting)
            run = (facts[0],) if kind == "word" else run
            return (values.number(run),) if run in self._runs else ()

        def fits(label: str, name: str, value: int) -> bool:
            label = label if label == name else unescape_token(label)  # as a file has one with brackets in it
            return label == name or (forest._category is not None and forest._category.fits(value, label))

        edge_keys = np.array(list(map(key, packed.edges[0].tolist(), packed.edges[3].tolist())), np.int32)
        edges, nodes = refine(packed.graph, edge_keys, answer, {})
        roots = np.flatnonzero((nodes[:, 0] == 0) & (nodes[:, 1] == values.number(self._root)))
        return packed.refined(edges, nodes, roots.tolist()) if len(roots) else None


class _Numbering:
    def __init__(self) -> None:
        self.items: list[Any] = []
        self._numbers: dict[Hashable, int] = {}

    def number(self, item: Hashable) -> int:
        if item not in self._numbers:
            self._numbers[item] = len(self.items)
            self.items.append(item)
        return self._numbers[item]
