"""Telling from its start whether a file holds trees, and in which format."""

from __future__ import annotations

import re

_OPENING = 4096  # characters after the comments, by which brackets are judged
_HEADER = re.compile(r"(?:[^\S\n]*(?:(?:[#%;<]|\*x\*|//)[^\n]*)?\n|/[*~](?s:.*?)[*~]/)*\s*")
_LABEL = r"(?![a-z]|[A-Z][a-z])[^\s()]+"  # unlike a word after a bracket in prose
_OPENINGS = re.compile(r"(?:\(\s*(?:[^\s()]+\s*)?)+")
_TREE = re.compile(rf"(?:\(\s*(?:{_LABEL}\s*)?)+\([^\s()]+\s+[^\s()]+\s*\)")
_DEEP_TREE = re.compile(rf"(?:\(\s*)*(?:\({_LABEL}\s+){{50}}")  # whose first word may lie beyond what is seen
_TOKEN = re.compile(r"[()\n]|(?:\\[()]|[^\s()])+")
_INDEXED_LEAF = re.compile(r"\([^\s()]{1,200}\s+(?:([0-9]{1,9})=)?([^\s()]+)\s*\)")
_WORDS_AFTER_TAB = re.compile(r"\)\t+[^\s()]")

_XML_ROOT = re.compile(r"\s*(?:<[?!][^<]*)*<(?:\w+:)?(?:corpus|subcorpus|body|s|graph)[\s>]")
_TIGER = re.compile(r"<(?:\w+:)?(?:terminals[\s>]|feature\s[^<>]{0,200}domain\s*=)")
_EXPORT_HEADER = re.compile(r"^#(?:FORMAT[ \t]+[34]\b|BOT[ \t]+[A-Z]+\s)", re.MULTILINE)
_EXPORT_SENTENCE = re.compile(
    r"^#BOS\b.*\n(?:[ \t]*(?:%%.*)?\n)*[ \t]*(?!\(\S*[ \t]*\()\S+(?:[ \t]+\S+){3,6}[ \t]+[0-9]+\s",
    re.MULTILINE,
)


def holds_trees(head: str) -> bool:
    """Whether a file that starts so plainly holds trees, in any format that `read_trees` reads."""
    if tree_format(head) != "brackets":
        return True
    body = after_comments(head)
    return bool(_TREE.match(body) or _DEEP_TREE.match(body)) or _is_shaped_like_a_tree(body)


def tree_format(head: str) -> str:
    """For a file that is known to hold trees: "tiger", "export", "discbracket", or else "brackets"."""
    if _XML_ROOT.match(head) and _TIGER.search(head):
        return "tiger"
    comments = head[: _body_start(head)]
    if _EXPORT_HEADER.search(comments):
        return "export"
    start = comments.find("#BOS")
    if start >= 0 and _EXPORT_SENTENCE.match(head, start):
        return "export"
    return "discbracket" if _has_indexed_leaves(after_comments(head)) else "brackets"


def is_enough(head: str) -> bool:
    """Whether more of the file would change nothing. A line of plain text from a pipe is enough."""
    body = after_comments(head)
    return "\n" in body and not _OPENINGS.fullmatch(body)


def after_comments(head: str) -> str:
    """The start of what follows the comments and blank lines that open a file."""
    start = _body_start(head)
    return head[start : start + _OPENING]


def _body_start(head: str) -> int:
    header = _HEADER.match(head)
    assert header is not None
    return header.end()


def _is_shaped_like_a_tree(body: str) -> bool:
    """Whatever the case of its labels. In prose, words follow a closing bracket, or fill an outer one."""
    depth = deepest = leaves = symbols = 0
    last = ")"
    for token in _TOKEN.findall(body):
        if token == "\n":
            if depth <= 0:
                break
            continue
        if token == "(":
            if symbols > 1 and not body.count("(lemma "):
                return False
            depth, symbols = depth + 1, 0
            deepest = max(deepest, depth)
        elif token == ")":
            depth, leaves, symbols = depth - 1, leaves + (symbols > 1), 0
        elif last == ")":
            return False
        else:
            symbols += 1
        last = token
    return (leaves >= 2 and deepest >= 2) or (leaves == 1 and deepest >= 3)


def _has_indexed_leaves(body: str) -> bool:
    if not body.startswith("("):
        return False
    first = body.partition("\n")[0]
    if _WORDS_AFTER_TAB.search(first):
        leaves = _INDEXED_LEAF.findall(first.partition(")\t")[0] + ")")
        return bool(leaves) and all(place or word.isdigit() for place, word in leaves)
    places = [place for place, _ in _INDEXED_LEAF.findall(body)]
    return 2 * sum(map(bool, places)) > len(places) and ("0" in places or len(places) > 1)
