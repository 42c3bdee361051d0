"""`headwise restore`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import click

from headwise.cli.common import (
    destination_option,
    files_argument,
)
from headwise.cli.inputs import reading_options
from headwise.cli.output import Job, check_destination, run_job
from headwise.reading.options import Reading

if TYPE_CHECKING:
    from headwise.tagging import Restorer


@click.command()
@files_argument
@click.option("--model", metavar="M", required=True, help="A model from `headwise train restorer`.")
@reading_options()
@click.option(
    "--guess/--no-guess", default=True, help="Spell words that the model lacks, or leave them as typed."
)
@destination_option
def command(files: tuple[str, ...], model: str, reading: Reading, guess: bool, output: str | None) -> None:
    """Put accents or capitals back into text, and change nothing else.

    A word that has an accent already, or a capital when case is restored, stays as it is. Of markup and
    records, only the prose is written.
    """
    from headwise.tagging import Restorer

    check_destination(output, files, [model])
    run_job(_RestoreJob(Restorer.load(model, guess=guess), reading), files, output, [model])


@dataclass
class _RestoreJob(Job):
    restorer: Restorer
    reading: Reading
    title = "Restoring"
    unit = "passages"

    def read(self, files: Sequence[str]) -> Iterator[tuple[str, str]]:
        from headwise.reading.documents import documents_in
        from headwise.reading.source import sources
        from headwise.tagging.restore.passages import paragraphs

        for source in sources(files, self.reading):
            kind = source.kind.name
            if kind in ("lines", "tokens"):
                passages = source.lines()
            elif source.kind.gives == "batches":
                passages = paragraphs(source.lines())
            else:
                passages = (document.text for document in documents_in(source))
            yield from ((passage, kind) for passage in passages)

    def size(self, item: tuple[str, str]) -> int:
        return 1

    def work(self, item: tuple[str, str], first: int) -> bytes:
        from headwise.tagging.restore.passages import restore_passage

        return f"{restore_passage(self.restorer, *item, self.reading.abbreviations)}\n".encode()
