"""`headwise summarise`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import click

from headwise.cli.common import destination_option, files_argument, preset_option, threads_option
from headwise.cli.document_input import ParsedDocumentJob, Units, model_option, parted
from headwise.cli.inputs import reading_options
from headwise.cli.output import run_job
from headwise.cli.records import as_json_line
from headwise.reading.options import Reading


@dataclass
class SummaryJob(ParsedDocumentJob):
    query: str | None
    headline: str | None
    sentences: int
    format: str
    title = "Summarising"

    def __post_init__(self) -> None:
        self.suffix = ".jsonl" if self.format == "json" else ".txt"

    def work(self, item: Units, first: int) -> bytes:
        from headwise.documents import summarise

        extracts = summarise(item.items, self.query, headline=self.headline, min_sentences=self.sentences)
        if self.format == "json":
            return as_json_line(item.origin | {"summary": extracts}).encode()
        return "".join(extract.text + "\n" for extract in extracts).encode()

    def assemble(self, results: Iterator[bytes]) -> Iterable[bytes]:
        return results if self.format == "json" else parted(results)


@click.command()
@files_argument
@click.option("--query", metavar="TEXT", help="What the reader wants to know.")
@click.option("--headline", metavar="TEXT", help="[default: a first sentence without final punctuation]")
@click.option(
    "--sentences", type=click.IntRange(1), default=4, metavar="N", help="The least; a query may need more."
)
@click.option("--format", type=click.Choice(["text", "json"]), default="text")
@model_option
@preset_option
@threads_option
@reading_options()
@destination_option
def command(
    files: tuple[str, ...],
    query: str | None,
    headline: str | None,
    sentences: int,
    format: str,
    model: str | None,
    preset: str,
    threads: int,
    reading: Reading,
    output: str | None,
) -> None:
    """Choose a document's key sentences, for a query or its headline.

    Each file or record is one English document. A pronoun whose referent was left out has it in brackets.
    """
    job = SummaryJob(reading, model, preset, threads, query, headline, sentences, format)
    run_job(job, files, output, [model])
