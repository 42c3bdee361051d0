"""One input's outcome under a user's grammar, in the shape of a treebank, even if it has no parse."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from headwise.errors import LimitError
from headwise.grammars.grammar import Grammar
from headwise.text.lattices import Lattice
from headwise.trees import Tree
from headwise.trees.profile import EMPTY_TAG
from headwise.trees.tree import ROOT

if TYPE_CHECKING:
    from headwise.grammars.weights import WeightedGrammar


class Outcome(NamedTuple):
    record: dict[str, Any]  # what JSON says of the sentence as a whole
    parses: list[tuple[Tree, float | None]]  # never empty: without a parse, there is one flat tree


def outcome(
    model: Grammar | WeightedGrammar, source: list[str] | Lattice, kbest: int | None, *, count: bool
) -> Outcome:
    """With `count`, the record says how many parses a grammar without probabilities gives."""
    record: dict[str, Any] = {"status": "ok"}
    if isinstance(source, Lattice):
        record["name"] = source.name
    if not (source.words if isinstance(source, Lattice) else source):
        return Outcome(record | {"status": "empty"}, [(Tree(ROOT), None)])
    grammar = model if isinstance(model, Grammar) else model.grammar
    counted = count and not grammar.probabilistic
    try:
        best_first = not counted and (kbest or 1) == 1
        forest = grammar._parse(source, None, (), best_first) if model is grammar else model.parse(source)
        parses, reason = forest.kbest(kbest or 1), forest.reason
        if counted:
            total = forest.count()  # Python refuses to print an integer of more than 4,300 digits.
            record["count"] = total if total.bit_length() < 14_000 else None
    except LimitError as error:
        parses, reason = [], error.message
    if parses:
        if grammar._checker:  # In a bracketed tree, a logic term's own brackets are escaped.
            record["category"] = parses[0][0].label
        weighted = grammar.probabilistic or model is not grammar or isinstance(source, Lattice)
        return Outcome(
            record, [(_treebank_shape(tree), score if weighted else None) for tree, score in parses]
        )
    words = _best_path(source) if isinstance(source, Lattice) else source
    flat = Tree(ROOT, [Tree("NOPARSE", [Tree("X", word) for word in words])])
    return Outcome(record | {"status": "no parse", "reason": reason}, [(flat, None)])


def _treebank_shape(tree: Tree) -> Tree:
    """Treebank files have ROOT on top, a tag over every word, and a mark in every empty constituent."""

    def phrase(node: Tree, children: list[Tree]) -> Tree:
        return Tree(node.label, children or [Tree(EMPTY_TAG, "*")])

    tree = tree.fold(lambda node: Tree(node.label, node.children), phrase)
    return tree if tree.label == ROOT and not tree.is_preterminal else Tree(ROOT, [tree])


def overt_tokens(tree: Tree) -> list[str]:
    return [word for word, tag in tree.pos() if tag != EMPTY_TAG]


def _best_path(lattice: Lattice) -> list[str]:
    from headwise.hypergraph import Hypergraph

    # Read from the end, a lattice is a forest whose edges are its arcs.
    last, n = lattice.n_states - 1, len(lattice.words)
    heads, lefts, scores = [*lattice.starts, last], [*lattice.ends, -1], [*lattice.scores, 0]
    for _, arcs in Hypergraph(last + 1, heads, lefts, [-1] * (n + 1), scores, 0).derivations():
        return [lattice.words[arc] for arc in arcs[:-1]]
    return []
