"""Dependencies drawn in SVG, as arcs over a line of words."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

from headwise._core.lettering import Picture, pixel_width, svg_text, visible

if TYPE_CHECKING:
    from headwise.text.conllu import Sentence

# In pixels.
_LEVEL, _GAP, _TAG_DROP = 24, 18, 18
_SMALL = 11  # the font of relations and tags
_CORNER = 6
_ASIDE = 7  # An arc leaves its head this far from the middle, where the head's own arrow arrives.
_ABOVE = 16  # from the words' baseline to the feet of the arcs


def arcs_picture(sentence: Sentence) -> Picture:
    """A word with no head gets no arc."""
    words, relations = sentence.tokens, [_shown(name) for name in sentence.column("deprel")]
    tags = [
        _shown(xpos if upos == "_" else upos)
        for upos, xpos in zip(*map(sentence.column, ("upos", "xpos")), strict=True)
    ]
    heads = {word: int(head) - 1 for word, head in enumerate(sentence.column("head")) if head != "_"}
    spans = {
        word: (min(word, head), max(word, head)) for word, head in heads.items() if head not in (-1, word)
    }
    widths = [
        max(pixel_width(visible(word)), pixel_width(tag, _SMALL))
        for word, tag in zip(words, tags, strict=True)
    ]
    for word in heads.keys() - spans.keys():
        widths[word] = max(widths[word], pixel_width(relations[word], _SMALL))
    centres, levels = _centres(widths, spans, relations), _levels(spans, len(words))
    foot = _LEVEL * (max(levels.values(), default=0) + 1)
    lines, arrows, texts = [], [], []
    for word, head in heads.items():
        x = centres[word]
        if word in spans:
            turn, y = 1 if head < word else -1, foot - _LEVEL * levels[word]
            start, corner = centres[head] + turn * _ASIDE, turn * _CORNER
            lines.append(
                f"M{start} {foot}V{y + _CORNER}q0 -{_CORNER} {corner} -{_CORNER}"
                f"H{x - corner}q{corner} 0 {corner} {_CORNER}V{foot - 4}"
            )
            texts.append(svg_text((start + x) // 2, y - 4, relations[word], "#1f4e8c", _SMALL))
        else:
            lines.append(f"M{x} 4V{foot - 4}")
            texts.append(svg_text(x, 0, relations[word], "#c2410c", _SMALL))
        arrows.append(f"M{x} {foot}l-3.5 -7h7z")
    for x, form, tag in zip(centres, words, tags, strict=True):
        texts.append(svg_text(x, foot + _ABOVE, form, "#111"))
        texts.append(svg_text(x, foot + _ABOVE + _TAG_DROP, tag, "#57606a", _SMALL))
    paths = (
        f'<path class="arcs" d="{"".join(lines)}" fill="none" stroke="#57606a"/>\n'
        f'<path class="arrows" d="{"".join(arrows)}" fill="#57606a"/>\n'
    )
    return paths + "".join(texts), centres[-1] + widths[-1] // 2 if words else 0, foot + _ABOVE + _TAG_DROP


def _shown(value: str) -> str:
    return "" if value == "_" else visible(value)


def _centres(widths: list[int], spans: dict[int, tuple[int, int]], relations: list[str]) -> list[int]:
    """Set each word as far left as its neighbour and the labels of its arcs allow."""
    arriving = defaultdict(list)
    for word, (left, right) in spans.items():
        arriving[right].append((left, pixel_width(relations[word], _SMALL) + 2 * _ASIDE + _CORNER))
    centres: list[int] = []
    for word, width in enumerate(widths):
        clear = centres[-1] + (widths[word - 1] + width) // 2 + _GAP if word else width // 2
        centres.append(max([clear, *(centres[left] + room for left, room in arriving[word])]))
    return centres


def _levels(spans: dict[int, tuple[int, int]], n_words: int) -> dict[int, int]:
    """Each arc lies just above the shorter ones that share a stretch with it."""
    levels, heights = {}, [0] * n_words  # over the gap after each word
    for word, (left, right) in sorted(spans.items(), key=lambda item: item[1][1] - item[1][0]):
        levels[word] = max(heights[left:right]) + 1
        heights[left:right] = [levels[word]] * (right - left)
    return levels
