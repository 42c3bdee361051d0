"""From treebank trees to the trees that the lexicalized model generates, as arrays.

The steps are Collins's (1999, chapter 7): base NPs, gaps, subjectless clauses, complements and heads.
Punctuation and coordinators stay where they are, as ordinary modifiers (Bikel 2004).
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from headwise.parsing.generative.symbols import Symbols
from headwise.trees import Profile, Tree
from headwise.trees.profile import EMPTY_TAG
from headwise.trees.tree import ROOT

_MOST_OF_A_CLASS = 3  # complements in one frame; any more count as adjuncts


class _Child(NamedTuple):
    node: int  # -1 for a phrase with nothing left in it
    label: str  # as written, with function tags
    category: str
    possessive: bool = False


class Annotation:
    """Nodes in an order that has children before parents. A leaf's `head` is its token's number."""

    def __init__(self, trees: Iterable[Tree], symbols: Symbols, *, complements: bool, gaps: bool) -> None:
        """The trees must be normalised with their function tags and empty elements kept, and have words."""
        self._symbols = symbols
        self._profile = symbols.profile
        self._marks_complements = complements
        self._frame_classes = symbols.traits()[:, 2].tolist()
        self._labels: list[int] = []
        self._heads: list[int] = []  # of a phrase, its head's position among its children
        self._children: list[int] = []
        self._child_bounds = [0]
        self._complements: list[int] = []
        self._gapped: list[int] = []
        self._tokens = 0
        roots = []
        for tree in trees:
            self._traces, self._carriers = _gaps(tree, self._profile) if gaps else (set(), set())
            self._root = tree
            roots.append(self._wrapped(tree.fold(self._leaf, self._phrase).node))
        self.roots = np.array(roots, np.int32)
        self.labels = np.array(self._labels, np.int32)
        self.heads = np.array(self._heads, np.int32)
        self.children = np.array(self._children, np.int32)
        self.child_bounds = np.array(self._child_bounds, np.int32)
        self.complement = np.zeros(len(self.labels), np.int32)
        self.complement[self._complements] = 1
        self.gap = np.zeros(len(self.labels), np.int32)
        self.gap[self._gapped] = 1
        del self._labels, self._heads, self._children, self._child_bounds

    def _add(self, label: int, head: int, children: Iterable[int] = ()) -> int:
        self._labels.append(label)
        self._heads.append(head)
        self._children += children
        self._child_bounds.append(len(self._children))
        return len(self._labels) - 1

    def _leaf(self, node: Tree) -> _Child:
        tag = node.label
        if tag == EMPTY_TAG:
            return _Child(-1, tag, tag)
        self._tokens += 1
        return _Child(self._add(self._symbols.tags[tag], self._tokens - 1), tag, tag)

    def _wrapped(self, node: int) -> int:
        """A base NP gets an NP above it."""
        if self._labels[node] != self._symbols.base_np:
            return node
        return self._add(self._symbols.category(self._profile.base_np), 0, (node,))

    def _phrase(self, tree: Tree, below: list[_Child]) -> _Child:
        symbols, profile = self._symbols, self._profile
        category = profile.split_label(tree.label)[0]
        if id(tree) in self._traces:
            return _Child(self._add(symbols.trace, -1), tree.label, EMPTY_TAG)
        kept = [child for child in below if child.node >= 0]
        if not kept:
            return _Child(-1, tree.label, category)
        if tree is self._root and len(kept) == 1 and self._labels[kept[0].node] >= len(symbols.tags):
            return kept[0]
        nodes = [child.node for child in kept]
        overt = [i for i, child in enumerate(kept) if child.category != EMPTY_TAG]
        categories = tuple([kept[i].category for i in overt])
        head = overt[profile.head_child(category, categories)]

        label = symbols.categories[category]
        if category == profile.base_np:
            if len(overt) == len(kept) and all(c.possessive or c.category != category for c in kept):
                label = symbols.base_np
        elif category == profile.clause and kept[head].category == profile.verb_phrase:
            empty = (child.label for child in below if child.node < 0)
            if any(profile.subject_tag in profile.split_label(name)[1] for name in empty):
                label = symbols.subjectless
        if label != symbols.base_np:
            keeps_head = category == profile.base_np and len(overt) > 1
            keeps_head = keeps_head and profile.coordinator_tags.isdisjoint(categories)
            nodes = [
                node if keeps_head and i == head else self._wrapped(node) for i, node in enumerate(nodes)
            ]
            if self._marks_complements and len(kept) > 1 and category != ROOT:
                self._mark_complements(tree.label, kept, nodes, head)
        node = self._add(label, head, nodes)
        if id(tree) in self._carriers:
            self._gapped.append(node)
        return _Child(node, tree.label, category, kept[-1].category in profile.possessive_tags)

    def _mark_complements(self, parent: str, children: list[_Child], nodes: list[int], head: int) -> None:
        flags = self._profile.complement_flags(parent, [child.label for child in children], head)
        traces = [i for i, child in enumerate(children) if child.category == EMPTY_TAG]
        marked: list[tuple[bool, int]] = []
        for i in traces + [i for i, flag in enumerate(flags) if flag and i not in traces]:
            slot = (i > head, self._frame_classes[self._labels[nodes[i]]])
            if marked.count(slot) < _MOST_OF_A_CLASS:
                marked.append(slot)
                self._complements.append(nodes[i])


def _gaps(tree: Tree, profile: Profile) -> tuple[set[int], set[int]]:
    """The ids of the wh-traces that are modelled, and of the phrases between each and the clause binding it.

    A phrase carries or binds one gap at most. Any further trace is an ordinary empty element.
    """
    traces: set[int] = set()
    carriers: set[int] = set()
    taken: set[int] = set()
    for clause in tree.subtrees():
        if not clause.label.startswith(profile.relative_clause or " ") or clause.is_preterminal:
            continue
        category, _, index = profile.split_label(clause.children[0].label)
        if category != profile.wh_phrase or index is None:
            continue
        path = _path_to_trace(clause, index, profile)
        binds = profile.split_label(clause.label)[0] == profile.relative_clause
        overt = len(path) > 2 and any(tag != EMPTY_TAG for _, tag in path[-2].pos())
        if binds and overt and taken.isdisjoint(map(id, path)):
            if any(profile.split_label(node.label)[0] == profile.base_np for node in path[-2:-1]):
                continue
            taken.update(map(id, path))
            carriers.update(map(id, path[1:-1]))
            traces.add(id(path[-1]))
    return traces, carriers


def _path_to_trace(clause: Tree, index: int, profile: Profile) -> list[Tree]:
    """The nodes from the clause down to the first empty NP with this index, or none."""
    path = [clause]
    pending = [(child, 1) for child in reversed(clause.children[1:])]
    while pending:
        node, depth = pending.pop()
        if node.is_preterminal:
            continue
        path[depth:] = [node]
        if len(node.children) == 1 and profile.trace_index(node.children[0]) == index:
            return path if profile.split_label(node.label)[0] == profile.trace_category else []
        pending += [(child, depth + 1) for child in reversed(node.children)]
    return []
