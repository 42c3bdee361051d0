"""Symbols that a treebank is too small to hold, read as the one of their kind that it does hold."""

from __future__ import annotations

import unicodedata

EMOTICON = ":)"
# Symbols and dingbats, arrows and stars, and the planes' worth of pictographs, flags and faces.
_EMOJI_BLOCKS = (range(0x231A, 0x2400), range(0x2600, 0x27C0), range(0x2B00, 0x2B60), range(0x1F000, 0x1FB00))


def stand_in(word: str) -> str:
    """Spell any emoji as an emoticon, and any currency sign as the dollar's."""
    if word.isascii():
        return word
    if any(ord(word[0]) in block for block in _EMOJI_BLOCKS):
        return EMOTICON
    if word[0].isdigit():  # as in 50¢, which is a number
        return word
    return "".join("$" if unicodedata.category(character) == "Sc" else character for character in word)
