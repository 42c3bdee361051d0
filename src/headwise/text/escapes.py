"""How a token is spelled where brackets and spaces have a meaning of their own, as in a printed tree.

`_escapes.pxd` has the same two functions for compiled code.
"""

from __future__ import annotations

import re

_NAMES = {"(": "-LRB-", ")": "-RRB-", "[": "-LSB-", "]": "-RSB-", "{": "-LCB-", "}": "-RCB-"}
_BRACKETS = {name: bracket for bracket, name in _NAMES.items()}
_UNSAFE = re.compile(r"[()\[\]{}\s]|-(?=[LR][RSC]B|U\+)")
_ESCAPE = re.compile(r"-[LR][RSC]B-|-U\+([0-9A-F]{4})-")


def escape_token(token: str) -> str:
    """Spell a token as a leaf that reads back as one token, and as the same one.

    Brackets get their Penn names. White space, and a hyphen that could be taken for the start of an escape,
    become `-U+00A0-` and the like. A space follows a last backslash, which NLTK would otherwise take to
    escape the bracket after it.
    """
    if token.isalnum():
        return token
    token = _UNSAFE.sub(_escape, token)
    return token + " " if token.endswith("\\") else token


def unescape_token(leaf: str) -> str:
    """Undo `escape_token`."""
    if leaf.endswith("\\ "):
        leaf = leaf[:-1]
    return _ESCAPE.sub(_unescape, leaf) if "-" in leaf else leaf


def _escape(match: re.Match[str]) -> str:
    return _NAMES.get(match[0]) or f"-U+{ord(match[0]):04X}-"


def _unescape(match: re.Match[str]) -> str:
    if match[1] is None:
        return _BRACKETS[match[0]]
    character = chr(int(match[1], 16))
    return character if character == "-" or character.isspace() else match[0]
