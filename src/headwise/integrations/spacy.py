"""The spaCy component, and the attributes that it gives to spans and tokens.

A parse lives in two span groups and nowhere else, so it goes wherever spaCy takes a document's spans.
Annotations are not postponed here, because spaCy 3.7 cannot resolve those of a factory.
"""

import itertools
import warnings
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from headwise.errors import HeadwiseError, HeadwiseWarning, InputError, MissingExtraError

try:
    from spacy.language import Language
    from spacy.tokens import Doc, Span, Token
    from spacy.util import minibatch
except ImportError as error:
    raise MissingExtraError.of("spacy", "The spaCy component") from error

# spaCy imports this module for every pipeline, so the rest of headwise is imported only when it is used.
if TYPE_CHECKING:
    from headwise import Parse, Parser, Tree

__all__ = ["register_extensions"]

PHRASES = "constituents"  # in preorder
TAGS = "headwise_tags"  # a span for each token that is not white space
_MODEL_FILE = "model.hw"
_start = attrgetter("start")


class Component:
    """What `nlp.add_pipe("headwise")` adds. Its arguments are the keys of `config`."""

    def __init__(
        self, model: str | None = None, preset: str = "default", threads: int = 1, function_tags: bool = False
    ) -> None:
        self._path = model
        self._preset = preset
        self._threads = threads
        self._function_tags = function_tags
        self._parser: Parser | None = None
        register_extensions()

    @property
    def parser(self) -> "Parser":
        """Loaded on first use: a saved pipeline brings its model, and the configured file may be gone."""
        if self._parser is None:
            from headwise import Parser

            self._parser = Parser.load(self._path, preset=self._preset)
        return self._parser

    def __call__(self, doc: Doc) -> Doc:
        return next(self.pipe([doc]))

    def pipe(self, docs: Iterable[Doc], *, batch_size: int = 128) -> Iterator[Doc]:
        """Parse the sentences of `batch_size` documents together."""
        for batch in minibatch(docs, batch_size):
            sentences = [self._sentences(doc) for doc in batch]
            words = ([token.text for token in tokens] for tokens in itertools.chain.from_iterable(sentences))
            parses = self.parser.parse_many(words, threads=self._threads, function_tags=self._function_tags)
            for doc, own in zip(batch, sentences, strict=True):
                _annotate(doc, zip(own, itertools.islice(parses, len(own)), strict=True))
                yield doc

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        """The model, or nothing if it is the bundled one."""
        from headwise.storage import model_to_bytes

        return b"" if self._path is None else model_to_bytes(self.parser._model.bundle)

    def from_bytes(self, data: bytes, *, exclude: Iterable[str] = ()) -> "Component":
        from headwise import Parser
        from headwise.storage import model_from_bytes

        self._parser = Parser(model_from_bytes(data, "parser"), self._preset) if data else None
        self._path = _MODEL_FILE if data else None
        return self

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        Path(path).mkdir(parents=True, exist_ok=True)
        if self._path is None:
            Path(path, _MODEL_FILE).unlink(missing_ok=True)
        else:
            self.parser.save(Path(path, _MODEL_FILE))

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> "Component":
        saved = Path(path, _MODEL_FILE)
        if saved.exists():
            self._path, self._parser = str(saved), None
            _ = self.parser
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        settings = (self._path, self._preset, self._threads, self._function_tags)
        return Component, settings, {"_parser": self.parser}

    def _sentences(self, doc: Doc) -> list[list[Token]]:
        if not doc.has_annotation("SENT_START"):
            self._split(doc)
        sentences = ([token for token in sentence if not token.is_space] for sentence in doc.sents)
        return [tokens for tokens in sentences if tokens]

    def _split(self, doc: Doc) -> None:
        """Begin a sentence wherever our splitter does and spaCy begins a token."""
        batch = self.parser._model.tokenizer.document(doc.text)
        firsts = batch.bounds[:-1][np.diff(batch.bounds) > 0]
        begins = np.isin(doc.to_array("IDX").astype(np.int64), batch.spans[firsts[1:], 0])
        begins[0] = True
        doc.from_array(["SENT_START"], np.where(begins, 1, -1).astype(np.uint64))


def make_component(
    nlp: Language, name: str, model: str | None, preset: str, threads: int, function_tags: bool
) -> Component:
    return Component(model, preset, threads, function_tags)


Language.factory(
    "headwise",
    default_config={"model": None, "preset": "default", "threads": 1, "function_tags": False},
    assigns=["doc.spans", "token.is_sent_start"],
    func=make_component,
)


def _annotate(doc: Doc, parsed: Iterable[tuple[list[Token], "Parse"]]) -> None:
    phrases: list[Span] = []
    tags: list[Span] = []
    for tokens, parse in parsed:
        places = [token.i for token in tokens]
        nodes = parse.tree.subtrees()
        if len(parse.tree.children) == 1:  # ROOT is kept only if nothing else covers the sentence.
            next(nodes)
        for node in nodes:
            span = Span(doc, places[node.start], places[node.end - 1] + 1, node.label)
            (tags if node.is_preterminal else phrases).append(span)
    doc.spans[PHRASES], doc.spans[TAGS] = phrases, tags


def register_extensions() -> None:
    """Offer the attributes. The component does it; call this to read saved documents without one."""
    shared = [tree, parse_string, labels, parent]
    for kind, getters in [(Span, [*shared, children, constituents]), (Token, shared)]:
        for getter in getters:
            name = getter.__name__
            if not kind.has_extension(name):
                kind.set_extension(name, getter=getter)
            elif kind.get_extension(name)[2] is not getter:
                message = (
                    f"{kind.__name__}._.{name} is taken, and is left alone: call {__name__}.{name} instead"
                )
                warnings.warn(message, HeadwiseWarning, stacklevel=2)


def labels(span: Span | Token) -> tuple[str, ...]:
    """The labels of the phrases over exactly these tokens, the outermost first."""
    start, end = _extent(span)
    return tuple(
        phrase.label_ for phrase in _starting(span.doc, PHRASES, start, start + 1) if phrase.end == end
    )


def tree(span: Span | Token) -> "Tree":
    """The tree over these tokens, from their outermost phrase down. White space gives an empty ROOT."""
    from headwise import Tree

    start, end = _extent(span)
    built: list[tuple[int, Tree]] = []
    for node in reversed(_nodes(span.doc, start, end)):
        below = []
        while built and built[-1][0] < node.end:
            below.append(built.pop()[1])
        built.append((node.start, Tree(node.label_, below or node.text)))
    return built[0][1] if built else Tree("ROOT")


def parse_string(span: Span | Token) -> str:
    return str(tree(span))


def parent(span: Span | Token) -> Span | None:
    """The smallest phrase that has more tokens, or None for a sentence or white space."""
    start, end = _extent(span)
    if start == end:
        return None
    for phrase in reversed(_starting(span.doc, PHRASES, span.doc[start].sent.start, start + 1)):
        if phrase.end >= end and len(phrase) > end - start:
            return phrase
    return None


def constituents(span: Span) -> Iterator[Span]:
    """This constituent and all within it, down to single tokens, in preorder. Each stretch comes once."""
    nodes = _nodes(span.doc, *_extent(span))
    return (next(chain) for _, chain in itertools.groupby(nodes, attrgetter("start", "end")))


def children(span: Span) -> Iterator[Span]:
    """The largest constituents within this one."""
    found: list[Span] = []
    for node in itertools.islice(constituents(span), 1, None):
        if not found or node.start >= found[-1].end:
            found.append(node)
    return iter(found)


def _starting(doc: Doc, key: str, start: int, end: int) -> list[Span]:
    """The spans of a group that start from `start` up to `end`."""
    group = doc.spans[key]
    return [
        group[i] for i in range(bisect_left(group, start, key=_start), bisect_left(group, end, key=_start))
    ]


def _nodes(doc: Doc, start: int, end: int) -> list[Span]:
    """The phrases and tags within a constituent, in preorder."""
    phrases = [phrase for phrase in _starting(doc, PHRASES, start, end) if phrase.end <= end]
    return sorted([*phrases, *_starting(doc, TAGS, start, end)], key=_start)


def _extent(span: Span | Token) -> tuple[int, int]:
    """Where a constituent starts and ends, without any white space around it. Nothing may be left."""
    doc = span.doc
    if PHRASES not in doc.spans or TAGS not in doc.spans:
        raise HeadwiseError('this document has no parse: run it through a pipeline with add_pipe("headwise")')
    start, end = (span.i, span.i + 1) if isinstance(span, Token) else (span.start, span.end)
    while start < end and doc[start].is_space:
        start += 1
    while start < end and doc[end - 1].is_space:
        end -= 1
    if end - start > 1 and all(phrase.end != end for phrase in _starting(doc, PHRASES, start, start + 1)):
        raise InputError(f"{span.text[:60]!r} is not a constituent: take spans from doc.spans[{PHRASES!r}]")
    return start, end
