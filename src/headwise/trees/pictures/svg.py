"""Trees drawn in SVG, with their heads marked."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable

from headwise.trees.dependencies import head_position
from headwise.trees.induction import profile_for
from headwise.trees.pictures.layout import Place, cell_width, lay_out
from headwise.trees.profile import Profile
from headwise.trees.tree import Tree

# In pixels.
_FONT, _ROW, _WORD_DROP, _GAP, _MARGIN = 14, 42, 20, 14, 12
_ABOVE, _BELOW = 14, 5  # from a label's baseline to the lines that meet it


def svg_document(trees: Iterable[Tree], profile: Profile | None = None) -> str:
    """One SVG picture of the trees, each below the last.

    It has no style sheet, script or id, so any number can stand in one web page or notebook.
    """
    groups, width, top = [], 0, _MARGIN
    for tree in trees:
        places = lay_out(tree, _text_width, _GAP)
        elements = _elements(places, profile or profile_for([tree]))
        groups.append(f'<g transform="translate({_MARGIN} {top + _FONT})">\n{elements}</g>\n')
        width = max(width, places[-1].width)
        top += _FONT + _ROW * max(place.row for place in places) + _WORD_DROP + 2 * _MARGIN
    width += 2 * _MARGIN
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{top}" viewBox="0 0 {width} {top}" '
        f'font-family="Helvetica, Arial, sans-serif" font-size="{_FONT}" text-anchor="middle">\n'
        f'<rect width="{width}" height="{top}" fill="#fff"/>\n{"".join(groups)}</svg>\n'
    )


def _elements(places: list[Place], profile: Profile) -> str:
    light: list[str] = []
    heavy: list[str] = []
    texts = []
    overt: list[bool] = []
    for place in places:
        x, y = place.centre, _ROW * place.row
        texts.append(_text(x, y, place.label, "#1f4e8c" if place.word is None else "#57606a"))
        if place.word is not None:
            overt.append(not (place.word and profile.is_empty(place.node)))
            texts.append(_text(x, y + _WORD_DROP, place.word, "#111" if overt[-1] else "#8c959f"))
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


def _text(x: int, y: int, text: str, colour: str) -> str:
    return f'<text x="{x}" y="{y}" fill="{colour}">{html.escape(text, quote=False)}</text>\n'


def _text_width(text: str) -> int:
    """A generous guess, since the reader's browser chooses the font."""
    return math.ceil(_FONT * sum(map(_ems, text)))


def _ems(character: str) -> float:
    if not character.isascii():
        return 1.25 if character >= "\U0001f000" else (0.0, 0.8, 1.05)[cell_width(character)]
    if character in "mwMW@%":
        return 0.98
    return 0.36 if character in "fijlrtI.,:;'!()- " else 0.76 if character.isupper() else 0.62
