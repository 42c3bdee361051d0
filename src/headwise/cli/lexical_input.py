"""The options with which a command reads a corpus."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from headwise.cli.common import preset_option, progress, threads_option
from headwise.cli.inputs import reading_options
from headwise.errors import InputError
from headwise.text.files import source_name

if TYPE_CHECKING:
    from headwise.lexical import Corpus


def corpus_options(command: Callable[..., None]) -> Callable[..., None]:
    model = click.option("--model", metavar="M", help="What parses or tags raw text.  [default: English]")
    for option in (threads_option, preset_option, model, reading_options()):
        command = option(command)
    return command


def read_corpus(files: Sequence[str], analysis: str, options: Mapping[str, Any]) -> Corpus:
    """`options` are those of `corpus_options`."""
    from headwise.lexical import Corpus
    from headwise.lexical.building import Reader

    modelling = {name: options[name] for name in ("model", "preset", "threads")}
    with progress("Reading", "tokens", show=bool(files)) as advance:
        reader = Reader(analysis, **modelling, reading=options["reading"], advance=advance)
        corpus = Corpus(reader.read(files))
    if not len(corpus):
        raise InputError("there are no words here", ", ".join(map(source_name, files or ["-"])))
    return corpus
