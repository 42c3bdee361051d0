"""A treebank's tree as JSON values, in the shape that a parse has."""

from __future__ import annotations

from typing import Any

from headwise.trees.dependencies import head_position
from headwise.trees.normalising import normalise
from headwise.trees.profile import EMPTY_TAG, Profile
from headwise.trees.tree import Tree


def tree_record(tree: Tree, profile: Profile) -> dict[str, Any]:
    """The brackets as they are; the words and tags; and the nodes in preorder, without markup and lemmas."""
    tokens: list[str] = []
    tags: list[str] = []

    def on_preterminal(node: Tree) -> dict[str, Any]:
        start = len(tokens)
        if node.label != EMPTY_TAG:
            tokens.append(node.children[0])
            tags.append(node.label)
        return _node(node.label, start, len(tokens), [], None, start if len(tokens) > start else None)

    def on_phrase(node: Tree, children: list[dict[str, Any]]) -> dict[str, Any]:
        overt = [position for position, child in enumerate(children) if child["end"] > child["start"]]
        head = children[head_position(node, overt, profile)] if overt else None
        start = children[0]["start"] if children else len(tokens)
        return _node(node.label, start, len(tokens), children, head, head["head_token"] if head else None)

    plain = normalise(tree, profile, keep_function_tags=True, keep_empty=True)
    nodes, pending = [], [plain.fold(on_preterminal, on_phrase)]
    while pending:
        nodes.append(pending.pop())
        pending += reversed(nodes[-1]["children"])
    places = {id(node): place for place, node in enumerate(nodes)}
    for node in nodes:
        node["children"] = [places[id(child)] for child in node["children"]]
        node["head_child"] = places.get(id(node["head_child"]))
    return {"tree": str(tree), "tokens": tokens, "tags": tags, "nodes": nodes}


def _node(*values: Any) -> dict[str, Any]:
    return dict(zip(("label", "start", "end", "children", "head_child", "head_token"), values, strict=True))
