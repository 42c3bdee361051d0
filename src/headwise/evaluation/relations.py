"""Scores for the dependencies in trees, by the relation groups of Collins (1999)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from headwise.evaluation.counts import GroupedCounts, Tally
from headwise.evaluation.pairs import check_words, tree_pairs
from headwise.trees import Profile, Tree, normalise
from headwise.trees.dependencies import category_of

_TAG = "TAG"  # stands for every part of speech, so that a tagging error is not a wrong relation


class DependencyScores(NamedTuple):
    labelled: GroupedCounts  # the head and the relation are both right
    unlabelled: GroupedCounts  # the head is right; the groups are those of the gold relations


class _Arc(NamedTuple):
    word: int
    head: int
    parent: str
    head_child: str
    modifier: str
    complement: bool = False
    conjunct: bool = False
    in_base_np: bool = False
    on_base_np: bool = False


class _Phrase(NamedTuple):
    node: Tree
    head: int
    is_base_np: bool = False
    is_possessive: bool = False


def evaluate_dependencies(
    gold_trees: Iterable[Tree], test_trees: Iterable[Tree], *, profile: Profile | str | None = None
) -> DependencyScores:
    """Score the head-rule dependencies of each word but punctuation.

    Function tags tell adjuncts from complements. If the test trees have none, those of the gold trees are
    left out too, so that both sides are read alike.

    Parameters
    ----------
    gold_trees, test_trees : iterable of Tree
        Over the same sentences, in the same order. Parses and NLTK's trees are taken too.
    profile : Profile or str, optional
        A profile, a built-in one's name, or the path of a profile or model. By default it is the built-in one
        that fits the gold trees, or else the English one with their own punctuation and empty elements.

    Returns
    -------
    labelled : Counts
        Of the words whose head and relation are both right. Its `groups` has Collins's (1999) kinds of
        relation.
    unlabelled : Counts
        Of the words whose head is right, in the groups of the gold relations.

    Raises
    ------
    InputError
        If the two sides differ in their number of sentences, or in a sentence's words.
    """
    profile, lazy_pairs = tree_pairs(gold_trees, test_trees, profile)
    pairs = list(lazy_pairs)
    tagged = any(
        not node.is_preterminal and profile.split_label(node.label)[1]
        for _, _, tree in pairs
        for node in tree.subtrees()
    )
    labelled, unlabelled = Tally(), Tally()
    for number, *trees in pairs:
        gold, test = (normalise(tree, profile, keep_function_tags=tagged) for tree in trees)
        check_words(number, gold.leaves(), test.leaves())
        kept = [tag not in profile.punctuation_tags for _, tag in gold.pos()]
        gold_arcs, test_arcs = _arcs(gold, kept, profile), _arcs(test, kept, profile)
        labelled.add(gold_arcs, test_arcs, lambda arc: _group(arc, profile))
        groups = {arc.word: _group(arc, profile) for arc in gold_arcs}
        sides = [[(groups[arc.word], arc.word, arc.head) for arc in arcs] for arcs in (gold_arcs, test_arcs)]
        unlabelled.add(sides[0], sides[1], lambda item: item[0])
    return DependencyScores(labelled.counts(), unlabelled.counts())


def _arcs(tree: Tree, kept: list[bool], profile: Profile) -> list[_Arc]:
    arcs: list[_Arc] = []
    positions: Iterator[int] = iter(range(len(kept)))

    def name(node: Tree) -> str:
        category = category_of(node)
        return _TAG if node.is_preterminal else profile.equivalent_labels.get(category, category)

    def on_preterminal(node: Tree) -> _Phrase | None:
        position = next(positions)
        return _Phrase(node, position) if kept[position] else None

    def on_phrase(node: Tree, below: list[_Phrase | None]) -> _Phrase | None:
        children = [child for child in below if child]
        if not children:
            return None
        category, categories = category_of(node), tuple(category_of(child.node) for child in children)
        position = profile.head_child(category, categories)
        head = children[position]
        is_base = category == profile.base_np and all(
            label != category or child.is_possessive
            for label, child in zip(categories, children, strict=True)
        )
        complements = profile.complement_flags(node.label, [c.node.label for c in children], position)
        conjuncts = profile.conjunct_flags(categories, position)
        for child, complement, conjunct in zip(children, complements, conjuncts, strict=True):
            if child is not head:
                labels = name(node), name(head.node), name(child.node)
                on_base = category == profile.base_np and head.is_base_np and not any(conjuncts)
                flags = complement, conjunct and not is_base, is_base, on_base and not is_base
                arcs.append(_Arc(child.head, head.head, *labels, *flags))
        if node is tree:
            arcs.append(_Arc(head.head, -1, node.label, node.label, name(head.node)))
        return _Phrase(node, head.head, is_base, not profile.possessive_tags.isdisjoint(categories))

    tree.fold(on_preterminal, on_phrase)
    return arcs


def _group(arc: _Arc, profile: Profile) -> str:
    verb_phrase = profile.verb_phrase
    on_verb = (arc.parent, arc.head_child) in ((profile.clause, verb_phrase), (verb_phrase, _TAG))
    if arc.head < 0:
        return "sentence head"
    if arc.conjunct:
        return "coordination"
    if arc.in_base_np:
        return "inside base NP"
    if arc.complement:
        return "verb complement" if on_verb and arc.modifier != verb_phrase else "other complement"
    if arc.modifier == profile.prepositional_phrase:
        return "PP modifier"
    if arc.on_base_np:
        return "NP modifier"
    return "verb adjunct" if on_verb else "other"
