"""What the commands that write a model have in common."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from headwise.cli.common import paths_argument
from headwise.storage import save_model
from headwise.text.files import source_name

if TYPE_CHECKING:
    from headwise.storage import Bundle

_MOST_NAMES = 5
_UNITS = ("trees", "sentences", "tokens", "examples", "glosses", "lexicon words")


def _named_file(context: click.Context, parameter: click.Parameter, name: str) -> str:
    if name == "-":
        raise click.BadParameter("this cannot go to standard output: give a file name")
    return name


training_files_argument = paths_argument("files", "FILE...", required=True)
model_output_option = click.option(
    "-o", "--output", metavar="MODEL", required=True, callback=_named_file, help="The file to write."
)


def describe(files: Sequence[str]) -> str:
    """The first few files' base names, for a model must not tell where its maker keeps things."""
    shown = [os.path.basename(os.path.normpath(source_name(name))) for name in files[:_MOST_NAMES] or ["-"]]
    return ", ".join(shown) + (f" and {len(files) - len(shown):,} more" if len(files) > len(shown) else "")


def finish(bundle: Bundle, files: Sequence[str], output: str) -> None:
    """Note what the model learned from, and write it."""
    training = bundle.metadata["training"]
    training["files"] = describe(files)
    save_model(output, bundle)
    sizes = (f"{training[unit]:,} {unit}" for unit in _UNITS if unit in training)
    click.echo(f"Wrote {output}, from {' of '.join(sizes)}.", err=True)
