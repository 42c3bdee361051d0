"""`headwise train grammar`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from headwise.cli.common import check_output, encoding_option, files_argument, open_output, progress
from headwise.errors import InputError

if TYPE_CHECKING:
    from headwise.grammars import Bracketed


@click.command("grammar")
@files_argument
@click.option("-o", "--output", metavar="GRAMMAR", required=True, help="The .pcfg file to write.")
@click.option("--grammar", metavar="GRAMMAR", help="Start from these rules.  [default: a random grammar]")
@click.option(
    "--input",
    type=click.Choice(["tokens", "brackets", "trees"]),
    help="A sentence of tokens on each line; the same with some (groups in brackets); or a treebank, whose "
    "labels are ignored.  [default: tokens, unless a file is plainly trees]",
)
@click.option("--nonterminals", type=click.IntRange(1), default=10, metavar="N", help="In a random grammar.")
@click.option("--seed", type=click.IntRange(0), default=0, help="For a random grammar.")
@click.option("--iterations", type=click.IntRange(0), default=20, metavar="N", help="At most.")
@encoding_option
def command(
    files: tuple[str, ...],
    output: str,
    grammar: str | None,
    input: str | None,
    nonterminals: int,
    seed: int,
    iterations: int,
    encoding: str | None,
) -> None:
    """Train a PCFG by inside-outside, on raw or partly bracketed text."""
    from headwise.grammars import Grammar, inside_outside, random_grammar
    from headwise.text.files import expand

    check_output(output, [*files, grammar])
    start = None if grammar is None else Grammar.load(grammar)
    sentences = [x for name in expand(files) for x in _sentences(name, input, encoding) if x.tokens]
    start = start or random_grammar((x for tokens, _ in sentences for x in tokens), nonterminals, seed=seed)
    start.to_string()  # Refuse now what could not be written in the end.
    with progress("Training", "passes", iterations + 1) as advance:
        result = inside_outside(start, sentences, iterations=iterations, on_iteration=lambda _: advance(1))
    with open_output(output, files) as stream:
        stream.write(result.grammar.to_string().encode())
    history = result.log_likelihoods
    change = f"the log likelihood went from {history[0]:,.2f} to {history[-1]:,.2f}"
    click.echo(f"Wrote {output}: in {len(history) - 1} iterations {change}.", err=True)


def _sentences(name: str, input: str | None, encoding: str | None) -> Iterator[Bracketed]:
    from headwise.grammars import Bracketed
    from headwise.reading import TREEBANKS, identify
    from headwise.text.escapes import unescape_token
    from headwise.text.files import read_lines, source_name
    from headwise.trees import normalise, read_trees
    from headwise.trees.induction import profile_of_stream

    if input is None:
        input, name = identify(name, encoding, TREEBANKS)
    if input == "conllu":
        raise InputError(
            "this is CoNLL-U: give a sentence of tokens on each line, or trees", source_name(name)
        )
    if input == "trees":
        profile, trees = profile_of_stream(read_trees(name, encoding=encoding))
        yield from (Bracketed.from_tree(normalise(tree, profile)) for tree in trees)
        return
    for number, line in enumerate(read_lines(name, encoding), 1):
        try:
            plain = input != "brackets"
            yield Bracketed(list(map(unescape_token, line.split()))) if plain else Bracketed.from_string(line)
        except InputError as error:
            error.source, error.line = source_name(name), number
            raise
