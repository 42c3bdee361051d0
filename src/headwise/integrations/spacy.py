"""The spaCy component, and the attributes that it gives to spans and tokens.

A parse lives in two span groups and nowhere else, so it goes wherever spaCy takes a document's spans.
Annotations are not postponed here, because spaCy 3.7 cannot resolve those of a factory.
"""

import itertools
import warnings
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from headwise.errors import HeadwiseError, HeadwiseWarning, InputError, MissingExtraError

try:
    from spacy.language import Language
    from spacy.tokens import Doc, Span, Token
    from spacy.util import minibatch, raise_error
except ImportError as error:
    raise MissingExtraError.of("spacy", "The spaCy component") from error

# spaCy imports this module for every pipeline, so the rest of headwise is imported only when it is used.
if TYPE_CHECKING:
    from headwise import Parse, Parser, Tree

__all__ = ["register_extensions"]

PHRASES = "constituents"  # in preorder
TAGS = "headwise_tags"  # a span for each token that is not white space
_MODEL_FILE = "model.hw"
_ROOT_RELATION = "ROOT"  # spaCy's name for it, which displaCy and the matchers expect
_start = attrgetter("start")

ErrorHandler = Callable[[str, Any, list[Doc], Exception], Any]


class Component:
    """What `nlp.add_pipe("headwise")` adds. Its arguments, but for `name`, are the keys of `config`.

    Parameters
    ----------
    model : str, optional
        The path of a parser model. By default, the bundled English one.
    preset : {"fast", "default", "accurate"}
    threads : int, default 1
        For each batch of documents.
    function_tags : bool, default False
        Whether labels such as NP-SBJ are wanted.
    ud : bool, default False
        Whether to fill `tag_`, `pos_`, `lemma_`, `morph`, `head` and `dep_` with Universal Dependencies. What an
        earlier component has set is kept.
    name : str
        Its name in the pipeline, which an error handler is told.
    """

    def __init__(
        self,
        model: str | None = None,
        preset: str = "default",
        threads: int = 1,
        function_tags: bool = False,
        ud: bool = False,
        name: str = "headwise",
    ) -> None:
        self.name = name
        self._path = model
        self._preset = preset
        self._threads = threads
        self._function_tags = function_tags
        self._ud = ud
        self._parser: Parser | None = None
        self._error_handler: ErrorHandler = raise_error
        register_extensions()

    @property
    def parser(self) -> "Parser":
        """Loaded on first use: a saved pipeline brings its model, and the configured file may be gone."""
        if self._parser is None:
            from headwise import Parser

            self._parser = Parser.load(self._path, preset=self._preset)
        return self._parser

    def __call__(self, doc: Doc) -> Doc:
        """Parse one document, in place. An error is raised: spaCy itself takes it to the error handler."""
        self._parse([doc])
        return doc

    def pipe(self, docs: Iterable[Doc], *, batch_size: int = 128) -> Iterator[Doc]:
        """Parse the sentences of `batch_size` documents together, and yield the documents in order.

        A document that fails goes to the error handler, and is left out if that returns, as with spaCy's own
        components. The others of its batch are kept.
        """
        for batch in minibatch(docs, batch_size):
            try:
                self._parse(batch)
            except Exception:
                batch = filter(self._survives, batch)
            yield from batch

    def set_error_handler(self, error_handler: ErrorHandler) -> None:
        """Have `error_handler(name, component, docs, error)` called for a document that fails."""
        self._error_handler = error_handler

    def get_error_handler(self) -> ErrorHandler:
        """The error handler. At first it is one that raises the error."""
        return self._error_handler

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        """The model, or nothing if it is the bundled one."""
        from headwise.storage import model_to_bytes

        return b"" if self._path is None else model_to_bytes(self.parser._model.bundle)

    def from_bytes(self, data: bytes, *, exclude: Iterable[str] = ()) -> "Component":
        """Take the model from what `to_bytes` gave."""
        from headwise import Parser
        from headwise.storage import model_from_bytes

        self._parser = Parser(model_from_bytes(data, "parser"), self._preset) if data else None
        self._path = _MODEL_FILE if data else None
        return self

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        """Save the model in a folder, unless it is the bundled one."""
        Path(path).mkdir(parents=True, exist_ok=True)
        if self._path is None:
            Path(path, _MODEL_FILE).unlink(missing_ok=True)
        else:
            self.parser.save(Path(path, _MODEL_FILE))

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> "Component":
        """Take the model from what `to_disk` saved."""
        saved = Path(path, _MODEL_FILE)
        if saved.exists():
            self._path, self._parser = str(saved), None
            _ = self.parser
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        settings = (self._path, self._preset, self._threads, self._function_tags, self._ud, self.name)
        return Component, settings, {"_parser": self.parser, "_error_handler": self._error_handler}

    def _parse(self, docs: list[Doc]) -> None:
        sentences = [self._sentences(doc) for doc in docs]
        words = ([token.text for token in tokens] for tokens in itertools.chain.from_iterable(sentences))
        parses = self.parser.parse_many(words, threads=self._threads, function_tags=self._function_tags)
        for doc, own in zip(docs, sentences, strict=True):
            parsed = list(zip(own, itertools.islice(parses, len(own)), strict=True))
            _annotate(doc, parsed)
            if self._ud:
                _fill_tokens(doc, parsed)

    def _survives(self, doc: Doc) -> bool:
        try:
            self._parse([doc])
        except Exception as error:
            self._error_handler(self.name, self, [doc], error)
            return False
        return True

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
    nlp: Language, name: str, model: str | None, preset: str, threads: int, function_tags: bool, ud: bool
) -> Component:
    """The factory that spaCy calls, with the keys of `config`."""
    return Component(model, preset, threads, function_tags, ud, name)


Language.factory(
    "headwise",
    default_config={"model": None, "preset": "default", "threads": 1, "function_tags": False, "ud": False},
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


def _fill_tokens(doc: Doc, parsed: Iterable[tuple[list[Token], "Parse"]]) -> None:
    """White space is annotated as spaCy's English pipelines do it, so that no sentence is cut short by it."""
    arcs: dict[int, tuple[int, str]] = {}
    for tokens, parse in parsed:
        for token, word in zip(tokens, parse.to_universal().words, strict=True):
            _, _, lemma, upos, xpos, features, head, relation, _, _ = word
            _fill_token(token, lemma, upos, xpos, features)
            arcs[token.i] = (token.i, _ROOT_RELATION) if head == "0" else (tokens[int(head) - 1].i, relation)
    for sentence in doc.sents:
        neighbour = next((token.i for token in sentence if token.i in arcs), sentence.start)
        for token in sentence:
            if token.i in arcs:
                neighbour = token.i
            else:
                _fill_token(token, token.text, "SPACE", "_SP", "_")
                arcs[token.i] = (neighbour, _ROOT_RELATION if neighbour == token.i else "dep")
    if arcs and not doc.has_annotation("DEP"):
        # spaCy takes a head as an offset, and a negative one modulo 2 ** 64.
        rows = [
            ((head - i) % 2**64, doc.vocab.strings.add(label)) for i, (head, label) in sorted(arcs.items())
        ]
        doc.from_array(["HEAD", "DEP"], np.array(rows, np.uint64))


def _fill_token(token: Token, lemma: str, upos: str, xpos: str, features: str) -> None:
    token.lemma_ = token.lemma_ or lemma
    token.pos_ = token.pos_ or upos
    token.tag_ = token.tag_ or xpos
    if not token.has_morph():
        token.set_morph(features)


def register_extensions() -> None:
    """Offer the attributes of spans and tokens, such as `._.tree`.

    The component does this itself. Call it to read saved documents in a process that has no such component.

    Warns
    -----
    HeadwiseWarning
        If another package has taken an attribute's name. That attribute is left alone.
    """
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
    """The tree over these tokens, in brackets."""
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
