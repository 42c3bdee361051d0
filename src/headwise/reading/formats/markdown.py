"""The prose of Markdown: paragraphs, headings, items and cells, without code, images or front matter."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator

from markdown_it import MarkdownIt
from markdown_it.token import Token

from headwise.errors import LimitError
from headwise.reading.formats.html import page_blocks
from headwise.reading.records import MAX_FIELD_CHARACTERS
from headwise.reading.source import Source

MAX_NESTING = 100  # of lists and quotations
_FRONT_MATTER = re.compile(r"(?s)(---|\+\+\+)[ \t]*\n(?=[\w\"'#-][^\n]*[:=]|#).*?\n(?:\1|\.\.\.)[ \t]*\n")
_FOOTNOTE = re.compile(r"(?m)^\[\^[^\s\[\]]{1,50}\]:[ \t]*|\[\^[^\s\[\]]{1,50}\]")
_LONGEST_BLOCK = 1 << 17  # characters; the parser takes more than linear time over some


def blocks(source: Source) -> Iterator[tuple[int, str]]:
    """A link may be defined anywhere, so the file is held whole."""
    text = ""
    for piece in source.pieces():
        if len(text := text + piece) > MAX_FIELD_CHARACTERS:
            limit = f"a Markdown file is limited to {MAX_FIELD_CHARACTERS:,} characters"
            raise LimitError(f"{limit}: break it up", source.shown)
    if front := _FRONT_MATTER.match(text):
        text = "\n" * front[0].count("\n") + text[front.end() :]
    # CommonMark has no footnotes, and would take a short one for the address of a link.
    text = _FOOTNOTE.sub("", text)
    parser = MarkdownIt("commonmark", {"maxNesting": MAX_NESTING + 2}).enable(["table", "strikethrough"])
    parser.core.ruler.before("inline", "limits", lambda state: _check(state.tokens, source))
    line = 1
    for token in parser.parse(text):
        line = token.map[0] + 1 if token.map else line
        if token.type == "inline":
            yield line, _prose(token.children or ())
        elif token.type == "html_block":
            yield from ((line + own - 1, block) for own, block in page_blocks([token.content]))


def _check(tokens: Iterable[Token], source: Source) -> None:
    """Past its own limit on nesting, the parser would drop text in silence."""
    for token in tokens:
        line = token.map[0] + 1 if token.map else None
        if token.level > MAX_NESTING:
            problem = f"lists or quotations are nested past the limit of {MAX_NESTING} levels: flatten them"
            raise LimitError(problem, source.shown, line)
        if token.type == "inline" and len(token.content) > _LONGEST_BLOCK:
            problem = f"a paragraph is over the limit of {_LONGEST_BLOCK:,} characters: break it up"
            raise LimitError(problem, source.shown, line)
        if token.type == "inline" and token.content.count("[") > MAX_NESTING:
            steps = (1 if mark == "[" else -1 for mark in re.findall(r"[\[\]]", token.content))
            if max(itertools.accumulate(steps, lambda depth, step: max(depth + step, 0))) > MAX_NESTING:
                problem = f"brackets are nested past the limit of {MAX_NESTING} levels: close them"
                raise LimitError(problem, source.shown, line)


def _prose(tokens: Iterable[Token]) -> str:
    """Code within a sentence is one of its words. A line end in the source is only a space."""
    parts = []
    for token in tokens:
        if token.type in ("text", "code_inline"):
            parts.append(token.content)
        elif token.type == "softbreak":
            parts.append(" ")
        elif token.type == "hardbreak" or token.content.lower().startswith("<br"):
            parts.append("\n")
    text = re.sub(r"\A(?:\[[ xX]\] |\[![A-Z]+\]\s)", "", "".join(parts))  # a task's box, or an alert's kind
    return text.replace("\xa0", " ").strip()
