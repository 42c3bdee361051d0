"""Trees drawn in characters, for a terminal."""

from __future__ import annotations

import shutil
from collections import defaultdict

from headwise._core.lettering import cell_width, visible
from headwise.errors import LimitError
from headwise.trees.pictures.layout import Place, lay_out
from headwise.trees.tree import Tree

MAX_PICTURE_CHARACTERS = 100_000_000


def draw(tree: Tree, width: int | None = None) -> str:
    """Draw from the top down if that fits in `width` columns, and otherwise as an outline."""
    places = lay_out(tree, cell_width, gap=2)
    needed = places[-1].width
    if needed > (shutil.get_terminal_size().columns if width is None else width):
        return _outline(tree)
    _check_size(2 * needed * max(place.row for place in places))
    return _top_down(places)


def _top_down(places: list[Place]) -> str:
    lines: defaultdict[int, list[tuple[int, str]]] = defaultdict(list)  # each line's (column, text)
    for place in places:
        line = 2 * place.row
        lines[line].append((place.centre - cell_width(place.label) // 2, place.label))
        if place.word is not None:
            lines[line + 1].append((place.centre - cell_width(place.word) // 2, place.word))
        children = [places[child] for child in place.children]
        if children:
            lines[line + 1].append((children[0].centre, _fork(place.centre, [c.centre for c in children])))
        for child in children:
            for between in range(line + 2, 2 * child.row):
                lines[between].append((child.centre, "│"))
    return "\n".join(_line(sorted(lines[number])) for number in range(len(lines)))


def _fork(parent: int, children: list[int]) -> str:
    if len(children) == 1:
        return "│"
    first = children[0]
    marks = ["─"] * (children[-1] - first + 1)
    for child in children:
        marks[child - first] = "┬"
    marks[parent - first] = "┼" if parent in children else "┴"
    return "".join(["┌", *marks[1:-1], "┐"])


def _line(items: list[tuple[int, str]]) -> str:
    parts, column = [], 0
    for start, text in items:
        parts.append(" " * (start - column) + text)
        column = start + cell_width(text)
    return "".join(parts)


def _outline(tree: Tree) -> str:
    lines, size = [], 0
    pending = [(tree, "", "")]  # a node, what leads to it, and what leads past it to its children
    while pending:
        node, lead, indent = pending.pop()
        text = f"{node.label} {node.children[0]}" if node.is_preterminal else node.label
        lines.append(lead + visible(text))
        size += len(lead)
        _check_size(size)
        if node.children and not node.is_preterminal:
            pending.append((node.children[-1], indent + "└ ", indent + "  "))
            inner = (indent + "├ ", indent + "│ ")
            pending += [(child, *inner) for child in reversed(node.children[:-1])]
    return "\n".join(lines)


def _check_size(characters: int) -> None:
    if characters > MAX_PICTURE_CHARACTERS:
        raise LimitError(
            f"the picture is over the limit of {MAX_PICTURE_CHARACTERS:,} characters: draw a subtree"
        )
