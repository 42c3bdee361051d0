"""`headwise senses`."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any

import click

from headwise.cli.common import destination_option, files_argument
from headwise.cli.inputs import reading_options
from headwise.cli.output import Job, check_destination, run_job
from headwise.cli.word_input import token_lists
from headwise.errors import InputError
from headwise.reading.options import Reading

if TYPE_CHECKING:
    from headwise.words import SenseTagger
    from headwise.words.senses.reading import Found

_BATCH = 256


@click.command()
@files_argument
@click.option("--model", metavar="M", required=True, help="A model from `headwise train senses`.")
@click.option(
    "--format",
    type=click.Choice(["text", "json", "accuracy"]),
    default="text",
    help="The sense alone; with its probability and cues; or only the score against the input's own senses.",
)
@click.option("--label-field", metavar="F", help="The field that holds the sense.  [default: sense or label]")
@click.option("--pseudoword", is_flag=True, help="Hide the words that the model was trained to tell apart.")
@reading_options("lines")
@destination_option
def command(
    files: tuple[str, ...],
    model: str,
    format: str,
    label_field: str | None,
    pseudoword: bool,
    reading: Reading,
    output: str | None,
) -> None:
    """Tell which sense of a word is meant.

    One sense is written for each Senseval instance, row, or line with a word marked as [[bank]]. In other text,
    one is written for each occurrence of the model's words.
    """
    from headwise.words import SenseTagger

    check_destination(output, files, [model])
    run_job(
        _SensesJob(SenseTagger.load(model), reading, format, label_field, pseudoword), files, output, [model]
    )


@dataclass
class _SensesJob(Job):
    tagger: SenseTagger
    reading: Reading
    format: str
    label_field: str | None
    pseudoword: bool
    title = "Telling senses"
    unit = "words"

    def read(self, files: Sequence[str]) -> Iterator[list[Found]]:
        from headwise.text.files import is_live
        from headwise.words import pseudowords
        from headwise.words.senses.reading import read_occurrences

        found: Iterator[Found]
        if self.pseudoword:
            senses = next(iter(self.tagger.senses.values()))
            hidden = pseudowords(token_lists(files, self.reading), senses)
            found = ((one._replace(word=None), {}) for one in hidden)
        else:
            labelled = self.format == "accuracy"
            found = read_occurrences(
                files, self.reading, self.tagger.find, self.label_field, labelled=labelled
            )
        size = 1 if any(map(is_live, files or ["-"])) else _BATCH
        return iter(lambda: list(islice(found, size)), [])

    def work(self, item: list[Found], first: int) -> list[dict[str, Any]]:
        senses = self.tagger.tag_many(one for one, _ in item)
        return [
            {"word": one.tokens[one.position], "position": one.position, **sense._asdict(), **origin}
            | ({} if one.sense is None else {"given": one.sense})
            for (one, origin), sense in zip(item, senses, strict=True)
        ]

    def assemble(self, results: Iterator[list[dict[str, Any]]]) -> Iterable[bytes]:
        if self.format == "accuracy":
            return [_accuracy([record for records in results for record in records]).encode()]
        if self.format == "json":
            return (
                "".join(f"{json.dumps(r, ensure_ascii=False)}\n" for r in some).encode() for some in results
            )
        return ("".join(f"{record['sense']}\n" for record in records).encode() for records in results)


def _accuracy(records: Sequence[dict[str, Any]]) -> str:
    if not records:
        raise InputError("there is no example to score")
    right = sum(record["sense"] == record["given"] for record in records)
    commonest = max(Counter(record["given"] for record in records).values())
    return (
        f"accuracy {right / len(records):.2%} of {len(records):,}; "
        f"the commonest sense has {commonest / len(records):.2%}\n"
    )
