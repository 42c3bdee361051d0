"""TIGER XML (König, Lezius and Voormann 2003), read as a stream by expat."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any
from xml.parsers import expat

from headwise.errors import InputError, LimitError
from headwise.trees.formats.graphs import NO_PARENT, Graph, GraphNode

MAX_XML_DEPTH = 200  # Only subcorpora nest.
MAX_TAG_BYTES = 1 << 22  # Expat reads an unfinished tag again with each piece of the file.

_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)[^\W\d][\w.:-]{0,99};")
_NO_ENTITIES = "entities are never expanded or fetched"


def read_tiger(pieces: Iterable[str]) -> Iterator[Graph | InputError]:
    """Yield each sentence, or the error that spoils it. A fault in the XML itself is raised."""
    reader = _Reader()
    try:
        for piece in pieces:
            reader.feed(piece)
            yield from reader.take()
        reader.feed("", final=True)
    except InputError:
        yield from reader.take()
        raise
    yield from reader.take()


class _Reader:
    def __init__(self) -> None:
        self._parser = expat.ParserCreate("utf-8")  # The text is decoded already, whatever it declares.
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.StartDoctypeDeclHandler = self._doctype
        self._done: list[Graph | InputError] = []
        self._sentence: _Sentence | None = None
        self._depth = self._fed = 0
        self._blank_lines = 0  # before the XML, where expat allows none
        self._has_dtd = False

    def feed(self, piece: str, final: bool = False) -> None:
        if not self._fed:
            text = piece.lstrip()
            self._blank_lines += piece.count("\n", 0, len(piece) - len(text))
            piece = text
        data, line, before = piece.encode(errors="replace"), self._line, len(self._done)
        self._fed += len(data)
        try:
            self._parser.Parse(data, final)
        except expat.ExpatError as error:
            message = f"this is not well-formed XML ({expat.ErrorString(error.code)}): correct it here"
            raise InputError(message, None, error.lineno + self._blank_lines, error.offset + 1) from None
        # Given an outside DTD, expat takes an unknown entity in an attribute for nothing at all.
        if self._has_dtd and (entity := _ENTITY.search(piece)):
            del self._done[before:]
            line += piece.count("\n", 0, entity.start())
            raise InputError(f"{_NO_ENTITIES}: write the characters of {entity[0]} instead", line=line)
        if self._fed - self._parser.CurrentByteIndex > MAX_TAG_BYTES:
            message = f"a tag or comment is over the limit of {MAX_TAG_BYTES:,} bytes: close it"
            raise LimitError(message, line=self._line)

    def take(self) -> list[Graph | InputError]:
        done, self._done = self._done, []
        return done

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._blank_lines

    def _doctype(self, name: str, system: Any, public: Any, has_declarations: bool) -> None:
        if has_declarations:
            message = f"the DOCTYPE has declarations, and {_NO_ENTITIES}: remove it, and write them out"
            raise InputError(message, line=self._line)
        self._has_dtd = True

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MAX_XML_DEPTH:
            message = f"the XML is nested past the limit of {MAX_XML_DEPTH} levels: close its elements"
            raise LimitError(message, line=self._line)
        name = name.rpartition(":")[2]
        if self._sentence is not None:
            self._sentence.add(name, attributes, self._line)
        elif name == "graph":
            self._sentence = _Sentence(self._line, self._depth)
        elif name == "subcorpus" and "external" in attributes:
            message = f"the subcorpus {attributes['external'][:80]!r} is not fetched: give its file yourself"
            self._done.append(InputError(message, line=self._line))

    def _end(self, name: str) -> None:
        if self._sentence is not None and self._depth == self._sentence.depth:
            self._done.append(self._sentence.finish())
            self._sentence = None
        self._depth -= 1


class _Sentence:
    """Collects the elements inside one `graph`, until the first fault."""

    def __init__(self, line: int, depth: int) -> None:
        self.depth = depth
        self._graph = Graph(line)
        self._places: dict[str, int] = {}
        self._edges: dict[str, tuple[int, str, int]] = {}  # by child: its parent, the label and the line
        self._phrase = NO_PARENT
        self._fault: InputError | None = None

    def add(self, name: str, attributes: dict[str, str], line: int) -> None:
        if self._fault is not None:
            return
        try:
            if name == "t":
                word = unicodedata.normalize("NFC", _value(name, attributes, "word", "form"))
                self._node(name, attributes, GraphNode(_value(name, attributes, "pos", "tag", "cat"), word))
                self._phrase = NO_PARENT
            elif name == "nt":
                self._phrase = self._node(name, attributes, GraphNode(_value(name, attributes, "cat")))
            elif name == "edge" and self._phrase != NO_PARENT:
                # A node's second parent is a secondary edge, whatever the element is called.
                edge = self._phrase, attributes.get("label", "").strip(), line
                self._edges.setdefault(_value(name, attributes, "idref"), edge)
                self._graph.check_size(len(self._edges))
        except InputError as error:
            error.line, self._fault = line, error

    def _node(self, name: str, attributes: dict[str, str], node: GraphNode) -> int:
        key = _value(name, attributes, "id", "xml:id")
        if key in self._places:
            raise InputError(f"the id {key[:40]!r} is taken: give each word and phrase its own")
        self._places[key] = self._graph.add(node)
        return self._places[key]

    def finish(self) -> Graph | InputError:
        if self._fault is not None:
            return self._fault
        for key, (parent, label, line) in self._edges.items():
            if key not in self._places:
                return InputError(f"the sentence has no node {key[:40]!r}: correct the idref", line=line)
            node = self._graph.nodes[self._places[key]]
            node.parent, node.edge = parent, label
        return self._graph


def _value(element: str, attributes: dict[str, str], *names: str) -> str:
    for name in names:
        if value := attributes.get(name, "").strip():
            return value
    raise InputError(f'this <{element}> has no {names[0]}: add {names[0]}="..."')
