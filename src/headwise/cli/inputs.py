"""The options that say how a command's files are to be read."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import click

from headwise.cli.common import encoding_option, skip_invalid_option
from headwise.reading.kinds import KINDS
from headwise.reading.options import Reading

Command = Callable[..., None]

_GATHERED = ("input", "text_field", "id_field", "encoding", "skip_invalid", "abbreviations")
text_field_option = click.option(
    "--text-field",
    metavar="F",
    help="The field of a record that holds its text.  [default: text, or the only one with prose]",
)
id_field_option = click.option(
    "--id-field", metavar="F", help="The field that identifies a record.  [default: id, or its number]"
)


def _abbreviations(context: click.Context, parameter: click.Parameter, path: str | None) -> tuple[str, ...]:
    if path is None:
        return ()
    if path == "-":
        raise click.BadParameter("give a file, as standard input is for the text")
    from headwise.text.tokenizer.conventions import read_abbreviations

    return read_abbreviations(path)


abbreviations_option = click.option(
    "--abbreviations",
    metavar="FILE",
    callback=_abbreviations,
    help="More words that keep their period and seldom end a sentence, one on each line.",
)


def reading_options(
    default: str = "text", *, shown_default: str | None = None, **other: str
) -> Callable[[Command], Command]:
    """Add --input and its fellows, which reach the command as one argument, `reading`.

    `other` names and describes a kind of input that only this command reads.
    """
    kinds = {name: kind.holds for name, kind in KINDS.items()} | other
    listing = "\n".join(f"{name:<11}{holds}" for name, holds in sorted(kinds.items()))
    input_option = click.option(
        "--input",
        type=click.Choice(list(kinds)),
        metavar="KIND",
        help=f"What the files hold.  [default: {shown_default or default}, unless a file is plainly of "
        f"another kind]\n\n\b\n{listing}",
    )
    options = [
        input_option,
        text_field_option,
        id_field_option,
        abbreviations_option,
        encoding_option,
        skip_invalid_option,
    ]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathered(*arguments: Any, **given: Any) -> None:
            own = {name: given.pop(name) for name in _GATHERED}
            command(*arguments, reading=Reading(default=default, **own), **given)

        decorated: Command = gathered
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate
