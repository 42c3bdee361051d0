"""`headwise train morphology`."""

from __future__ import annotations

from collections import Counter

import click

from headwise.cli.common import check_output, files_argument, progress, refuse
from headwise.cli.inputs import reading_options
from headwise.cli.tagged_inputs import column_option, read_training
from headwise.cli.training import finish, model_output_option
from headwise.cli.word_input import token_lists
from headwise.reading.options import Reading


@click.command()
@click.argument("transducer")
@files_argument
@model_output_option
@click.option("--words", metavar="FILE", multiple=True, help="A frequency list: a word and its count a line.")
@click.option("--iterations", type=click.IntRange(1, 1000), default=3, metavar="N", help="Of EM.")
@click.option(
    "--surface",
    type=click.Choice(["input", "output"]),
    help="The transducer's side that holds the words.  [default: the one with fewer tags]",
)
@click.option("--tagged", metavar="FILE", multiple=True, help="Tagged text, to learn a tagger's tags from.")
@column_option
@reading_options()
def command(
    transducer: str,
    files: tuple[str, ...],
    output: str,
    words: tuple[str, ...],
    iterations: int,
    surface: str | None,
    tagged: tuple[str, ...],
    column: str | int | None,
    reading: Reading,
) -> None:
    """Learn a transducer's weights from word frequencies.

    TRANSDUCER is in AT&T text form. The words of FILE and --tagged are counted, and added to --words. If MODEL
    ends in .att, the transducer is written back with its weights.
    """
    from headwise.storage import bundle_of
    from headwise.words import Analyser
    from headwise.words.lists import read_counts

    check_output(output, [transducer, *files, *words, *tagged])
    as_text = output.lower().endswith(".att")
    refuse({"--tagged": tagged} if as_text else {}, "an .att file, which cannot hold a tagger's tags")
    with progress("Training"):
        analyser = Analyser.load(transducer, surface=surface)
        counts = Counter(read_counts(words, reading.encoding) if words else ())
        for tokens in token_lists(files, reading) if files or not (words or tagged) else ():
            counts.update(tokens)
        sentences = (
            read_training(tagged, None, column, reading.encoding, reading.skip_invalid) if tagged else []
        )
        pairs = [pair for sentence in sentences for pair in zip(*sentence, strict=True)]
        counts.update(word for word, _ in pairs)
        analyser = analyser.trained(counts, iterations=iterations, tagged=pairs or None)
    if as_text:
        analyser.save(output)
        click.echo(f"Wrote {output}, from {len(counts):,} words.", err=True)
    else:
        finish(bundle_of(analyser), [transducer, *files, *words, *tagged], output)
