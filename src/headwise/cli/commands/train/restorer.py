"""`headwise train restorer`."""

from __future__ import annotations

import click

from headwise.cli.common import (
    check_output,
    encoding_option,
    progress,
    skip_invalid_option,
)
from headwise.cli.tagged_inputs import (
    TAGGED_FORMATS,
    column_option,
    read_training,
)
from headwise.cli.training import finish, model_output_option, training_files_argument
from headwise.storage import bundle_of


@click.command()
@training_files_argument
@model_output_option
@click.option("--kind", type=click.Choice(["accents", "case"]), default="accents", help="What to restore.")
@click.option(
    "--words", metavar="FILE", multiple=True, help="More spellings: a word list or plain text. Repeatable."
)
@click.option("--input", type=click.Choice(TAGGED_FORMATS), help="[default: detected]")
@column_option
@encoding_option
@skip_invalid_option
def command(
    files: tuple[str, ...],
    output: str,
    kind: str,
    words: tuple[str, ...],
    input: str | None,
    column: str | int | None,
    encoding: str | None,
    skip_invalid: bool,
) -> None:
    """Train a restorer of accents or letter case on well-written tagged text."""
    from headwise.reading import Reading, read_batches
    from headwise.tagging import Restorer

    check_output(output, [*files, *words])
    with progress("Training"):
        batches = read_batches(words, Reading("text", encoding)) if words else ()
        # Where case is restored, a sentence's first word would teach the wrong one.
        sentences = (batch.tokens(index) for batch in batches for index in range(len(batch)))
        more = (token for tokens in sentences for token in tokens[kind == "case" and tokens[-1] in ".?!" :])
        restorer = Restorer.train(
            read_training(files, input, column, encoding, skip_invalid), kind, words=more
        )
    finish(bundle_of(restorer), files, output)
