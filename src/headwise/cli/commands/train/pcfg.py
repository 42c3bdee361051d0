"""`headwise train pcfg`."""

from __future__ import annotations

import click

from headwise.cli.common import (
    check_output,
    encoding_option,
    files_argument,
    open_output,
    skip_invalid_option,
)


@click.command("pcfg")
@files_argument
@click.option("-o", "--output", metavar="GRAMMAR", required=True, help="The .pcfg file to write.")
@click.option(
    "--parents", type=click.IntRange(0, 10), default=0, metavar="N", help="Annotate with N ancestors."
)
@click.option(
    "--markov",
    type=click.IntRange(0),
    metavar="N",
    help="Generate each child given N sisters.  [default: whole rules]",
)
@click.option(
    "--rare",
    type=click.IntRange(0),
    default=1,
    metavar="N",
    help="Model unknown words on those seen at most N times.",
)
@click.option("--profile", metavar="NAME|FILE", help="The treebank's profile.  [default: the one that fits]")
@encoding_option
@skip_invalid_option
def command(
    files: tuple[str, ...],
    output: str,
    parents: int,
    markov: int | None,
    rare: int,
    profile: str | None,
    encoding: str | None,
    skip_invalid: bool,
) -> None:
    """Read a PCFG off a treebank, in NLTK's syntax."""
    from headwise.grammars import Grammar
    from headwise.trees import Profile, read_trees

    check_output(output, files)
    trees = read_trees(files or ["-"], encoding=encoding, skip_invalid=skip_invalid)
    grammar = Grammar.from_trees(
        trees, parents=parents, markov=markov, rare=rare, profile=Profile.load(profile) if profile else None
    )
    with open_output(output, files) as stream:
        stream.write(grammar.to_string().encode())
    click.echo(f"Wrote {output}: {len(grammar.rules):,} rules.", err=True)
