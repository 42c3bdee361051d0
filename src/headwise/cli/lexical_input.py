"""The options with which a command reads a corpus."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from headwise.cli.common import encoding_option, preset_option, progress, skip_invalid_option, threads_option
from headwise.cli.inputs import input_option, read_batches
from headwise.errors import InputError
from headwise.text.files import source_name

if TYPE_CHECKING:
    from headwise.lexical import Corpus
    from headwise.text.batch import TokenBatch
    from headwise.text.tokenizer import Tokenizer


def corpus_options(command: Callable[..., None]) -> Callable[..., None]:
    model = click.option("--model", metavar="M", help="What parses or tags raw text.  [default: English]")
    for option in (
        skip_invalid_option,
        encoding_option,
        threads_option,
        preset_option,
        model,
        input_option(),
    ):
        command = option(command)
    return command


def read_corpus(files: Sequence[str], analysis: str, options: Mapping[str, Any]) -> Corpus:
    """`options` are those of `corpus_options`."""
    from headwise.lexical import Corpus
    from headwise.lexical.building import Reader

    kind = options["input"]
    reading = {name: options[name] for name in ("encoding", "skip_invalid")}
    modelling = {name: options[name] for name in ("model", "preset", "threads")}

    def batches(name: str, tokenizer: Tokenizer) -> Iterable[TokenBatch]:
        return read_batches([name], kind or "text", tokenizer=tokenizer, **reading)

    with progress("Reading", "tokens", show=bool(files)) as advance:
        reader = Reader(analysis, **reading, **modelling, kind=kind, batches=batches, advance=advance)
        corpus = Corpus(reader.read(files))
    if not len(corpus):
        raise InputError("there are no words here", ", ".join(map(source_name, files or ["-"])))
    return corpus
