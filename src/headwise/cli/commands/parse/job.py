"""What `headwise parse` does with a constituency parser, apart from reading its options."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from headwise._core.threads import ordered_map
from headwise.errors import HeadwiseWarning, LimitError
from headwise.parsing import Parse, Parser
from headwise.parsing.details.adding import Details
from headwise.parsing.parser import check_k
from headwise.storage import Bundle
from headwise.text.batch import TokenBatch
from headwise.text.tokenizer import Tokenizer
from headwise.trees import Tree

if TYPE_CHECKING:
    from headwise.text.lattices import Lattice

MOST_PICTURES = 1000


@dataclass
class _Piece:
    """The output for some consecutive sentences."""

    sentences: int
    degraded: list[int]  # the places among them of those whose status is not "ok"
    text: bytes = b""
    trees: list[Tree] = field(default_factory=list)  # instead, for a picture


@dataclass(frozen=True)
class ParseJob:
    parser: Parser
    format: str = "ptb"
    details: Details = field(default_factory=Details)
    kbest: int | None = None
    min_confidence: float | None = None
    threads: int = 1

    @classmethod
    def of(cls, bundle: Bundle, options: Mapping[str, Any]) -> ParseJob:
        """`options` are those of `headwise parse`."""
        confidence = options["confidence"] or options["min_confidence"] is not None
        details = Details(options["function_tags"], options["traces"], confidence)
        check_k(options["kbest"] or 1)
        parser = Parser(bundle, options["preset"])
        format = options["format"] or "ptb"
        return cls(parser, format, details, options["kbest"], options["min_confidence"], options["threads"])

    @property
    def tokenizer(self) -> Tokenizer:
        return self.parser._model.tokenizer

    @property
    def batch_tokens(self) -> int:
        """Enough to keep the guide's matrices busy, but few enough that Ctrl-C is felt within a second or so."""
        return max(self.parser._engine.batch_tokens // (self.kbest or 1), 64)

    def write(
        self,
        inputs: Iterable[TokenBatch | Lattice],
        out: BinaryIO,
        advance: Callable[[int], None] = lambda _: None,
    ) -> None:
        """Parse and write each input as it arrives, telling `advance` how many sentences it had."""
        self.details.check(self.parser._model)
        pictured: list[Tree] = []
        done = degraded = first_degraded = 0
        for piece in ordered_map(self._interruptible_piece, _numbered(inputs), self.threads, live=True):
            out.write(piece.text)
            out.flush()
            pictured += piece.trees
            if len(pictured) > MOST_PICTURES:
                raise LimitError(f"one picture is limited to {MOST_PICTURES:,} trees: give fewer sentences")
            if piece.degraded and not degraded:
                first_degraded = done + piece.degraded[0] + 1
            done, degraded = done + piece.sentences, degraded + len(piece.degraded)
            advance(piece.sentences)
        if self.format == "svg":
            from headwise.trees.pictures.svg import svg_document

            out.write(svg_document(pictured, self.parser.profile).encode())
        if degraded:
            warnings.warn(
                f"{degraded:,} of {done:,} sentences got a degraded tree, the first being sentence "
                f"{first_degraded:,}: --format json gives each one's status",
                HeadwiseWarning,
                stacklevel=1,
            )

    def _interruptible_piece(self, numbered: tuple[int, TokenBatch | Lattice]) -> _Piece:
        """Compiled code does not see Ctrl-C, so a sentence that outgrows its batch is waited for instead."""
        source = numbered[1]
        if self.threads == 1 and isinstance(source, TokenBatch) and source.n_tokens > 2 * self.batch_tokens:
            return next(ordered_map(self._piece, [numbered], 2))
        return self._piece(numbered)

    def _piece(self, numbered: tuple[int, TokenBatch | Lattice]) -> _Piece:
        first, source = numbered
        engine, details = self.parser._engine, self.details
        if not isinstance(source, TokenBatch):
            lists = [[details.decorated(engine.model, self.parser.parse_lattice(source))]]
        elif self.kbest is not None:
            lists = [
                details.alternatives(engine, source.slice(i, i + 1), self.kbest) for i in range(len(source))
            ]
        elif self.format == "ptb" and details == Details():  # the usual case makes no object for a token
            parsed = engine.parse(source)
            return _Piece(len(source), np.flatnonzero(parsed.trees["status"]).tolist(), parsed.lines())
        else:
            lists = [[parse] for parse in details.parse(engine, source)]

        from headwise.parsing.formats import shown_tree

        piece = _Piece(len(lists), [place for place, parses in enumerate(lists) if parses[0].status != "ok"])
        if self.format == "svg":
            trees = (shown_tree(parse, self.min_confidence) for parse in itertools.chain.from_iterable(lists))
            piece.trees = [tree for tree in trees if tree.children]
        else:
            piece.text = "".join(itertools.starmap(self._text, enumerate(lists, first))).encode()
        return piece

    def _text(self, number: int, parses: list[Parse]) -> str:
        from headwise.parsing import formats

        listed = self.kbest is not None
        if self.format == "json":
            return formats.as_json(parses, self.min_confidence, listed=listed)
        if self.format == "conllu":
            names = [f"{number}-{rank}" if listed else str(number) for rank in range(1, len(parses) + 1)]
            return "".join(map(formats.as_conllu, parses, names))
        if self.format == "drawing":
            return "".join(f"{formats.shown_tree(parse, self.min_confidence).draw()}\n\n" for parse in parses)
        lines = "".join(formats.as_brackets(parse, self.min_confidence) for parse in parses)
        return lines.lstrip("\n") + "\n" if listed else lines


def _numbered(inputs: Iterable[TokenBatch | Lattice]) -> Iterator[tuple[int, TokenBatch | Lattice]]:
    first = 1
    for source in inputs:
        yield first, source
        first += len(source) if isinstance(source, TokenBatch) else 1
