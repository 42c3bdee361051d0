"""Telling from its start whether a file plainly holds trees or CoNLL-U."""

from __future__ import annotations

import re

from headwise.storage import StrPath
from headwise.text.files import Peeked, peek

_HEADER = re.compile(r"(?:[^\S\n]*(?:(?:[#%;<]|\*x\*|//)[^\n]*)?\n|/[*~](?s:.*?)[*~]/)*\s*")
_LABEL = r"(?![a-z]|[A-Z][a-z])[^\s()]+"  # unlike a word after a bracket in prose
_OPENINGS = re.compile(rf"(?:\(\s*(?:{_LABEL}\s*)?)+")
_TREE = re.compile(rf"(?:\(\s*(?:{_LABEL}\s*)?)+\([^\s()]+\s+[^\s()]+\s*\)")
_DEEP_TREE = re.compile(rf"(?:\(\s*)*(?:\({_LABEL}\s+){{50}}")  # whose first word may lie beyond what is seen
_CONLLU = re.compile(r"(?:1(?:-\d+)?|0\.1)(?:(?:\t[^\t\n]+){5}|(?: +\S+){5})[\t ]+(?:\d+|_)(?:[\t ]+\S+){3}")


def detect_format(path: StrPath, encoding: str | None = None) -> tuple[str | None, Peeked]:
    """Return "trees", "conllu" or None, and what to give a reader in place of `path`.

    No more is read than it takes to tell, so a line of plain text from a pipe is not held up.
    """
    source = peek(path, encoding, _is_enough)
    body = _body(source.head)
    is_tree = _TREE.match(body) or _DEEP_TREE.match(body)
    return "trees" if is_tree else "conllu" if _CONLLU.match(body) else None, source


def _body(head: str) -> str:
    header = _HEADER.match(head)
    assert header is not None
    return head[header.end() :][:4096]


def _is_enough(head: str) -> bool:
    body = _body(head)
    return "\n" in body and not _OPENINGS.fullmatch(body)
