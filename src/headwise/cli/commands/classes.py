"""`headwise classes`."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence

import click

from headwise.cli.common import encoding_option, files_argument, open_output, output_option


@click.group("classes")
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
        stream.write((draw_classes(read_classes(classes, encoding), depth, words) + "\n").encode())


@command.command()
@click.argument("classes")
@files_argument
@click.option(
    "--words", type=click.IntRange(1), metavar="N", help="Only the N commonest words.  [default: all]"
)
@click.option("--lower-case", is_flag=True, help="Put the corpus's words in lower case.")
@click.option("--format", type=click.Choice(["table", "json"]), default="table")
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
        tagged = ((word.lower() if lower_case else word, tag) for word, tag in _tagged(files, encoding))
        scores = hughes_atwell(read_classes(classes), tagged, words)
        if format == "json":
            lines = [
                json.dumps([{"depth": depth, "classes": n, "score": x} for depth, (n, x) in scores.items()])
            ]
        else:
            lines = [
                "depth  classes  score",
                *(f"{depth:5}  {n:7}  {x:5.1f}" for depth, (n, x) in scores.items()),
            ]
        stream.write("".join(line + "\n" for line in lines).encode())


def _tagged(files: Sequence[str], encoding: str | None) -> Iterator[tuple[str, str]]:
    from headwise.text.conllu import read_conllu
    from headwise.text.detection import detect_format
    from headwise.text.files import expand
    from headwise.text.tagged import read_tagged
    from headwise.trees import read_trees

    for name in expand(files):
        kind, source = detect_format(name, encoding)
        if kind == "trees":
            for tree in read_trees(source, encoding=encoding):
                yield from tree.pos()
        elif kind == "conllu":
            for sentence in read_conllu(source, encoding):
                yield from zip(sentence.tokens, sentence.column("upos"), strict=True)
        else:
            for tokens, tags in read_tagged(source, encoding):
                yield from zip(tokens, tags, strict=True)
