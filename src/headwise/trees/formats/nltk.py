"""Taking NLTK's trees, and a parser's results, for trees. NLTK itself is not imported."""

from __future__ import annotations

from typing import Any

from headwise.errors import InputError
from headwise.text.escapes import unescape_token
from headwise.trees.tree import Tree


def is_nltk_tree(item: object) -> bool:
    return isinstance(item, list) and callable(getattr(item, "label", None))


def as_tree(item: Any) -> Tree:
    """A tree as it is, the tree of a parse, or a copy of an NLTK tree."""
    tree = getattr(item, "tree", item)
    if isinstance(tree, Tree):
        return tree
    if not is_nltk_tree(tree):
        raise TypeError(f"expected trees, not {type(item).__name__}: use read_trees or Tree.from_string")
    preorder, pending = [], [tree]
    while pending:
        node = pending.pop()
        preorder.append(node)
        if not _is_leaf(node):
            # The last child comes out first, so that in reverse the first is built first.
            pending.extend(node)
    built: list[Tree] = []
    for node in reversed(preorder):
        if _is_leaf(node):
            word, tag = node if isinstance(node, tuple) else (node[0], node.label())
            built.append(Tree(str(tag), unescape_token(word)))
        else:
            first = len(built) - len(node)
            built[first:] = [Tree(str(node.label()), built[first:])]
    return built[0]


def _is_leaf(node: Any) -> bool:
    """A tag over a word, or the (word, tag) of a tree of chunks."""
    if is_nltk_tree(node):
        return len(node) == 1 and isinstance(node[0], str)
    if isinstance(node, tuple) and len(node) == 2 and isinstance(node[0], str):
        return True
    raise InputError(f"{str(node)[:40]!r} has no tag of its own: give each word a node, as in (NN word)")
