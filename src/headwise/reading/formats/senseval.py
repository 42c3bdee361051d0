"""Senseval's lexical samples, with raw contexts or with a `<wf>` or `<w>` around each token.

An instance is a row with the fields id, word, sense, document and text. `start` and `end` say where in the
text its `<head>` stands.
"""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from headwise.errors import InputError
from headwise.reading.records import Row
from headwise.reading.source import Source

_PROLOGUE = re.compile(r"<\?xml[^<>]*>|<!DOCTYPE[^<>\[]*(?:\[[^\[\]]*\]\s*)?>", re.IGNORECASE)
# The tasks' own files have bare ampersands and angle brackets, and HTML's entities.
_STRAY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)(?:\w+;)?|<(?![/!?]?[A-Za-z\[-])")


def rows(source: Source) -> Iterator[Row]:
    text = _PROLOGUE.sub(lambda match: "\n" * match[0].count("\n"), "".join(source.pieces()))
    text = _STRAY.sub(lambda match: html.escape(html.unescape(match[0])), text)
    reader = _Instances(source)
    try:
        reader.parser.Parse(f"<all>{text}</all>", True)  # Some files have several roots.
    except expat.ExpatError as error:
        message = f"the XML is malformed ({expat.ErrorString(error.code)}): mend it there"
        raise InputError(message, source.shown, min(error.lineno, max(text.count("\n"), 1))) from None
    yield from reader.rows


class _Instances:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.rows: list[Row] = []
        self.word: str | None = None
        self.fields: dict[str, Any] = {}
        self.line = 1
        self.pieces: list[str] = []  # of the context
        self.cuts: list[int] = []  # the pieces at which its first head opens and closes
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.start, self.end
        self.parser.CharacterDataHandler = self.pieces.append

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name in ("wf", "w"):
            self.pieces.append(" ")
        elif name == "head":
            self.cuts.append(len(self.pieces))
        elif name == "context":
            self.pieces.clear()
            self.cuts.clear()
        elif name == "answer":  # Of several, the first is taken.
            self.fields["sense"] = self.fields.get("sense") or attributes.get("senseid")
        elif name == "instance":
            self.line, document = self.parser.CurrentLineNumber, attributes.get("docid")
            self.fields = {"id": attributes.get("id"), "word": self.word, "sense": None, "document": document}
        elif name == "lexelt":
            self.word = attributes.get("item")

    def end(self, name: str) -> None:
        if name == "head":
            self.cuts.append(len(self.pieces))
        elif name == "context" and len(self.cuts) > 1:
            first, last = self.cuts[:2]
            parts = self.pieces[:first], self.pieces[first:last], self.pieces[last:]
            before, head, after = (re.sub(r"\s+", " ", "".join(part)) for part in parts)
            start = len(before := before.lstrip()) + len(head) - len(head.lstrip())
            if head.strip():
                text = (before + head + after).rstrip()
                self.fields.update(text=text, start=start, end=start + len(head.strip()))
        elif name == "instance" and "text" in self.fields:
            self.rows.append(Row(self.fields, self.source.file, self.line, len(self.rows) + 1))
        elif name == "instance":
            message = "this instance marks no word in a <context>: put <head> and </head> around it"
            self.source.reject(InputError(message), self.line)
