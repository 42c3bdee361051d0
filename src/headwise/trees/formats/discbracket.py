"""Discbracket (van Cranenburgh): brackets whose leaves give their places, as in (VB 0=Wake)."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from headwise.errors import InputError
from headwise.trees.formats.graphs import NO_PARENT, Graph, GraphNode
from headwise.trees.tree import Tree

_LEAF = re.compile(r"([0-9]{1,9})=(.+)", re.DOTALL)
_AFTER_TAB = re.compile(r"(?<=\))\t+(?=[^\s()])")
_PLACE = re.compile(r"(?<= )[0-9]{1,9}(?=\))")
_BRACKETS = {"#LRB#": "(", "#RRB#": ")"}


def indexed_lines(lines: Iterable[str]) -> Iterator[bytes]:
    """Drop the comment that may follow a tab. The older form has the words there, and they move in."""
    for line in lines:
        tree, *rest = _AFTER_TAB.split(line, 1)
        if rest and "=" not in tree:
            tree = _with_words(tree, rest[0].split())
        yield f"{tree}\n".encode()


def _with_words(tree: str, words: list[str]) -> str:
    def leaf(place: re.Match[str]) -> str:
        if int(place[0]) >= len(words):
            return place[0]
        return f"{place[0]}={words[int(place[0])].replace('(', '-LRB-').replace(')', '-RRB-')}"

    return _PLACE.sub(leaf, tree)


def indexed_graph(tree: Tree, line: int) -> Graph:
    """The sentence that a tree with such leaves stands for."""
    graph = Graph(line)
    leaves = []
    pending = [(tree, NO_PARENT)]
    while pending:
        node, parent = pending.pop()
        if not node.is_preterminal:
            place = graph.add(GraphNode(node.label, parent=parent))
            pending += ((child, place) for child in node.children)
        elif found := _LEAF.fullmatch(node.children[0]):
            word = _BRACKETS.get(found[2], found[2])
            leaves.append((int(found[1]), GraphNode(node.label, word, parent=parent)))
        else:
            message = f"{node.children[0][:40]!r} does not give its place and word: write a leaf as 0=word"
            raise InputError(message, line=line)
    leaves.sort(key=lambda leaf: leaf[0])
    places = [place for place, _ in leaves]
    if places not in (list(range(len(places))), list(range(1, len(places) + 1))):
        raise InputError("the words' places skip or repeat: number them 0, 1, 2...", line=line)
    for _, word_node in leaves:
        graph.add(word_node)
    return graph
