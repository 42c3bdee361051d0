"""From a tree as a treebank has it to the plain tree that a parser should predict."""

from __future__ import annotations

import functools

from headwise.trees import _walk
from headwise.trees.formats.reader import rooted
from headwise.trees.profile import EMPTY_TAG, Profile
from headwise.trees.tree import ROOT, Tree

SHARE_WITH_LEMMA = 0.7  # of leaves that hold the separator: far more than plain words have hyphens


def normalise(
    tree: Tree, profile: Profile, *, keep_function_tags: bool = False, keep_empty: bool = False
) -> Tree:
    """Remove markup, lemmas, function tags, indices and empty elements, and put the rest under ROOT.

    Normalising twice changes nothing. The result shares unchanged nodes with the input.

    Parameters
    ----------
    tree : Tree
        As a treebank has it.
    profile : Profile
        Says what is markup and what is empty.
    keep_function_tags : bool, default False
        Keep NP-SBJ as it is.
    keep_empty : bool, default False
        Keep empty elements and indices. Each takes the Penn shape, whatever the treebank's: ``(NP (-NONE-
        *T*-1))``.

    Returns
    -------
    Tree
        ``(ROOT)`` if no word is left.

    Examples
    --------
    >>> tree = Tree.from_string("(S (NP-SBJ (-NONE- *)) (VP-TPC-1 (VB Go)))")
    >>> print(normalise(tree, Profile.load()))
    (ROOT (S (VP (VB Go))))
    """
    tree = rooted(tree)
    dropped, spliced = profile.dropped, profile.spliced
    has_lemmas = _has_lemmas(tree, profile)
    marks_empty_by_word = bool(profile.empty_words or profile.empty_prefixes) and (
        has_lemmas or profile.lemma_separator is None
    )

    def on_preterminal(node: Tree) -> list[Tree]:
        tag = node.label
        if tag == EMPTY_TAG:
            return [node] if keep_empty else []
        if tag in dropped:
            return []
        if marks_empty_by_word and profile.is_empty(node):
            return on_phrase(node, [[Tree(EMPTY_TAG, node.children)]]) if keep_empty else []
        return [_without_lemma(node, profile) if has_lemmas else node]

    def on_phrase(node: Tree, below: list[list[Tree]]) -> list[Tree]:
        children = below[0] if len(below) == 1 else [child for group in below for child in group]
        category, label, index = _relabel(node.label, keep_function_tags)
        if category in dropped:
            return []
        if not children or category in spliced or node is tree:
            return children
        if keep_empty and index is not None:
            if children[0].label == EMPTY_TAG and children[0].children == (profile.trace_word,):
                children[0] = Tree(EMPTY_TAG, f"{profile.trace_word}-{index}")  # from (NP-1 (-NONE- *T*))
            else:
                label = f"{label}-{index}"
        return [Tree(label, children)]

    return Tree(ROOT, tree.fold(on_preterminal, on_phrase))


def tagged_words(tree: Tree, profile: Profile) -> tuple[list[str], list[str]]:
    """The words and the tags of the normalised tree, which is built only if words have to be read."""
    if profile.lemma_separator or profile.empty_words or profile.empty_prefixes:
        return _walk.flatten(normalise(tree, profile))[:2]
    return _walk.overt_words(tree, profile.dropped, EMPTY_TAG, Profile.split_label)


def has_words(tree: Tree, profile: Profile) -> bool:
    """Whether anything is left of the tree once it is normalised. The first leaf usually tells."""
    node = tree
    while node.children and node.label.partition("-")[0] not in profile.dropped:
        if node.is_preterminal:
            if not profile.is_empty(node):
                return True
            break
        node = node.children[0]
    return bool(tagged_words(tree, profile)[0])


@functools.lru_cache(maxsize=4096)
def _relabel(label: str, keep_function_tags: bool) -> tuple[str, str, int | None]:
    category, tags, index = Profile.split_label(label)
    return category, "-".join((category, *tags)) if keep_function_tags else category, index


def _has_lemmas(tree: Tree, profile: Profile) -> bool:
    """Tell a treebank's word-lemma leaves from a parser's plain words, a few of which have hyphens."""
    if profile.lemma_separator is None:
        return False
    words, tags, _ = _walk.flatten(tree)
    if not profile.dropped.isdisjoint(tags):
        return True
    overt = [
        word for word in words if word not in profile.empty_words and word[:1] not in profile.empty_prefixes
    ]
    marked = sum(profile.lemma_separator in word[1:-1] for word in overt)
    return marked >= 2 and marked > SHARE_WITH_LEMMA * len(overt)


def _without_lemma(node: Tree, profile: Profile) -> Tree:
    word = node.children[0]
    cut = word.rfind(profile.lemma_separator, 1, len(word) - 1)
    if cut > 0:
        word = word[:cut]
    for markup, characters in profile.word_replacements.items():
        word = word.replace(markup, characters)
    return Tree(_relabel(node.label, True)[1], word)
