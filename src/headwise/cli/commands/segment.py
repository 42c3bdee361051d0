"""`headwise segment`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import click

from headwise.cli.common import destination_option, files_argument
from headwise.cli.document_input import Units, origin_of, parted, sentences_in
from headwise.cli.inputs import reading_options
from headwise.cli.output import Job, run_job
from headwise.cli.records import as_json_line
from headwise.reading.options import Reading


@dataclass
class SegmentJob(Job):
    reading: Reading
    paragraphs: bool
    method: str
    penalty: float
    format: str
    title = "Segmenting"

    def __post_init__(self) -> None:
        self.suffix = ".jsonl" if self.format == "json" else ".txt"

    def read(self, files: Sequence[str]) -> Iterator[Units]:
        from headwise.reading.documents import documents_in
        from headwise.reading.source import sources

        for source in sources(files, self.reading):
            if not self.paragraphs:
                yield from sentences_in(source)
                continue
            for document in documents_in(source):
                blocks = re.split(r"\n\s*\n", document.text.strip())
                yield Units(origin_of(document.file, document.id), [" ".join(own.split()) for own in blocks])

    def work(self, item: Units, first: int) -> bytes:
        from headwise.documents import segment_topics

        lines = []
        topics = segment_topics(item.items, method=self.method, penalty=self.penalty)
        for number, topic in enumerate(topics, 1):
            text = "\n".join(filter(str.strip, item.items[topic.start : topic.stop]))
            if self.format == "json":
                record = {"topic": number, "start": topic.start, "end": topic.stop, "text": text}
                lines.append(as_json_line(item.origin | record))
            elif text:
                lines.append(text + "\n")
        return ("" if self.format == "json" else "\n").join(lines).encode()

    def assemble(self, results: Iterator[bytes]) -> Iterable[bytes]:
        return results if self.format == "json" else parted(filter(None, results))


@click.command()
@files_argument
@click.option(
    "--unit",
    type=click.Choice(["sentences", "paragraphs"]),
    default="sentences",
    help="Where a topic may start.",
)
@click.option("--method", type=click.Choice(["bayesian", "texttiling"]), default="bayesian")
@click.option(
    "--penalty", type=float, default=1.0, metavar="X", help="Above 1 for fewer topics, below 1 for more."
)
@click.option("--format", type=click.Choice(["text", "json"]), default="text")
@reading_options()
@destination_option
def command(
    files: tuple[str, ...],
    unit: str,
    method: str,
    penalty: float,
    format: str,
    reading: Reading,
    output: str | None,
) -> None:
    """Divide a text by topic.

    Each sentence or paragraph is written on a line, with a blank line between topics.
    """
    from headwise.documents.topics import MAX_PENALTY

    if not 0 <= penalty <= MAX_PENALTY:
        raise click.BadParameter(f"give a number from 0 to {MAX_PENALTY}", param_hint="--penalty")
    run_job(SegmentJob(reading, unit == "paragraphs", method, penalty, format), files, output)
