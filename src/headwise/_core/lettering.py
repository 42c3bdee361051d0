"""Users' text as pictures and tables show it: harmless, and of a known width."""

from __future__ import annotations

import html
import math
import re
import unicodedata

FONT_SIZE = 14  # pixels
Picture = tuple[str, int, int]  # its SVG elements, its width, and its height below the first baseline

# Controls, line separators, direction overrides, and what XML cannot hold.
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_JOINER, _EMOJI_STYLE = "\u200d", "\ufe0f"


def visible(text: str) -> str:
    """Spell out the characters that would act on a terminal or break an XML file."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def cell_width(text: str) -> int:
    """How many columns of a terminal the text takes."""
    if text.isascii():
        return len(text)
    total = last = 0
    for before, character in zip(" " + text, text, strict=False):
        if character == _EMOJI_STYLE:
            total, last = total + (last == 1), 2
        elif unicodedata.category(character) in ("Mn", "Me", "Cf") or "\u1160" <= character <= "\u11ff":
            continue
        elif last != 2 or not (before == _JOINER or "\U0001f3fb" <= character <= "\U0001f3ff"):
            last = 2 if unicodedata.east_asian_width(character) in "WF" else 1
            total += last
    return total


def pixel_width(text: str, size: int = FONT_SIZE) -> int:
    """A generous guess, since the reader's browser chooses the font."""
    return math.ceil(size * sum(map(_ems, text)))


def _ems(character: str) -> float:
    if not character.isascii():
        return 1.25 if character >= "\U0001f000" else (0.0, 0.8, 1.05)[cell_width(character)]
    if character in "mwMW@%":
        return 0.98
    return 0.36 if character in "fijlrtI.,:;'!()- " else 0.76 if character.isupper() else 0.62


def as_markup(text: str) -> str:
    """The text between two tags of HTML or SVG."""
    return html.escape(visible(text), quote=False)


def svg_text(x: int, y: int, text: str, colour: str, size: int = FONT_SIZE) -> str:
    """An element that centres the text on `x`, with its baseline at `y`."""
    resized = "" if size == FONT_SIZE else f' font-size="{size}"'
    return f'<text x="{x}" y="{y}" fill="{colour}"{resized}>{as_markup(text)}</text>\n'


def svg_stack(pictures: list[Picture]) -> str:
    """One SVG document of pictures, each below the last.

    It has no style sheet, script or id, so any number can stand in one web page or notebook.
    """
    margin = 12
    groups, top = [], margin
    for elements, _, height in pictures:
        groups.append(f'<g transform="translate({margin} {top + FONT_SIZE})">\n{elements}</g>\n')
        top += FONT_SIZE + height + 2 * margin
    width = max((width for _, width, _ in pictures), default=0) + 2 * margin
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{top}" viewBox="0 0 {width} {top}" '
        f'font-family="Helvetica, Arial, sans-serif" font-size="{FONT_SIZE}" text-anchor="middle">\n'
        f'<rect width="{width}" height="{top}" fill="#fff"/>\n{"".join(groups)}</svg>\n'
    )
