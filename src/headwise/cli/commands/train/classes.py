"""`headwise train classes`."""

from __future__ import annotations

import click

from headwise.cli.common import check_output, files_argument, open_output, progress
from headwise.cli.corpus_input import read_text
from headwise.cli.inputs import reading_options
from headwise.reading.options import Reading

_ONLY_FOR = {
    "depth": "top-down",
    "restarts": "top-down",
    "seed": "top-down",
    "leaves": "brown",
    "words": "brown",
}


@click.command("classes")
@reading_options("tokens")
@files_argument
@click.option("-o", "--output", metavar="CLASSES", required=True, help="The file of bit strings to write.")
@click.option("--method", type=click.Choice(["top-down", "brown"]), default="top-down")
@click.option("--depth", type=click.IntRange(1, 64), default=16, help="Top-down: the longest bit string.")
@click.option("--restarts", type=click.IntRange(1, 10_000), default=4, help="Top-down: tries at each split.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Top-down: the seed for those tries.")
@click.option("--leaves", type=click.IntRange(2, 4096), default=256, help="Brown: how many classes.")
@click.option(
    "--words",
    type=click.IntRange(2),
    default=2000,
    help="Brown: how many words to merge. Rarer ones are placed in the finished tree.",
)
@click.option("--extend", metavar="CLASSES", help="Keep these classes, and place the new words among them.")
@click.option("--min-count", type=click.IntRange(1), default=1, metavar="N", help="Leave out rarer words.")
@click.pass_context
def command(
    context: click.Context,
    files: tuple[str, ...],
    output: str,
    reading: Reading,
    method: str,
    depth: int,
    restarts: int,
    seed: int,
    leaves: int,
    words: int,
    extend: str | None,
    min_count: int,
) -> None:
    """Cluster words into a tree of classes.

    Each line of the result has a word's path in the tree, the word and its count.
    """
    from headwise.classes.bigrams import Bigrams
    from headwise.classes.files import format_classes, read_classes
    from headwise.classes.merging import merge_classes
    from headwise.classes.top_down import split_classes
    from headwise.errors import InputError

    for name in ("method", *_ONLY_FOR):
        if context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE:
            if extend is not None:
                raise click.UsageError(f"--extend keeps the shape of the tree: leave out --{name}")
            if _ONLY_FOR.get(name, method) != method:
                raise click.UsageError(f"--{name} is for --method {_ONLY_FOR[name]}")
    check_output(output, [*files, extend])
    known = None if extend is None else read_classes(extend)
    with progress("Clustering", total=None if known else words if method == "brown" else depth) as advance:
        bigrams = Bigrams.of(read_text(files, reading), min_count)
        if method == "brown":
            classes = merge_classes(bigrams, leaves, words, advance)
        else:
            classes = split_classes(bigrams, depth, restarts, seed, known, advance)
    if not classes:
        raise InputError("there are no words to cluster: give more text, or lower --min-count")
    with open_output(output, files) as stream:
        stream.write(
            format_classes(classes, dict(zip(bigrams.words, bigrams.word_counts.tolist(), strict=True)))
        )
    click.echo(f"Wrote {output}: {len(classes):,} words in {len(set(classes.values())):,} classes.", err=True)
