"""`headwise train`."""

import click

from headwise.cli.groups import PackageGroup


@click.group(
    "train",
    cls=PackageGroup,
    package="headwise.cli.commands.train",
    sections={
        "Parsers and taggers": "parser tagger chunker",
        "Grammars": "pcfg grammar frames weights",
        "Language models and words": "lm triggers classes senses speller morphology restorer",
    },
)
def command() -> None:
    """Train a model on your own data."""
