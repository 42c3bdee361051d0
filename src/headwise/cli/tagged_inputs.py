"""What the commands that learn from tagged text have in common."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, TypeVar

import click

from headwise._core.collector import collector_paused
from headwise.cli.training import describe
from headwise.errors import InputError
from headwise.reading import TREEBANKS, identify
from headwise.text.files import expand

if TYPE_CHECKING:
    from headwise.tagging.trigram.hmm_tagger import TaggedSentence

Command = TypeVar("Command", bound=Callable[..., object])

TAGGED_FORMATS = ("trees", "conllu", "tagged", "columns")


def _column(context: click.Context, parameter: click.Parameter, value: str | None) -> str | int | None:
    if value is None or not re.fullmatch("-?[0-9]{0,9}", value):
        return value
    if value.isdigit() and int(value) >= 1:
        return int(value)
    raise click.BadParameter("give upos, xpos or feats, or a column's name or its number from 1")


def column_option_of(help: str) -> Callable[[Command], Command]:
    """--column takes the name of a CoNLL-U column, a name from a header, or a number."""
    return click.option("--column", metavar="upos|xpos|feats|NAME|N", callback=_column, help=help)


column_option = column_option_of(
    "Where the tags are in CoNLL-U, or in a file of columns.  [default: upos, or the first after the words]"
)


def read_training(
    files: Sequence[str],
    input: str | None,
    column: str | int | None,
    encoding: str | None,
    skip_invalid: bool,
) -> list[TaggedSentence]:
    from headwise.tagging import read_tagged_sentences

    with collector_paused():
        sentences = list(
            read_tagged_sentences(files, column, format=input, encoding=encoding, skip_invalid=skip_invalid)
        )
    if not any(words for words, _ in sentences):
        raise InputError("there are no tagged words here", describe(files))
    if all(tag == "_" for _, tags in sentences for tag in tags):
        raise InputError("the tag column holds nothing but _: choose another with --column", describe(files))
    return sentences


def read_words_and_tags(
    files: Sequence[str], column: str, encoding: str | None, skip_invalid: bool = False
) -> Iterator[TaggedSentence]:
    """Read trees, `column` of CoNLL-U, or else word/TAG lines, for a command that has no --input."""
    from headwise.tagging import read_tagged_sentences

    for name in expand(files):
        kind, source = identify(name, encoding, TREEBANKS)
        yield from read_tagged_sentences(
            [source], column, format=kind or "tagged", encoding=encoding, skip_invalid=skip_invalid
        )
