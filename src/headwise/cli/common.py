"""Options, output and progress, as every command has them."""

from __future__ import annotations

import codecs
import contextlib
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, BinaryIO, TypeVar

import click

from headwise._core.presets import PRESETS
from headwise.cli.windows import expand_wildcards
from headwise.storage import addresses
from headwise.storage.atomic import atomic_write

_Command = TypeVar("_Command", bound=Callable[..., Any])


def _known_encoding(context: click.Context, parameter: click.Parameter, name: str | None) -> str | None:
    try:
        if name is not None:
            "a".encode(codecs.lookup(name).name)
    except LookupError:
        raise click.BadParameter(f"{name!r} is not a text encoding; try utf-8, utf-16 or cp1252") from None
    return name


def paths_argument(name: str, metavar: str, *, required: bool = False) -> Callable[[_Command], _Command]:
    """An argument that takes any number of files, and wildcards where the shell does not expand them."""
    return click.argument(
        name,
        nargs=-1,
        required=required,
        metavar=metavar,
        callback=lambda _, __, names: expand_wildcards(names),
    )


files_argument = paths_argument("files", "[FILE]...")
encoding_option = click.option(
    "--encoding", metavar="NAME", callback=_known_encoding, help="The input's encoding.  [default: detected]"
)
output_option = click.option("-o", "--output", metavar="OUT", help="Write here, not to standard output.")
destination_option = click.option(
    "-o",
    "--output",
    metavar="OUT",
    help="Write here, not to standard output. A folder, such as new/, gets a file for each input.",
)
preset_option = click.option(
    "--preset", type=click.Choice(PRESETS), default="default", help="Trades speed for accuracy."
)
threads_option = click.option(
    "--threads",
    type=click.IntRange(1, 1024),
    default=1,
    metavar="N",
    help="The output does not depend on it.",
)
skip_invalid_option = click.option(
    "--skip-invalid", is_flag=True, help="Pass over malformed entries and count them, rather than stop."
)


def refuse(options: Mapping[str, object], subject: str) -> None:
    """Stop at the first of these options, by their flags, that was given."""
    for flag, value in options.items():
        if value is not None and value is not False and value != ():
            raise click.UsageError(f"{flag} does not go with {subject}")


def names_folder(output: str) -> bool:
    return output.endswith(("/", os.sep)) or addresses.is_folder(output)


def lies_in(inner: str, outer: str) -> bool:
    """Whether `inner` is `outer`, or is somewhere under it."""
    inner, outer = (
        addresses.canonical(name).replace(os.sep, "/").rstrip("/") + "/" for name in (inner, outer)
    )
    return inner.startswith(outer)


def check_output(output: str | None, inputs: Sequence[str | None]) -> None:
    """Refuse, before any work is done, an output that cannot be written or would replace an input."""
    if output in (None, "-"):
        return
    assert output is not None
    if addresses.is_address(output):
        if names_folder(output):
            raise click.UsageError(f"cannot write {output}: give -o a file name")
        if addresses.modified(output) is not None and any(lies_in(output, name) for name in inputs if name):
            raise click.UsageError(f"{output} is also an input, and would be lost: give -o another name")
        return
    if os.path.exists(output) and not os.path.isfile(output) and not names_folder(output):
        return  # A device or a pipe needs no folder, and Windows's NUL is in none.
    folder = os.path.dirname(os.path.abspath(output))
    if names_folder(output) or not os.path.isdir(folder):
        raise click.UsageError(f"cannot write {output}: give -o a file name in a folder that exists")
    if not os.access(os.path.dirname(os.path.realpath(output)), os.W_OK):
        raise click.UsageError(f"cannot write {output}: its folder is read-only")
    if not os.path.isfile(output):
        return
    with contextlib.suppress(AttributeError, OSError, ValueError):  # Standard input may be no file.
        if os.path.samestat(os.fstat(sys.stdin.fileno()), os.stat(output)):
            raise click.UsageError(
                f"{output} is also standard input, and would be lost: give -o another name"
            )
    for name in filter(None, inputs):
        if addresses.is_address(name) or os.path.isdir(name):
            clash = lies_in(output, name)
        else:
            clash = os.path.isfile(name) and os.path.samefile(name, output)
        if clash:
            raise click.UsageError(f"{output} is also an input, and would be lost: give -o another name")


@contextlib.contextmanager
def open_output(output: str | None, inputs: Sequence[str | None]) -> Iterator[BinaryIO]:
    """Yield the stream for results, which are UTF-8. A file appears only once it is whole."""
    check_output(output, inputs)
    if output is None or output == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with atomic_write(output) as stream:
            yield stream


@contextlib.contextmanager
def progress(
    title: str, unit: str = "", total: int | None = None, *, show: bool = True
) -> Iterator[Callable[[int], None]]:
    """Yield a function that advances a bar on standard error, if that is a terminal."""
    if not (show and sys.stderr.isatty()):
        yield lambda steps: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    count = TextColumn(f"{{task.completed:,.0f}} {unit}" if unit else "")
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), count, TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=total)
        yield lambda steps: bar.advance(task, steps)
