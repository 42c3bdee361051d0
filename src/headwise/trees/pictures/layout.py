"""Where each node goes in a picture, whether of characters or of pixels."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from headwise._core.lettering import visible
from headwise.trees.tree import Tree


@dataclass(slots=True, eq=False, repr=False)
class Place:
    """A node's place. Until `lay_out` ends, `left` and `centre` are measured within the enclosing box."""

    node: Tree
    label: str
    word: str | None
    width: int  # of the box around the node and all below it
    centre: int
    left: int = 0
    row: int = 0
    children: list[int] = field(default_factory=list)  # positions in the list of places


def lay_out(tree: Tree, measure: Callable[[str], int], gap: int) -> list[Place]:
    """Place the nodes, in postorder. No two labels overlap, and all tags share the last row."""
    places: list[Place] = []

    def on_preterminal(node: Tree) -> int:
        label, word = visible(node.label), visible(node.children[0])
        width = max(measure(label), measure(word), 1)
        places.append(Place(node, label, word, width, width // 2))
        return len(places) - 1

    def on_phrase(node: Tree, below: list[int]) -> int:
        label = visible(node.label)
        children = [places[child] for child in below]
        right = 0
        for child in children:
            child.left = right
            right += child.width + gap
        ends = [child.left + child.centre for child in children[:1] + children[-1:]]
        centre, own = sum(ends) // 2, max(measure(label), 1)
        overhang = max(own // 2 - centre, 0)
        for child in children:
            child.left += overhang
        width = overhang + max(right - gap, centre - own // 2 + own)
        places.append(Place(node, label, None, width, centre + overhang, children=below))
        return len(places) - 1

    tree.fold(on_preterminal, on_phrase)
    for place in reversed(places):
        place.centre += place.left
        for child in place.children:
            places[child].left += place.left
            places[child].row = place.row + 1
    last_row = max(place.row for place in places)
    for place in places:
        if place.word is not None:
            place.row = last_row
    return places
