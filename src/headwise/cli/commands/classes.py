"""`headwise classes`."""

from __future__ import annotations

import click

from headwise.cli.common import encoding_option, files_argument, open_output, output_option
from headwise.cli.groups import Group
from headwise.cli.records import format_option, render
from headwise.cli.tagged_inputs import read_words_and_tags


@click.group("classes", cls=Group)
def command() -> None:
    """Look at a tree of word classes."""


@command.command()
@click.argument("classes")
@click.option("--depth", type=click.IntRange(1), default=5, help="How far down to draw.")
@click.option("--words", type=click.IntRange(0), default=8, help="How many words to show of each class.")
@encoding_option
@output_option
def show(classes: str, depth: int, words: int, encoding: str | None, output: str | None) -> None:
    """Draw the tree, with the commonest words of each class."""
    from headwise.classes import draw_classes, read_classes

    with open_output(output, [classes]) as stream:
        stream.write((draw_classes(read_classes(classes, encoding=encoding), depth, words) + "\n").encode())


@command.command()
@click.argument("classes")
@files_argument
@click.option(
    "--words", type=click.IntRange(1), metavar="N", help="Only the N commonest words.  [default: all]"
)
@click.option("--lower-case", is_flag=True, help="Put the corpus's words in lower case.")
@format_option
@encoding_option
@output_option
def score(
    classes: str,
    files: tuple[str, ...],
    words: int | None,
    lower_case: bool,
    format: str,
    encoding: str | None,
    output: str | None,
) -> None:
    """Give the Hughes-Atwell score at each depth, against word/TAG text, trees or CoNLL-U."""
    from headwise.classes import hughes_atwell, read_classes

    with open_output(output, [classes, *files]) as stream:
        pairs = (
            pair for both in read_words_and_tags(files, "upos", encoding) for pair in zip(*both, strict=True)
        )
        tagged = ((word.lower() if lower_case else word, tag) for word, tag in pairs)
        scores = hughes_atwell(read_classes(classes), tagged, words)
        rows = [(depth, *row) for depth, row in scores.items()]
        stream.write(render(format, ["depth", "classes", "score"], rows, output))
