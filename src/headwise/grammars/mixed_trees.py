"""Trees for rules that put words beside other children, such as PP -> 'of' NP."""

from __future__ import annotations

from collections.abc import Sequence

from headwise.text.escapes import escape_token
from headwise.trees import Tree


class Word(Tree):
    """A word without a tag. A `Tree` needs one, so the word serves as its own."""

    __slots__ = ()


class MixedTree(Tree):
    """A tree that prints each `Word` bare, as the grammar has it."""

    __slots__ = ()

    def __str__(self) -> str:
        def leaf(node: Tree) -> str:
            return escape_token(node.label) if isinstance(node, Word) else Tree.__str__(node)

        def phrase(node: Tree, parts: list[str]) -> str:
            return " ".join([str(Tree(node.label))[:-1], *parts]) + ")"

        return self.fold(leaf, phrase)


def node(label: str, children: Sequence[Tree | str], mixed: bool) -> Tree:
    """Build a constituent. `mixed` says whether the grammar has any rule of that kind."""
    if not mixed:
        return Tree(label, children)  # type: ignore[arg-type]
    if len(children) > 1:
        children = [Word(child, child) if isinstance(child, str) else child for child in children]
    return MixedTree(label, children)  # type: ignore[arg-type]
