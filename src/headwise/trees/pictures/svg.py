"""Trees drawn in SVG, with their heads marked."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from headwise._core.lettering import FONT_SIZE, Picture, pixel_width, svg_stack, svg_text
from headwise.trees.dependencies import head_position
from headwise.trees.induction import profile_for
from headwise.trees.pictures.layout import Place, lay_out
from headwise.trees.profile import Profile
from headwise.trees.tree import Tree

# In pixels.
_ROW, _WORD_DROP, _GAP = 42, 20, 14
_ABOVE, _BELOW = 14, 5  # from a label's baseline to the lines that meet it
_PADDING = 4  # around what is marked


def svg_document(trees: Iterable[Tree], profile: Profile | None = None, marked: Collection[int] = ()) -> str:
    """One SVG picture of the trees, each below the last.

    The `marked` nodes are shaded. They are numbered as a search does: in preorder, words included.
    """
    return svg_stack([tree_picture(tree, profile or profile_for([tree]), marked) for tree in trees])


def tree_picture(tree: Tree, profile: Profile, marked: Collection[int] = ()) -> Picture:
    places = lay_out(tree, pixel_width, _GAP)
    height = _ROW * max(place.row for place in places) + _WORD_DROP
    return _shading(places, marked, height) + _elements(places, profile), places[-1].width, height


def _shading(places: list[Place], marked: Collection[int], bottom: int) -> str:
    boxes, number = [], 0
    pending = [places[-1]] if marked else []
    while pending:
        place = pending.pop()
        tops = [_ROW * place.row] + [bottom] * (place.word is not None)
        for own, baseline in enumerate(tops, number):
            if own in marked:
                top = baseline - FONT_SIZE
                boxes.append(
                    f'<rect class="match" x="{place.left - _PADDING}" y="{top}" width="{place.width + 2 * _PADDING}" '
                    f'height="{bottom + _BELOW - top}" rx="5" fill="#fc0" fill-opacity="0.22" stroke="#d4a72c"/>\n'
                )
        number += len(tops)
        pending += (places[child] for child in reversed(place.children))
    return "".join(boxes)


def _elements(places: list[Place], profile: Profile) -> str:
    light: list[str] = []
    heavy: list[str] = []
    texts = []
    overt: list[bool] = []
    for place in places:
        x, y = place.centre, _ROW * place.row
        texts.append(svg_text(x, y, place.label, "#1f4e8c" if place.word is None else "#57606a"))
        if place.word is not None:
            overt.append(not (place.word and profile.is_empty(place.node)))
            texts.append(svg_text(x, y + _WORD_DROP, place.word, "#111" if overt[-1] else "#8c959f"))
            continue
        candidates = [position for position, child in enumerate(place.children) if overt[child]]
        overt.append(bool(candidates))
        head = head_position(place.node, candidates, profile) if candidates else None
        for position, child in enumerate(places[number] for number in place.children):
            # A line bends at the next row and then drops, so that it passes through no other label.
            line = f"M{x} {y + _BELOW}L{child.centre} {y + _ROW - _ABOVE}"
            if child.row > place.row + 1:
                line += f"V{_ROW * child.row - _ABOVE}"
            (heavy if position == head else light).append(line)
    strokes = (("modifiers", light, "#8c959f", 1), ("heads", heavy, "#c2410c", 2.2))
    paths = [
        f'<path class="{name}" d="{"".join(lines)}" fill="none" stroke="{colour}" stroke-width="{weight}"/>\n'
        for name, lines, colour, weight in strokes
        if lines
    ]
    return "".join(paths + texts)
