"""`headwise train triggers`."""

from __future__ import annotations

from typing import Any

import click

from headwise.cli.common import check_output, files_argument, progress
from headwise.cli.corpus_input import read_text_for
from headwise.cli.inputs import reading_options
from headwise.cli.training import finish, model_output_option
from headwise.reading.options import Reading


@click.command()
@files_argument
@model_output_option
@click.option("--lm", metavar="M", required=True, help="The n-gram model to build on, or an ARPA file.")
@click.option("--final-lm", metavar="M", help="Put the features on this model, which has seen FILE too.")
@click.option(
    "--features", type=click.IntRange(0), default=10_000, metavar="N", help="The most pairs to keep."
)
@click.option(
    "--criterion",
    type=click.Choice(["gain", "information", "frequency"]),
    default="gain",
    help="To choose them.",
)
@click.option("--triggers/--no-triggers", default=True, help="Pairs of words in one sentence.")
@click.option("--repeats/--no-repeats", default=True, help="Every word triggers itself.")
@click.option(
    "--links", is_flag=True, help="Pairs that the English parser joins; for finished sentences only."
)
@reading_options("tokens")
def command(
    files: tuple[str, ...], output: str, lm: str, final_lm: str | None, reading: Reading, **options: Any
) -> None:
    """Add long-distance features to an n-gram model.

    FILE must be text that the n-gram model was not trained on.
    """
    from headwise.lm import LanguageModel
    from headwise.storage import bundle_of
    from headwise.words import TriggerModel

    check_output(output, [*files, lm, final_lm])
    with progress("Training"):
        base = LanguageModel.load(lm)
        final = None if final_lm is None else LanguageModel.load(final_lm)
        model = TriggerModel.train(base, read_text_for(base, files, reading), final=final, **options)
    finish(bundle_of(model), files, output)
