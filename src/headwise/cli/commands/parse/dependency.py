"""What `headwise parse` does with a dependency model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import click

from headwise._core.origins import Origin
from headwise.cli.commands.parse.formats import FORMATS
from headwise.cli.output import Job
from headwise.cli.pictures import arcs_section, as_one_picture, as_page
from headwise.dependency import DependencyParser
from headwise.dependency.formats import Writer
from headwise.reading.options import Reading, with_profile_of
from headwise.reading.sentences import BATCH_TOKENS, read_batches
from headwise.storage import Bundle
from headwise.text.arcs import arcs_picture
from headwise.text.batch import TokenBatch


class DependencyJob(Job):
    title = "Parsing"

    def __init__(
        self,
        bundle: Bundle,
        reading: Reading,
        format: str,
        kbest: int | None,
        min_confidence: float | None,
        threads: int,
    ) -> None:
        if format not in ("conllu", "json", "svg", "html"):
            raise click.UsageError(
                f"a dependency model cannot write {format}: use --format conllu, json, svg or html"
            )
        self.writer = Writer(DependencyParser(bundle), format, kbest, min_confidence)
        self.reading, self.suffix, self.threads = (
            with_profile_of(bundle, reading),
            FORMATS[format].suffix,
            threads,
        )

    def read(self, files: Sequence[str]) -> Iterable[TokenBatch]:
        tokens = max(BATCH_TOKENS // (self.writer.kbest or 1), 1)
        return read_batches(files, self.reading, self.writer.tokenizer, tokens)

    def work(self, item: TokenBatch, first: int) -> Any:
        if self.writer.format not in ("svg", "html"):
            return self.writer.text(item, first).encode()
        sentences = [(index, own) for index, own in self.writer.sentences(item, first) if own.rows]
        if self.writer.format == "svg":
            return [arcs_picture(sentence) for _, sentence in sentences]
        origins = [item.origin(index) or Origin("-", None, first + index) for index in range(len(item))]
        return "".join(arcs_section(origins[index], sentence) for index, sentence in sentences).encode()

    def assemble(self, results: Iterator[Any]) -> Iterable[bytes]:
        if self.writer.format == "svg":
            return as_one_picture(results)
        return as_page("Parses", results) if self.writer.format == "html" else results
