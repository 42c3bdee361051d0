"""`headwise tokenize`."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import click

from headwise.cli.common import destination_option, files_argument
from headwise.cli.inputs import reading_options
from headwise.cli.output import Job, check_destination, run_job
from headwise.reading.options import Reading

if TYPE_CHECKING:
    from headwise.text.batch import TokenBatch
    from headwise.text.tokenizer import Tokenizer


def _tokens(batch: TokenBatch, index: int, number: int) -> str:
    from headwise.text.escapes import escape_token

    tokens = batch.tokens(index)
    line = " ".join(tokens)
    if len(line.split()) != len(tokens) or "B-" in line or "-U+" in line:  # It would not read back.
        line = " ".join(token if token in "()[]{}" else escape_token(token).rstrip() for token in tokens)
    return line + "\n"


def _text(batch: TokenBatch, index: int, number: int) -> str:
    return batch.spaced(index) + "\n"


def _json(batch: TokenBatch, index: int, number: int) -> str:
    offsets = batch.spans[batch.bounds[index] : batch.bounds[index + 1]].tolist()
    record = {"text": batch.spaced(index), "tokens": batch.tokens(index), "offsets": offsets}
    return json.dumps(record | batch.trace(index), ensure_ascii=False) + "\n"


def _conllu(batch: TokenBatch, index: int, number: int) -> str:
    from headwise.text.conllu import Sentence

    return (
        str(Sentence.from_batch(batch, index, number))
        if batch.bounds[index] < batch.bounds[index + 1]
        else ""
    )


# Each format's suffix, and its writer of a batch's sentence that has this number in the output.
_FORMATS: dict[str, tuple[str, Callable[[TokenBatch, int, int], str]]] = {
    "tokens": (".tok", _tokens),
    "text": (".txt", _text),
    "json": (".jsonl", _json),
    "conllu": (".conllu", _conllu),
}


@click.command()
@files_argument
@click.option("--model", metavar="M", help="Cut the text as this model does.  [default: as English]")
@click.option(
    "--format",
    type=click.Choice(list(_FORMATS)),
    default="tokens",
    help="A sentence on each line: with spaces between its tokens, spaced as it was written, or as JSON with "
    "offsets. Or CoNLL-U.",
)
@reading_options()
@destination_option
def command(
    files: tuple[str, ...], model: str | None, format: str, reading: Reading, output: str | None
) -> None:
    """Split text into sentences and tokens, without parsing."""
    from headwise.text.tokenizer.sentences import tokenizer_for

    check_destination(output, files, [model])
    run_job(_TokenizeJob(tokenizer_for(model), reading, format), files, output, [model])


@dataclass
class _TokenizeJob(Job):
    tokenizer: Tokenizer
    reading: Reading
    format: str

    def __post_init__(self) -> None:
        self.title, self.suffix = "Tokenizing", _FORMATS[self.format][0]

    def read(self, files: Sequence[str]) -> Iterator[TokenBatch]:
        from headwise.reading import read_batches

        return read_batches(files, self.reading, self.tokenizer)

    def work(self, item: TokenBatch, first: int) -> bytes:
        write = _FORMATS[self.format][1]
        return "".join([write(item, index, first + index) for index in range(len(item))]).encode()
