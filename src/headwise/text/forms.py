"""The spelling under which a model looks a token up."""

from __future__ import annotations

import re
import unicodedata

# Whole tokens only: inside a longer token these sequences are ordinary characters.
TOKENS = {"``": '"', "''": '"', "`": "'"}
CHARACTERS = str.maketrans(
    {
        **dict.fromkeys("\u201c\u201d\u201e\u201f\u00ab\u00bb", '"'),
        **dict.fromkeys("\u2018\u2019\u201a\u201b\u02bc", "'"),
        **dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-"),
        **dict.fromkeys("\u2014\u2015", "--"),
        **dict.fromkeys("\u00ad\u200b\u2060\ufeff", ""),
        "\u2026": "...",
        "\u00a0": " ",
    }
)
# Ligatures; full-width ASCII; mathematical letters and digits, and the older symbols that fill their gaps.
_FANCY = re.compile(
    "[\u0132\u0133\ufb00-\ufb06\uff01-\uff5e\U0001d400-\U0001d7ff\u2102\u210a-\u210e\u2110-\u2112\u2115"
    "\u2119-\u211d\u2124\u2128\u212c\u212d\u212f-\u2131\u2133\u2134]+"
)
FANCY_BYTES = re.compile(rb"\xc4[\xb2\xb3]|\xef[\xac\xbc\xbd]|\xf0\x9d|\xe2\x84")  # how they start in UTF-8


def plain_letters(token: str) -> str:
    """Spell out ligatures, and write full-width and mathematical letters as ordinary ones."""
    return _FANCY.sub(lambda found: unicodedata.normalize("NFKC", found[0]), token)


def normal_form(token: str) -> str:
    """Give one spelling to all the ways of typing a token: quotes, dashes, accents.

    Models are trained on normal forms and look tokens up by them. Output keeps the user's characters.
    """
    if not token.isascii():
        token = unicodedata.normalize("NFC", token).translate(CHARACTERS) or token
    return TOKENS.get(token, token)
