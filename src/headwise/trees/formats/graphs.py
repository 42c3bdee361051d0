"""From words and phrases that name their parents, and whose branches may cross, to a tree."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from headwise.errors import InputError, LimitError
from headwise.trees.formats._scanner import WRAPPERS
from headwise.trees.tree import ROOT, Tree, spell_label

MAX_NODES = 10_000  # words and phrases of one sentence: raising can take time in the square of this
NO_PARENT = -1

_HEAD_EDGES = ("HD", "hd", "H")
_NO_EDGE = ("", "-", "--")


@dataclass(slots=True)
class GraphNode:
    """A phrase or, with `word`, a tagged word."""

    label: str
    word: str | None = None
    edge: str = ""  # its function in its parent
    parent: int = NO_PARENT  # a place in `Graph.nodes`


class _Piece(NamedTuple):
    """A finished subtree over the words from `start` up to `end`."""

    start: int
    end: int
    tree: Tree
    origin: int  # the node that it was made from


@dataclass
class Graph:
    """One sentence. Its words stand among `nodes` in their order in the text."""

    line: int | None = None
    nodes: list[GraphNode] = field(default_factory=list)
    crossed: bool = False  # set by `tree`, if it had to raise anything

    def add(self, node: GraphNode) -> int:
        """Append a node, and return its place."""
        self.check_size(len(self.nodes) + 1)
        self.nodes.append(node)
        return len(self.nodes) - 1

    def check_size(self, nodes: int) -> None:
        if nodes > MAX_NODES:
            message = f"the sentence is over the limit of {MAX_NODES:,} words and phrases: split it"
            raise LimitError(message, line=self.line)

    def tree(self) -> Tree:
        """The continuous tree, under ROOT, with edge labels as the function tags of phrases.

        First a word that hangs from the root, as punctuation does in these treebanks, moves down to the
        lowest phrase over the attached words on both sides of it. Then each phrase that still has a gap keeps
        the run of adjacent children with its head, or else the longest, and the others go to its parent.
        """
        nodes = self.nodes
        words = [place for place, node in enumerate(nodes) if node.word is not None]
        parents = self._parents()
        depths = _depths(parents)
        _lower_loose_words(words, parents, depths)

        pieces: list[list[_Piece]] = [[] for _ in range(len(nodes) + 1)]  # the last is NO_PARENT's
        for start, place in enumerate(words):
            leaf = Tree(spell_label(nodes[place].label), nodes[place].word or "")
            pieces[parents[place]].append(_Piece(start, start + 1, leaf, place))
        for place in sorted(range(len(nodes)), key=depths.__getitem__, reverse=True):
            if not pieces[place]:
                continue
            runs, pieces[place] = _runs(pieces[place]), []
            kept = runs[0] if len(runs) == 1 else self._head_run(runs, place, parents)
            self.crossed |= len(runs) > 1
            phrase = Tree(_label(nodes[place]), [piece.tree for piece in kept])
            pieces[parents[place]].append(_Piece(kept[0].start, kept[-1].end, phrase, place))
            pieces[parents[place]] += (piece for run in runs if run is not kept for piece in run)
        return Tree(ROOT, [piece.tree for run in _runs(pieces[NO_PARENT]) for piece in run])

    def _parents(self) -> list[int]:
        """Each node's parent, with the treebank's own root, such as VROOT, taken for none."""
        roots = {
            place
            for place, node in enumerate(self.nodes)
            if node.parent == NO_PARENT and node.word is None and node.label in WRAPPERS
        }
        return [NO_PARENT if node.parent in roots else node.parent for node in self.nodes]

    def _head_run(self, runs: list[list[_Piece]], phrase: int, parents: list[int]) -> list[_Piece]:
        def merit(run: list[_Piece]) -> tuple[bool, bool, int]:
            edges = [self.nodes[piece.origin].edge for piece in run if parents[piece.origin] == phrase]
            return any(edge in _HEAD_EDGES for edge in edges), bool(edges), run[-1].end - run[0].start

        return max(runs, key=merit)


def _label(phrase: GraphNode) -> str:
    return spell_label(phrase.label if phrase.edge in _NO_EDGE else f"{phrase.label}-{phrase.edge}")


def _depths(parents: list[int]) -> list[int]:
    """Each node's depth, and last that of NO_PARENT, which is 0."""
    children: list[list[int]] = [[] for _ in range(len(parents) + 1)]
    for place, parent in enumerate(parents):
        children[parent].append(place)
    depths, reached = [0] * len(children), [NO_PARENT]
    for parent in reached:
        reached += children[parent]
        for child in children[parent]:
            depths[child] = depths[parent] + 1
    if len(reached) < len(children):
        raise InputError("a phrase of this sentence lies inside itself: correct its parent")
    return depths


def _lower_loose_words(words: list[int], parents: list[int], depths: list[int]) -> None:
    before = NO_PARENT
    loose: list[int] = []
    for word in words:
        if parents[word] == NO_PARENT:
            loose.append(word)
            continue
        left, right = before, parents[word]
        while loose and left != right:
            left, right = (parents[left], right) if depths[left] > depths[right] else (left, parents[right])
        for other in loose:
            parents[other] = left
        before, loose = parents[word], []


def _runs(pieces: list[_Piece]) -> list[list[_Piece]]:
    runs: list[list[_Piece]] = []
    for piece in sorted(pieces):  # No two start together, so trees are never compared.
        if not runs or runs[-1][-1].end != piece.start:
            runs.append([])
        runs[-1].append(piece)
    return runs
