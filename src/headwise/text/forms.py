"""The spelling under which a model looks a token up."""

from __future__ import annotations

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


def normal_form(token: str) -> str:
    """Give one spelling to all the ways of typing a token: quotes, dashes, accents.

    Models are trained on normal forms and look tokens up by them. Output keeps the user's characters.
    """
    if not token.isascii():
        token = unicodedata.normalize("NFC", token).translate(CHARACTERS) or token
    return TOKENS.get(token, token)
