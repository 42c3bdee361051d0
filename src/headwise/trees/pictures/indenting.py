"""Brackets on several lines, as the Penn Treebank writes them."""

from __future__ import annotations

from headwise.trees.tree import Tree, spell_label

_MOST_LEVELS = 200  # Deeper nodes are set no further in, or the text would grow as the square of the depth.


def indented(tree: Tree) -> str:
    """Each phrase starts a line. So does a word that follows a phrase; other words stay on the line."""
    parts = []
    pending: list[tuple[Tree, int, str] | None] = [(tree, 0, "")]  # a node, its depth and what leads to it
    while pending:
        entry = pending.pop()
        if entry is None:
            parts.append(")")
            continue
        node, depth, lead = entry
        if node.is_preterminal:
            parts.append(f"{lead}{node}")
            continue
        parts.append(f"{lead}({spell_label(node.label)}")
        new_line, below, after_phrase = "\n" + "  " * min(depth + 1, _MOST_LEVELS), [], False
        for child in node.children:
            is_phrase = not child.is_preterminal
            below.append((child, depth + 1, new_line if is_phrase or after_phrase else " "))
            after_phrase = is_phrase
        pending += [None, *reversed(below)]
    return "".join(parts)
