"""`headwise pronouns`."""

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
class PronounJob(ParsedDocumentJob):
    format: str
    title = "Resolving"

    def __post_init__(self) -> None:
        self.suffix = ".jsonl" if self.format == "json" else ".txt"

    def work(self, item: Units, first: int) -> bytes:
        from headwise.documents.pronouns import annotated, resolve_pronouns

        if self.format == "text":
            return "".join(line + "\n" for line in annotated(item.items)).encode()
        found = resolve_pronouns(item.items)
        records = (
            dict(zip(own._fields, own, strict=True)) | {"confidence": round(own.confidence, 3)}
            for own in found
        )
        return "".join(as_json_line(item.origin | record) for record in records).encode()

    def assemble(self, results: Iterator[bytes]) -> Iterable[bytes]:
        return results if self.format == "json" else parted(results)


@click.command()
@files_argument
@click.option(
    "--format",
    type=click.Choice(["text", "json"]),
    default="text",
    help="The sentences with each referent in brackets, or a record for each pronoun.",
)
@model_option
@preset_option
@threads_option
@reading_options()
@destination_option
def command(
    files: tuple[str, ...],
    format: str,
    model: str | None,
    preset: str,
    threads: int,
    reading: Reading,
    output: str | None,
) -> None:
    """Find what each he, she, it and they refers to.

    Each file or record is one English document. Trees are used as they are, and anything else is parsed.
    """
    run_job(PronounJob(reading, model, preset, threads, format), files, output, [model])
