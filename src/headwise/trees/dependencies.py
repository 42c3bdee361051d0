"""Dependencies read off the heads of a tree. They follow head rules, and are not Universal Dependencies."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

from headwise.text.conllu import Sentence
from headwise.trees.induction import profile_for
from headwise.trees.normalising import normalise
from headwise.trees.profile import EMPTY_TAG, Profile
from headwise.trees.tree import Tree


class Dependency(NamedTuple):
    """What one word depends on."""

    head: int  # a word's number from 1, or 0 for the head of the sentence
    relation: str  # root, punct, or the phrase and its modifier, as in s:np, vp:pp and np:conj


def dependencies(tree: Tree, profile: Profile | None = None) -> list[Dependency]:
    """One dependency for each word that is not an empty element. They form a projective tree.

    Heads that a parser has marked are used as they are; other trees get theirs from the profile, by
    default the built-in one that fits.
    """
    return words_and_dependencies(tree, profile)[1]


def to_conllu(tree: Tree, profile: Profile | None = None, *, sent_id: int | str | None = None) -> str:
    """The tree's words, tags and dependencies as one CoNLL-U sentence; nothing for an empty tree.

    The dependencies follow head rules, and are not Universal Dependencies.

    Parameters
    ----------
    tree : Tree
        Heads that a parser has marked are used as they are.
    profile : Profile, optional
        Finds the heads of any other tree. By default it is the one that fits the tree.
    sent_id : int or str, optional
        For a comment above the sentence.

    Returns
    -------
    str
        The lines, and a blank one.

    Examples
    --------
    >>> to_conllu(Tree.from_string("(NP (JJ Good) (NN work))")).splitlines()[1].split()
    ['1', 'Good', '_', '_', 'JJ', '_', '2', 'np:jj', '_', '_']
    """
    return str(to_sentence(tree, profile, sent_id=sent_id))


def to_sentence(tree: Tree, profile: Profile | None = None, *, sent_id: int | str | None = None) -> Sentence:
    words, arcs = words_and_dependencies(tree, profile)
    return Sentence.from_tokens([word.children[0] for word in words], sent_id=sent_id).with_columns(
        xpos=[word.label for word in words],
        head=[arc.head for arc in arcs],
        deprel=[arc.relation for arc in arcs],
    )


def category_of(node: Tree) -> str:
    """A phrase's label without function tags and indices, or a word's whole tag."""
    return node.label if node.is_preterminal else Profile.split_label(node.label)[0]


def head_position(node: Tree, overt: Sequence[int], profile: Profile) -> int:
    """Which child is the head, given the positions of the one or more children that hold a word."""
    marked = getattr(node, "head_index", None)
    if marked is not None and marked in overt:
        return marked
    categories = tuple(category_of(node.children[position]) for position in overt)
    return overt[profile.head_child(category_of(node), categories)]


def words_and_dependencies(tree: Tree, given: Profile | None) -> tuple[list[Tree], list[Dependency]]:
    profile = given or profile_for([tree])
    if getattr(tree, "head_index", None) is None:
        tree = normalise(tree, profile)
    words: list[Tree] = []
    arcs: list[Dependency] = []

    # Each returns the number of the node's head word, or 0 if it holds no word.
    def on_preterminal(node: Tree) -> int:
        if node.label == EMPTY_TAG:
            return 0
        words.append(node)
        arcs.append(Dependency(0, "root"))
        return len(words)

    def on_phrase(node: Tree, heads: list[int]) -> int:
        overt = [position for position, word in enumerate(heads) if word]
        if len(overt) < 2:
            return max(heads, default=0)
        head = head_position(node, overt, profile)
        categories = [category_of(node.children[position]) for position in overt]
        conjuncts = profile.conjunct_flags(categories, overt.index(head))
        for position, category, conjunct in zip(overt, categories, conjuncts, strict=True):
            if position != head:
                is_mark = category in profile.punctuation_tags
                relation = (
                    "punct" if is_mark else _relation(category_of(node), "conj" if conjunct else category)
                )
                arcs[heads[position] - 1] = Dependency(heads[head], relation)
        return heads[head]

    tree.fold(on_preterminal, on_phrase)
    return words, arcs


@functools.lru_cache(maxsize=4096)
def _relation(parent: str, modifier: str) -> str:
    """CoNLL-U allows lower-case letters and one colon. ROOT is renamed, as only one word may be `root`."""
    names = ("top" if parent == "ROOT" else parent, Profile.split_label(modifier)[0])
    return ":".join(re.sub("[^a-z]", "", name.lower()) or "x" for name in names)
