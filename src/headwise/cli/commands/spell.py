"""`headwise spell`."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from headwise.cli.common import destination_option, files_argument
from headwise.cli.inputs import reading_options
from headwise.cli.output import Job, check_destination, run_job
from headwise.cli.word_input import prose_lines, token_lists
from headwise.reading.options import Reading

if TYPE_CHECKING:
    from headwise.words import Speller


@click.command()
@files_argument
@click.option("--model", metavar="M", required=True, help="A model from `headwise train speller`.")
@click.option(
    "--format",
    type=click.Choice(["text", "json", "suspects", "lattice"]),
    default="text",
    help="The corrected text; a record for each change; the whole input's likely errors, with their counts; "
    "or each sentence's candidates, for `parse --input lattice`.",
)
@click.option("--real-words", is_flag=True, help="Doubt known words too, such as form for from.")
@reading_options()
@destination_option
def command(
    files: tuple[str, ...], model: str, format: str, real_words: bool, reading: Reading, output: str | None
) -> None:
    """Correct spelling, and change nothing else.

    Of markup and records, only the prose is written.
    """
    from headwise.words import Speller

    check_destination(output, files, [model])
    job = {"suspects": _SuspectsJob, "lattice": _LatticeJob}.get(format, _CorrectionJob)
    run_job(job(Speller.load(model), reading, real_words, format == "json"), files, output, [model])


@dataclass
class _CorrectionJob(Job):
    speller: Speller
    reading: Reading
    real_words: bool
    as_json: bool
    title = "Correcting"
    unit = "lines"

    def read(self, files: Sequence[str]) -> Iterator[Any]:
        from headwise.reading.verbatim import verbatim_lines

        return verbatim_lines(files, self.reading)

    def size(self, item: Any) -> int:
        return 1

    def work(self, item: Any, first: int) -> bytes:
        line, origin = item
        if not self.as_json:
            return self.speller.correct(line, real_words=self.real_words).encode("utf-8", "surrogateescape")
        changes = self.speller.corrections(line, real_words=self.real_words)
        return "".join(f"{json.dumps(c._asdict() | origin, ensure_ascii=False)}\n" for c in changes).encode()


class _SuspectsJob(_CorrectionJob):
    def read(self, files: Sequence[str]) -> Iterator[Any]:
        yield prose_lines(files, self.reading)

    def work(self, item: Any, first: int) -> bytes:
        rows = self.speller.suspects(item)
        return "".join(
            f"{form}\t{count}\t{word}\t{share:.3f}\n" for form, count, word, share in rows
        ).encode()


class _LatticeJob(_CorrectionJob):
    suffix = ".slf"

    def read(self, files: Sequence[str]) -> Iterator[Any]:
        return filter(None, token_lists(files, self.reading))

    def work(self, item: Any, first: int) -> bytes:
        from headwise.words.spelling.slf import slf_text

        return slf_text(self.speller.lattice(item, real_words=self.real_words), str(first)).encode()
