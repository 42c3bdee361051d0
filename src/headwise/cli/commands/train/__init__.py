"""`headwise train`."""

import click

from headwise.cli.groups import PackageGroup


@click.group("train", cls=PackageGroup, package="headwise.cli.commands.train")
def command() -> None:
    """Train a model on your own data."""
