"""What the start of each kind of file looks like.

Every file passes through here, so a cheap test stands before each pattern: compiling one delays the start.
"""

from __future__ import annotations

import re

_CONLLU = r"(?:1(?:-\d+)?|0\.1)(?:(?:\t[^\t\n]+){5}|(?: +\S+){5})[\t ]+(?:\d+|_)(?:[\t ]+\S+){3}"
_SAMPLE = 4096  # characters
_MOST_COLUMNS = 12  # between spaces, in a file with a token on each line
CHARACTERS_FOR_A_MARK = 1000  # Text with HTML's marks more often than this is HTML.

BLOCK_TAGS = (
    "address|article|aside|blockquote|body|caption|center|dd|details|dialog|div|dl|dt|fieldset|figcaption|figure|"
    "footer|form|h[1-6]|head|header|hgroup|hr|html|legend|li|main|menu|nav|ol|p|pre|section|summary|table|tbody|"
    "td|tfoot|th|thead|title|tr|ul"
)
# Without <s>, which frames the sentences of language models' corpora.
INLINE_TAGS = (
    "a|abbr|b|big|br|cite|code|del|em|font|i|img|ins|kbd|link|mark|meta|q|script|small|span|strike|strong|style|"
    "sub|sup|time|tt|u|wbr"
)
ENTITY = r"&(?:[A-Za-z][A-Za-z0-9]{1,30}|#[0-9]{1,7}|#[xX][0-9A-Fa-f]{1,6});"
CUE_TIMES = r"\s*(?:\d+:)?\d+:\d+(?:[,.:]\d+)? *--> *(?:\d+:)?\d+:\d+"


def is_enough(head: str) -> bool:
    """Whether the kind can be told without waiting for more of a pipe."""
    first, _, rest = head.lstrip().partition("\n")
    if not rest and (first in ("1", "[", "{") or _is_text_header(first)):
        return False
    if not _may_be_treebank(head) or html(head):
        return "\n" in head.lstrip()
    from headwise.trees.formats import detection

    return detection.is_enough(head)


def trees(head: str) -> bool:
    if not _may_be_treebank(head):
        return False
    from headwise.trees.formats.detection import holds_trees

    return holds_trees(head)


def conllu(head: str) -> bool:
    if not _may_be_treebank(head):
        return False
    from headwise.trees.formats.detection import after_comments

    return bool(re.match(_CONLLU, after_comments(head)))


def tagged(head: str) -> bool:
    items = head[:_SAMPLE].split(None, 2)[:2]
    if not any(all(mark in item for item in items) for mark in "/_|"):
        return False
    from headwise.text.tagged import looks_tagged

    return looks_tagged(head)


def columns(head: str) -> bool:
    """Most lines must be short, and have capitals after their first character."""
    lines = [line for line in head[:_SAMPLE].split("\n")[:-1] if line and not line.startswith("#")]
    likely = sum(line.count(" ") < _MOST_COLUMNS and not line[1:].islower() for line in lines)
    if len(lines) < 2 or 2 * likely <= len(lines):
        return False
    from headwise.text.tagged import looks_like_columns

    return looks_like_columns(head)


def json(head: str) -> bool:
    start = head.lstrip()[:_SAMPLE]
    return start.startswith(("{", "[")) and bool(re.match(r'(?:\[\s*)?\{\s*"(?:[^"\\\n]|\\.)*"\s*:', start))


def subtitles(head: str) -> bool:
    start = head.lstrip()[:_SAMPLE]
    if start.startswith("WEBVTT"):
        return start[6:7].isspace()
    return "-->" in start and bool(re.match(rf"(?:\d+ *\n+)?{CUE_TIMES}", start))


def senseval(head: str) -> bool:
    return head.lstrip().startswith("<") and bool(
        re.search(r"<lexelt[\s>]|<instance\s[^<>]*>\s*<(?:answer|context)", head)
    )


def html(head: str) -> bool:
    """Whether this is a page, rather than text with some tags in it."""
    start = head.lstrip()[: 4 * _SAMPLE]
    if not start.startswith("<"):
        return False
    start = re.sub(r"(?s)\A(?:<\?xml[^>]*>\s*|<!--.*?-->\s*)*", "", start)
    return bool(re.match(rf"(?i)<(?:!doctype\s+html|{BLOCK_TAGS}|meta|link|script|style)(?:\s|/?>)", start))


def html_marks(text: str) -> int:
    """How many entities there are, and tags that prose about a tag would not have."""
    count = 0
    if "<" in text:
        names = f"(?:{BLOCK_TAGS}|{INLINE_TAGS})"
        count += len(re.findall(rf"(?i)</{names}>|<(?:br|hr|p) ?/?>|<{names}\s+[\w-]{{1,30}}=", text))
    if "&" in text and ";" in text and (found := re.findall(ENTITY, text)):
        from html.entities import html5

        count += sum(entity[1] == "#" or entity[1:] in html5 for entity in found)
    return count


def markdown(head: str) -> bool:
    """Two signs are needed, of kinds that plain text seldom has."""
    start = f"\n\n{head[: 4 * _SAMPLE]}"
    signs = {
        "# ": r"\n\n#{1,6} \w[^\n]*\n",
        "```": r"\n```[\w+-]*\n",
        "](": r"\[[^\[\]\n]+\]\([^\s()\[]*[./#][^\s()\[]*\)",
        "**": r"(?<![\w*])\*\*\w[^*\n]*\*\*(?![\w*])",
        "--": r"\n\| ?:?--+:? ?\|",
    }
    if not any(cue in start for cue in list(signs)[:-1]):
        return False
    counts = [len(re.findall(sign, start)) for cue, sign in signs.items() if cue in start]
    return sum(map(bool, counts)) > 1 or sum(counts) > 1 + len(start) // _SAMPLE * 2


def table(head: str) -> bool:
    first = head.lstrip("\n")[:_SAMPLE].partition("\n")[0]
    opening = head[:_SAMPLE].split("\n")[:10]
    tight = "\t" in first or first.startswith(("sep=", '"sep=')) or re.search(r"[,;][^\s,;]", first)
    if not (tight or any(map(_is_text_header, opening))):
        return False
    from headwise.reading.formats.table import looks_like_table

    return looks_like_table(head)


def has_field(head: str, field: str) -> bool:
    return field.casefold() in re.split(
        r'\s*["\t,;|]+\s*', head.lstrip()[:_SAMPLE].partition("\n")[0].casefold()
    )


def unread_markup(head: str) -> str | None:
    """What a file is and what to do about it, if it holds markup for which there is no reader."""
    start = head.lstrip()[:_SAMPLE]
    if start.startswith(("<?xml", "<!DOCTYPE")) or (
        start.startswith("<")
        and re.match(r"<(?!s>)([A-Za-z][\w:.-]*)(?:\s[^<>]*)?>\s*<[A-Za-z!]", start)
        and re.search(r"</(?!s>)\w", head)
        and not html_marks(start[:200])
    ):
        return "XML: give --input html to take the text between its tags"
    if "\\documentclass" in start and re.search(r"(?m)^\\documentclass", start):
        return "LaTeX: extract its text with `pandoc -t plain FILE`"
    return None


def _is_text_header(line: str) -> bool:
    if "text" not in line.lower() or len(line) > _SAMPLE:
        return False
    names = re.split('"? *[,;\t|] *"?', line.lower().strip('" '))
    return len(names) > 1 and "text" in names and not any(" " in name for name in names)


def _may_be_treebank(head: str) -> bool:
    """Whether it starts as a tree, a comment or a row of CoNLL-U does."""
    return head.lstrip().startswith(tuple("(#%;<*/01"))
