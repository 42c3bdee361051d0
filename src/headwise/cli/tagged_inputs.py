"""What the commands that learn from tagged text have in common."""

from __future__ import annotations

import gc
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from headwise.errors import InputError

if TYPE_CHECKING:
    from headwise.storage import Bundle
    from headwise.tagging.hmm_tagger import TaggedSentence

TAGGED_FORMATS = ("trees", "conllu", "tagged", "columns")


def _column(context: click.Context, parameter: click.Parameter, value: str | None) -> str | int | None:
    if value is None or value in ("upos", "xpos", "feats"):
        return value
    if value.isascii() and value.isdigit() and int(value) >= 2:
        return int(value)
    raise click.BadParameter("give upos, xpos or feats, or a column's number from 2")


column_option = click.option(
    "--column",
    metavar="upos|xpos|feats|N",
    callback=_column,
    help="Where the tags are in CoNLL-U, or in a file of columns.  [default: upos, or 2]",
)
training_files_argument = click.argument("files", nargs=-1, required=True, metavar="FILE...")


def read_training(
    files: Sequence[str],
    input: str | None,
    column: str | int | None,
    encoding: str | None,
    skip_invalid: bool,
) -> list[TaggedSentence]:
    from headwise.tagging import read_tagged_sentences

    gc.set_threshold(
        100_000
    )  # The corpus holds no cycles, and looking for them would double the reading time.
    sentences = list(
        read_tagged_sentences(files, column, format=input, encoding=encoding, skip_invalid=skip_invalid)
    )
    if not any(words for words, _ in sentences):
        raise InputError("there are no tagged words here", describe(files))
    if all(tag == "_" for _, tags in sentences for tag in tags):
        raise InputError("the tag column holds nothing but _: choose another with --column", describe(files))
    return sentences


def describe(files: Sequence[str]) -> str:
    """The first few files' base names."""
    from headwise.text.files import source_name

    shown = [os.path.basename(os.path.normpath(source_name(name))) for name in files[:5]]
    return ", ".join(shown) + (f" and {len(files) - 5:,} more" if len(files) > 5 else "")


def finish(bundle: Bundle, files: Sequence[str], output: str) -> None:
    """Note what the model learned from, and write it."""
    from headwise.storage import save_model

    training = bundle.metadata["training"]
    training["files"] = describe(files)
    save_model(output, bundle)
    click.echo(f"Wrote {output}, from {training['tokens']:,} tokens.", err=True)
