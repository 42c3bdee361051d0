"""What `headwise parse` does with a constituency parser, apart from reading its options."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from headwise._core.threads import ordered_map
from headwise.cli.commands.parse.formats import FORMATS, Parsed
from headwise.cli.commands.parse.input import ParseInput
from headwise.cli.output import Job
from headwise.cli.pictures import as_page, check_pictures
from headwise.errors import HeadwiseWarning
from headwise.parsing import Parser
from headwise.parsing.batches import BatchParser
from headwise.parsing.details.adding import Details
from headwise.storage import Bundle
from headwise.text.batch import TokenBatch
from headwise.trees import Tree

if TYPE_CHECKING:
    from headwise.text.lattices import Lattice


@dataclass
class _Piece:
    """The output for some consecutive sentences."""

    sentences: int
    degraded: list[int]  # the places among them of those whose status is not "ok"
    text: bytes = b""
    trees: list[Tree] = field(default_factory=list)  # instead, for a picture


@dataclass
class ParseJob(Job):
    parser: BatchParser
    format: str = "ptb"
    input: ParseInput = field(default_factory=ParseInput)
    min_confidence: float | None = None
    threads: int = 1

    def __post_init__(self) -> None:
        self.title, self.suffix = "Parsing", FORMATS[self.format].suffix

    @classmethod
    def of(cls, bundle: Bundle, input: ParseInput, options: Mapping[str, Any]) -> ParseJob:
        """`options` are those of `headwise parse`."""
        confidence = options["confidence"] or options["min_confidence"] is not None
        details = Details(options["function_tags"], options["traces"], confidence)
        parser = BatchParser(Parser(bundle, options["preset"]), details, options["kbest"])
        input = replace(input, reading=replace(input.reading, profile=parser.parser.profile))
        return cls(parser, options["format"] or "ptb", input, options["min_confidence"], options["threads"])

    def read(self, files: Sequence[str]) -> Iterable[TokenBatch | Lattice]:
        return self.input.read(files, self.parser.tokenizer, self.parser.batch_tokens)

    def size(self, item: TokenBatch | Lattice) -> int:
        return len(item) if isinstance(item, TokenBatch) else 1

    def work(self, item: TokenBatch | Lattice, first: int) -> _Piece:
        """Compiled code does not see Ctrl-C, so a sentence that outgrows its batch is waited for instead."""
        if (
            self.threads == 1
            and isinstance(item, TokenBatch)
            and item.n_tokens > 2 * self.parser.batch_tokens
        ):
            return next(ordered_map(lambda long: self._piece(long, first), [item], 2))
        return self._piece(item, first)

    def assemble(self, results: Iterator[_Piece]) -> Iterator[bytes]:
        return as_page("Parses", self._pieces(results)) if self.format == "html" else self._pieces(results)

    def _pieces(self, results: Iterator[_Piece]) -> Iterator[bytes]:
        pictured: list[Tree] = []
        done = degraded = first_degraded = 0
        for piece in results:
            yield piece.text
            pictured += piece.trees
            check_pictures(len(pictured))
            if piece.degraded and not degraded:
                first_degraded = done + piece.degraded[0] + 1
            done, degraded = done + piece.sentences, degraded + len(piece.degraded)
        if picture := FORMATS[self.format].picture:
            yield picture(pictured, self.parser.parser.profile).encode()
        if degraded:
            warnings.warn(
                f"{degraded:,} of {done:,} sentences got a degraded tree, the first being sentence "
                f"{first_degraded:,}: --format json gives each one's status",
                HeadwiseWarning,
                stacklevel=1,
            )

    def _piece(self, item: TokenBatch | Lattice, first: int) -> _Piece:
        format = FORMATS[self.format]
        if format.batch and self.parser.is_plain and isinstance(item, TokenBatch):
            parsed = self.parser.arrays(item)
            return _Piece(
                len(item), np.flatnonzero(parsed.trees["status"]).tolist(), format.batch(parsed, first)
            )
        lists, listed = self.parser.lists(item), self.parser.kbest is not None
        piece = _Piece(len(lists), [place for place, parses in enumerate(lists) if parses[0].status != "ok"])
        sentences = [
            Parsed(own, number, listed, self.min_confidence) for number, own in enumerate(lists, first)
        ]
        if format.sentence:
            piece.text = "".join(map(format.sentence, sentences)).encode()
        elif format.tree:
            piece.text = "".join(
                f"{format.tree(tree)}\n\n" for one in sentences for tree in one.trees()
            ).encode()
        else:
            piece.trees = [tree for one in sentences for tree in one.trees() if tree.children]
        return piece
