"""`headwise score`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import click

from headwise.cli.common import (
    destination_option,
    files_argument,
    threads_option,
)
from headwise.cli.corpus_input import TracedBlock, read_traced, reading_for
from headwise.cli.inputs import reading_options
from headwise.cli.output import Job, check_destination, run_job
from headwise.cli.records import as_json_line
from headwise.errors import InputError
from headwise.reading.options import Reading

if TYPE_CHECKING:
    from headwise.lm import LanguageModel
    from headwise.lm.results import Scored, Totals

_HEADINGS = {
    "sentence": "log10\ttokens\tunknown\tperplexity\tline\ttext\n",
    "word": "word\tlog10\tsurprisal\tlength\tunknown\n",
}
_NAMES = {
    "log10": "log10 probability",
    "log10_known": "log10 probability of known tokens",
    "perplexity_known": "perplexity of known tokens",
}


@click.command("score")
@reading_options("tokens", shown_default="text or lines if the model was trained so, else tokens")
@files_argument
@click.option("--model", required=True, metavar="M", help="A language model, or an ARPA file.")
@click.option("--format", type=click.Choice(["table", "json"]), default="table")
@click.option(
    "--per",
    type=click.Choice(["text", "sentence", "word"]),
    default="text",
    help="Give the totals, a line for each sentence, or each word's score and surprisal.",
)
@threads_option
@destination_option
def command(
    files: tuple[str, ...],
    model: str,
    reading: Reading,
    format: str,
    per: str,
    threads: int,
    output: str | None,
) -> None:
    """Score text with a language model: perplexity, or scores by sentence or word."""
    from headwise.lm import LanguageModel
    from headwise.lm.streaming import cutter_of
    from headwise.text.files import expand

    if "-" in expand(files) and model == "-":
        raise click.UsageError("the model and the text cannot both come from standard input")
    check_destination(output, files, [model])
    lm = LanguageModel.load(model)
    reading = replace(reading_for(cutter_of(lm), reading), find_lines=per != "text")
    run_job(_ScoreJob(lm, reading, format, per, threads, len(expand(files)) > 1), files, output, [model])


@dataclass
class _ScoreJob(Job):
    model: LanguageModel
    reading: Reading
    format: str
    per: str
    threads: int
    names_files: bool = False  # whether a line's number needs its file

    def __post_init__(self) -> None:
        self.title, self.suffix = "Scoring", ".jsonl" if self.format == "json" else ".scores"

    def read(self, files: Sequence[str]) -> Iterator[TracedBlock]:
        from headwise.lm.streaming import cutter_of

        return read_traced(files, self.reading, cutter_of(self.model).tokenizer)

    def size(self, item: TracedBlock) -> int:
        return len(item.block.bounds) - 1

    def work(self, item: TracedBlock, first: int) -> Totals | bytes:
        from headwise.lm.streaming import score_block

        scored = score_block(self.model, item.block)
        return scored.totals() if self.per == "text" else "".join(self._details(item, scored)).encode()

    def assemble(self, results: Iterator[Any]) -> Iterator[bytes]:
        from headwise.lm import Totals

        if self.per == "text":
            totals = sum(results, Totals())
            if not totals.sentences:
                raise InputError("there is no text to score: give at least one sentence")
            yield (as_json_line(_fields(totals)) if self.format == "json" else _table(totals)).encode()
            return
        yield b"" if self.format == "json" else _HEADINGS[self.per].encode()
        yield from results

    def _details(self, item: TracedBlock, scored: Scored) -> Iterator[str]:
        words = scored.word_scores() if self.per == "word" else []
        for index, totals in enumerate(scored.sentence_totals()):
            origin = item.origins.at(index) if item.origins else None
            if self.format == "json":
                fields = {name: value for name, value in _fields(totals).items() if name != "sentences"}
                fields |= {**(origin.fields() if origin else {}), "text": item.text(index)}
                if words:
                    fields["words"] = [
                        {**word._asdict(), "surprisal": word.surprisal} for word in words[index]
                    ]
                yield as_json_line(fields)
            elif words:
                for word in words[index]:
                    numbers = f"{word.log10:.4f}\t{word.surprisal:.4f}\t{word.length}\t{word.unknown:d}"
                    yield f"{word.word}\t{numbers}\n"
                yield "\n"
            else:
                line = "" if origin is None else f"{origin.file}:" * self.names_files + str(origin.line or "")
                numbers = f"{totals.log10:.4f}\t{totals.tokens}\t{totals.unknown}\t{totals.perplexity:.6g}"
                yield f"{numbers}\t{line}\t{' '.join(item.text(index).split())}\n"


def _fields(totals: Totals) -> dict[str, Any]:
    return {**vars(totals), "perplexity": totals.perplexity, "perplexity_known": totals.perplexity_known}


def _number(value: float) -> str:
    return (
        f"{value:,}" if isinstance(value, int) else f"{value:,.2f}" if abs(value) < 1e12 else f"{value:.3g}"
    )


def _table(totals: Totals) -> str:
    return "".join(f"{_NAMES.get(name, name):34}{_number(x):>14}\n" for name, x in _fields(totals).items())
