"""What `headwise parse` does with a dependency model."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import click

from headwise.cli.commands.parse.formats import FORMATS
from headwise.cli.output import Job
from headwise.dependency import DependencyParser
from headwise.dependency.formats import Writer
from headwise.reading.options import Reading
from headwise.reading.sentences import BATCH_TOKENS, read_batches
from headwise.storage import Bundle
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
        if format not in ("conllu", "json"):
            raise click.UsageError(
                f"a dependency model cannot write {format}: use --format conllu or --format json"
            )
        self.writer = Writer(DependencyParser(bundle), format, kbest, min_confidence)
        self.reading, self.suffix, self.threads = reading, FORMATS[format].suffix, threads

    def read(self, files: Sequence[str]) -> Iterable[TokenBatch]:
        tokens = max(BATCH_TOKENS // (self.writer.kbest or 1), 1)
        return read_batches(files, self.reading, self.writer.tokenizer, tokens)

    def work(self, item: TokenBatch, first: int) -> bytes:
        return self.writer.text(item, first).encode()
