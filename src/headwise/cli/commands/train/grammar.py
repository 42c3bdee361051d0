"""`headwise train grammar`."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import click

from headwise.cli.common import check_output, encoding_option, files_argument, open_output, progress
from headwise.errors import HeadwiseWarning, InputError

if TYPE_CHECKING:
    from headwise.grammars import Bracketed

_LONG = 30  # words; with ten nonterminals, such a sentence has a forest of millions of edges
_SECONDS_BETWEEN_LINES = 5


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
@click.option(
    "--max-length",
    type=click.IntRange(1),
    metavar="N",
    help="Leave out longer sentences: time grows as the cube of the length.  [default: none]",
)
@encoding_option
def command(
    files: tuple[str, ...],
    output: str,
    grammar: str | None,
    input: str | None,
    nonterminals: int,
    seed: int,
    iterations: int,
    max_length: int | None,
    encoding: str | None,
) -> None:
    """Train a PCFG by inside-outside, on raw or partly bracketed text."""
    from headwise.grammars import Grammar, inside_outside, random_grammar
    from headwise.text.files import expand

    check_output(output, [*files, grammar])
    start = None if grammar is None else Grammar.load(grammar)
    sentences = [x for name in expand(files) for x in _sentences(name, input, encoding) if x.tokens]
    if max_length is not None:
        total, sentences = len(sentences), [x for x in sentences if len(x.tokens) <= max_length]
        if total and not sentences:
            raise InputError(f"every sentence has more than {max_length} words: raise --max-length")
        click.echo(f"Left out {total - len(sentences):,} of {total:,} sentences for their length.", err=True)
    elif (
        start is None
        and (longest := max((len(x.tokens) for x in sentences if not x.brackets), default=0)) > _LONG
    ):
        message = (
            f"the longest sentence has {longest} words, so this will be slow: try --max-length {_LONG // 2}"
        )
        warnings.warn(message, HeadwiseWarning, stacklevel=1)
    start = start or random_grammar((x for tokens, _ in sentences for x in tokens), nonterminals, seed=seed)
    start.to_string()  # Refuse now what could not be written in the end.
    passes = iterations + 2  # One builds the forests, and one scores the grammar that comes out.
    with progress("Training", "sentences", passes * len(sentences)) as advance:
        report = advance if sys.stderr.isatty() else _logger(passes, len(sentences))
        result = inside_outside(start, sentences, iterations=iterations, on_sentences=report)
    with open_output(output, files) as stream:
        stream.write(result.grammar.to_string().encode())
    history = result.log_likelihoods
    change = f"the log likelihood went from {history[0]:,.2f} to {history[-1]:,.2f}"
    click.echo(f"Wrote {output}: in {len(history) - 1} iterations {change}.", err=True)


def _logger(passes: int, size: int) -> Callable[[int], None]:
    """Where no bar can be drawn, say every few seconds how far the work has come."""
    done, due = 0, time.monotonic() + _SECONDS_BETWEEN_LINES

    def advance(count: int) -> None:
        nonlocal done, due
        done += count
        if done and time.monotonic() > due:
            due = time.monotonic() + _SECONDS_BETWEEN_LINES
            number, place = divmod(done - 1, size)
            click.echo(
                f"Pass {number + 1} of at most {passes}: sentence {place + 1:,} of {size:,}.", err=True
            )

    return advance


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
