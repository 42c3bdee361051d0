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

_GATHERED = ("input", "text_field", "id_field", "encoding", "skip_invalid")
text_field_option = click.option(
    "--text-field",
    metavar="F",
    help="The field of a record that holds its text.  [default: text, or the only one with prose]",
)
id_field_option = click.option(
    "--id-field", metavar="F", help="The field that identifies a record.  [default: id, or its number]"
)


def reading_options(
    default: str = "text", *, shown_default: str | None = None, **other: str
) -> Callable[[Command], Command]:
    """Add --input and its fellows, which reach the command as one argument, `reading`.

    `other` names and describes a kind of input that only this command reads.
    """
    kinds = {name: kind.holds for name, kind in KINDS.items()} | other
    input_option = click.option(
        "--input",
        type=click.Choice(list(kinds)),
        metavar="KIND",
        help=f"{'; '.join(f'{name}: {holds}' for name, holds in kinds.items())}.  "
        f"[default: {shown_default or default}, unless a file is plainly of another kind]",
    )
    options = [input_option, text_field_option, id_field_option, encoding_option, skip_invalid_option]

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
