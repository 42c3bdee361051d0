"""`headwise train senses`."""

from __future__ import annotations

import click

from headwise.cli.common import check_output, files_argument, progress, refuse
from headwise.cli.inputs import reading_options
from headwise.cli.training import finish, model_output_option
from headwise.cli.word_input import token_lists
from headwise.reading.options import Reading


@click.command()
@files_argument
@model_output_option
@click.option(
    "--method",
    type=click.Choice(["loglinear", "bayes", "flipflop"]),
    help="How to learn from labelled examples.  [default: loglinear]",
)
@click.option(
    "--word", metavar="W", multiple=True, help="The ambiguous word, where it is not marked. Repeatable."
)
@click.option("--label-field", metavar="F", help="The field that holds the sense.  [default: sense or label]")
@click.option("--seeds", metavar="FILE", help="Bootstrap from lines such as `shore: river water`.")
@click.option("--clusters", type=click.IntRange(2), metavar="N", help="Find N senses by EM, with no labels.")
@click.option(
    "--glosses", metavar="FILE", help="Use Lesk's overlap with lines of `sense: gloss`, and no FILE."
)
@click.option("--pseudoword", metavar="A,B", help="Learn to tell these words apart in plain text.")
@click.option("--parse/--no-parse", default=True, help="Take cues from the English parser too.")
@reading_options("lines")
def command(
    files: tuple[str, ...],
    output: str,
    method: str | None,
    word: tuple[str, ...],
    label_field: str | None,
    seeds: str | None,
    clusters: int | None,
    glosses: str | None,
    pseudoword: str | None,
    parse: bool,
    reading: Reading,
) -> None:
    """Learn the senses of a word.

    FILE is Senseval XML, or rows with a sense and a text in which the word is marked as [[bank]]. With --seeds,
    --clusters or --pseudoword it may be plain text.
    """
    from headwise.storage import bundle_of
    from headwise.words import SenseTagger, pseudowords
    from headwise.words.lists import read_sense_list
    from headwise.words.senses.reading import finder, read_occurrences

    check_output(output, [*files, seeds, glosses])
    ways = {"--glosses": glosses, "--seeds": seeds, "--clusters": clusters, "--method": method}
    for way in [flag for flag, value in ways.items() if value is not None][:1]:
        refuse({flag: value for flag, value in ways.items() if flag != way}, way)
    if glosses is not None:
        refuse({"FILE": files, "--pseudoword": pseudoword}, "--glosses")
        if len(word) != 1:
            raise click.UsageError("--glosses needs one --word, whose senses they are")
        tagger = SenseTagger.from_glosses(word[0], read_sense_list(glosses, reading.encoding))
        finish(bundle_of(tagger), [glosses], output)
        return
    with progress("Training"):
        if pseudoword is not None:
            examples = list(pseudowords(token_lists(files, reading), pseudoword.replace(",", " ").split()))
        else:
            labelled = seeds is None and clusters is None
            found = read_occurrences(
                files, reading, finder(word) if word else None, label_field, labelled=labelled
            )
            examples = [occurrence for occurrence, _ in found]
        if seeds is not None:
            tagger = SenseTagger.bootstrap(examples, read_sense_list(seeds, reading.encoding), parse=parse)
        elif clusters is not None:
            tagger = SenseTagger.cluster(examples, clusters, parse=parse)
        else:
            tagger = SenseTagger.train(examples, method or "loglinear", parse=parse)
    finish(bundle_of(tagger), files, output)
