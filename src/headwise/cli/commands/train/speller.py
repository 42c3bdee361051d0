"""`headwise train speller`."""

from __future__ import annotations

import click

from headwise.cli.common import check_output, files_argument, progress
from headwise.cli.inputs import reading_options
from headwise.cli.training import finish, model_output_option
from headwise.cli.word_input import prose_lines
from headwise.reading.options import Reading


@click.command()
@files_argument
@model_output_option
@click.option("--words", metavar="FILE", multiple=True, help="Correct words, one a line, best with counts.")
@click.option(
    "--pairs", metavar="FILE", multiple=True, help="Misspellings, as recieve->receive or in columns."
)
@click.option("--lm", metavar="M", help="A language model for context.  [default: a trigram model of FILE]")
@reading_options()
def command(
    files: tuple[str, ...],
    output: str,
    words: tuple[str, ...],
    pairs: tuple[str, ...],
    lm: str | None,
    reading: Reading,
) -> None:
    """Train a spelling corrector on raw text, a word list or both.

    The text may hold errors. Without --words, its own words make the lexicon.
    """
    from headwise.lm import LanguageModel
    from headwise.storage import bundle_of
    from headwise.words import Speller
    from headwise.words.lists import read_counts, read_pairs

    check_output(output, [*files, *words, *pairs, lm])
    with progress("Training"):
        speller = Speller.train(
            read_counts(words, reading.encoding) if words else (),
            text=prose_lines(files, reading) if files or not words else (),
            pairs=read_pairs(pairs, reading.encoding) if pairs else (),
            lm=None if lm is None else LanguageModel.load(lm),
        )
    finish(bundle_of(speller), [*files, *words, *pairs], output)
