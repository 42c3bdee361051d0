"""`headwise train weights`."""

from __future__ import annotations

import click

from headwise.cli.common import check_output, encoding_option, files_argument, progress, skip_invalid_option
from headwise.cli.training import finish, model_output_option


@click.command()
@files_argument
@model_output_option
@click.option("--grammar", metavar="GRAMMAR", required=True, help="A .fcfg, .cfg or .pcfg file.")
@click.option(
    "--penalty",
    type=click.FloatRange(1e-6, 1e6),
    default=0.01,
    metavar="X",
    help="How strongly weights are kept near 1.",
)
@encoding_option
@skip_invalid_option
def command(
    files: tuple[str, ...],
    output: str,
    grammar: str,
    penalty: float,
    encoding: str | None,
    skip_invalid: bool,
) -> None:
    """Fit weights to a grammar's rules, from preferred trees.

    `headwise parse --model MODEL` then ranks the grammar's parses by them.
    """
    from headwise.grammars import Grammar, WeightedGrammar
    from headwise.storage import bundle_of
    from headwise.trees import read_trees

    check_output(output, [*files, grammar])
    with progress("Training"):
        trees = read_trees(files or ["-"], encoding=encoding, skip_invalid=skip_invalid)
        weighted = WeightedGrammar.train(Grammar.load(grammar), trees, penalty=penalty)
    finish(bundle_of(weighted), files, output)
