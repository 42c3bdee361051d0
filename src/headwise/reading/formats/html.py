"""The prose of web pages, and of text with HTML's tags or entities in it.

Only HTML's own entities are known. Those that a document declares are neither expanded nor fetched.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator
from html import unescape
from html.entities import html5
from html.parser import HTMLParser

from headwise.errors import InputError, LimitError
from headwise.reading import sniffing
from headwise.reading.documents import BETWEEN_BLOCKS
from headwise.reading.records import MAX_FIELD_CHARACTERS
from headwise.reading.source import Source

_BLOCK = re.compile(sniffing.BLOCK_TAGS)
_INLINE = re.compile(
    f"{sniffing.INLINE_TAGS}|s|acronym|bd[io]|data|dfn|label|nobr|ruby|rb|samp|var|picture|source"
)
_NOT_PROSE = frozenset(
    [
        "script",
        "style",
        "template",
        "noscript",
        "iframe",
        "object",
        "svg",
        "math",
        "canvas",
        "audio",
        "video",
        "select",
        "textarea",
        "button",
        "nav",
        "pre",
        "rt",
        "rp",
    ]
)
_EMPTY = frozenset("area base br col embed hr img input link meta source track wbr".split())  # noqa: SIM905
# Their end tags may be left out, so there is no telling where a hidden one ends.
_UNCLOSED = frozenset("p li dd dt td th tr option html head body".split())  # noqa: SIM905
_BREAK = "\n"  # among a block's parts, where other white space has become a space
_TAG = (
    rf"(?i)</?({sniffing.BLOCK_TAGS}|{sniffing.INLINE_TAGS})(?:\s+[\w:-]{{1,30}}\s*=[^<>]{{0,4000}})?\s?/?>"
)
_ENTITY = re.compile(sniffing.ENTITY)


def blocks(source: Source) -> Iterator[tuple[int, str]]:
    pieces = source.pieces()
    head = ""
    for piece in pieces:
        if (head := head + piece).strip():
            break
    pieces = itertools.chain([head], pieces)
    try:
        yield from page_blocks(pieces) if _is_page(head) else _text_blocks(pieces)
    except InputError as error:
        error.source = error.source or source.shown
        raise


def prose_of(text: str) -> str:
    found = page_blocks([text]) if _is_page(text) else _text_blocks([text])
    return BETWEEN_BLOCKS.join(block for _, block in found)


def page_blocks(pieces: Iterable[str]) -> Iterator[tuple[int, str]]:
    page = _Page()
    for piece in pieces:
        # Python refuses to convert a number of thousands of digits, and none so long is a character.
        page.feed(re.sub(r"&#0*(\d{1,8})\d*", r"&#\1", piece) if "&#" in piece else piece)
        if len(page.rawdata) > MAX_FIELD_CHARACTERS or page.size > MAX_FIELD_CHARACTERS:
            limit = f"a tag, comment or block is over the limit of {MAX_FIELD_CHARACTERS:,} characters"
            raise LimitError(f"{limit}: close it, or break it up", line=page.getpos()[0])
        yield from page.found
        page.found.clear()
    # As in a browser, a tag or comment that the file ends in holds no text. `close` would take quadratic time.
    if not re.match(r"<[A-Za-z/!?]", page.rawdata):
        page.handle_data(unescape(page.rawdata))
    page.end_block()
    yield from page.found


def replace_entities(text: str) -> str:
    """Only whole entities are replaced, for `&copy=1` in an address is none."""
    return _ENTITY.sub(lambda m: unescape(m[0]) if m[0][1] == "#" else html5.get(m[0][1:], m[0]), text)


def _is_page(head: str) -> bool:
    if head.lstrip().startswith("<") and (sniffing.html(head) or sniffing.unread_markup(head)):
        return True
    return bool(re.search(r"(?i)<(?:html|body|script|style|!--)|</(?:p|div|li|td|h[1-6])>", head))


def _text_blocks(pieces: Iterable[str]) -> Iterator[tuple[int, str]]:
    """In text, a blank line parts blocks, and `<ann@example.org>` and `a<b` are no tags."""

    def replaced(tag: re.Match[str]) -> str:
        name = tag[1].lower()
        return "\n" if name == "br" else "\n\n" if _BLOCK.fullmatch(name) else ""

    line, held = 1, ""
    for piece in itertools.chain(pieces, ["\n\n"]):
        *paragraphs, held = (held + piece).split("\n\n")
        if len(held) > MAX_FIELD_CHARACTERS:
            limit = f"a paragraph is over the limit of {MAX_FIELD_CHARACTERS:,} characters"
            raise LimitError(f"{limit}: break it up", line=line + sum(p.count("\n") + 2 for p in paragraphs))
        for paragraph in paragraphs:
            for block in re.split(r"\n[^\S\n]*\n", re.sub(_TAG, replaced, paragraph)):
                if block.strip():
                    yield (
                        line + paragraph.startswith("\n"),
                        replace_entities(block).replace("\xa0", " ").strip(),
                    )
            line += paragraph.count("\n") + 2


class _Page(HTMLParser):
    """Keeps no stack of elements, so depth costs nothing."""

    def __init__(self) -> None:
        super().__init__()
        self.found: list[tuple[int, str]] = []
        self.size = 0  # of the block so far
        self._parts: list[str] = []
        self._line = 0  # of the block's first word
        self._skipped: str | None = None  # the element whose content is being passed over
        self._depth = 0  # of elements of that name

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if self._skipped is not None and tag != "body":
            self._depth += tag == self._skipped
            return
        self._skipped = None
        self._boundary(tag)
        if tag in _NOT_PROSE or (tag not in _EMPTY and tag not in _UNCLOSED and _is_hidden(tag, dict(attrs))):
            self._skipped, self._depth = tag, 1
        elif tag == "br":
            self._parts.append(_BREAK)

    def handle_startendtag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_starttag(tag, attrs)
        if tag not in _EMPTY:
            self.handle_endtag(tag)

    def handle_endtag(self, tag: str) -> None:
        if self._skipped is None:
            self._boundary(tag)
        elif tag == self._skipped:
            self._depth -= 1
            self._skipped = tag if self._depth else None

    def handle_data(self, data: str) -> None:
        if self._skipped is None and (self._parts or data.strip()):
            if not self._line and data.strip():
                self._line = self.getpos()[0] + data[: len(data) - len(data.lstrip())].count("\n")
            self._parts.append(data.replace("\n", " "))
            self.size += len(data)

    def parse_html_declaration(self, i: int) -> int:
        """Some releases of Python fail on a malformed `<![`, and all take a DOCTYPE's subset for text."""
        text = self.rawdata
        if text.startswith("<![CDATA[", i):
            if (end := text.find("]]>", i)) >= 0:
                self.handle_data(text[i + len("<![CDATA[") : end])
            return end if end < 0 else end + len("]]>")
        end = text.find(">", i)
        if text[i : i + 9].lower() == "<!doctype" and end >= 0 and text.find("[", i, end) >= 0:
            match = re.compile(r"\]\s*>").search(text, i)
            return match.end() if match else -1
        return end if end < 0 else end + 1

    def end_block(self) -> None:
        """One <br> is a line end, for the sentence splitter to judge. Two end the block."""
        for part in re.split(r"\n[^\S\n]*\n", "".join(self._parts)):
            lines = [" ".join(line.split()) for line in part.split(_BREAK)]
            if text := "\n".join(filter(None, lines)):
                self.found.append((self._line, text))
        self._parts, self._line, self.size = [], 0, 0

    def _boundary(self, tag: str) -> None:
        """An element of XML is a block. A page's own, as in `<my-icon>` or Word's `<o:p>`, is not."""
        inline = _INLINE.fullmatch(tag) or tag in _NOT_PROSE or tag in _EMPTY or "-" in tag or ":" in tag
        if _BLOCK.fullmatch(tag) or not inline:
            self.end_block()


def _is_hidden(tag: str, attributes: dict[str, str | None]) -> bool:
    """Whether a reader does not see it as prose: hidden matter, menus, and the marks of footnotes."""
    style = (attributes.get("style") or "").replace(" ", "").lower()
    if "hidden" in attributes or "display:none" in style or attributes.get("role") == "navigation":
        return True
    return tag == "sup" and bool(re.search("reference|footnote", attributes.get("class") or ""))
