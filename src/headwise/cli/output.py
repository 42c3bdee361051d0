"""The one way out: the loop that runs a command's job over its input, and writes to a stream, file or folder."""

from __future__ import annotations

import os
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, BinaryIO

import click

from headwise._core.threads import ordered_map
from headwise.cli.common import check_output, lies_in, names_folder, open_output, progress
from headwise.errors import HeadwiseError, InputError
from headwise.storage import addresses, atomic_write
from headwise.text.files import expand, is_live


class Job(ABC):
    """What a command does with its input. It keeps nothing from one run to the next."""

    title = "Working"  # of the progress bar
    unit = "sentences"
    suffix = ".txt"  # of the files in a folder of outputs
    threads = 1

    @abstractmethod
    def read(self, files: Sequence[str]) -> Iterable[Any]:
        """Yield the input in items, such as batches, that each take well under a second."""

    @abstractmethod
    def work(self, item: Any, first: int) -> Any:
        """Make an item's result, on any thread. `first` is the number, from 1, of its first sentence."""

    def size(self, item: Any) -> int:
        """How many sentences an item has."""
        return len(item)

    def assemble(self, results: Iterator[Any]) -> Iterable[bytes]:
        """Turn the results, which come in order, into the output. They are bytes unless this is overridden."""
        return results

    def write(
        self, items: Iterable[Any], out: BinaryIO, advance: Callable[[int], None] = lambda _: None
    ) -> None:
        """Write each item's result as soon as it is made."""

        def numbered() -> Iterator[tuple[Any, int]]:
            first = 1
            for item in items:
                yield item, first
                first += self.size(item)

        def worked(entry: tuple[Any, int]) -> tuple[Any, int]:
            return self.work(*entry), self.size(entry[0])

        def results() -> Iterator[Any]:
            for result, size in ordered_map(worked, numbered(), self.threads, live=True):
                yield result
                advance(size)

        for piece in self.assemble(results()):
            out.write(piece)
            out.flush()


def run_job(job: Job, files: Sequence[str], output: str | None, also_read: Sequence[str | None] = ()) -> None:
    """Write to standard output or the file `output`, or if that is a folder, a file in it for each input."""
    # A bar would be torn apart by results or typing on the same terminal.
    shown = (output is not None or not sys.stdout.isatty()) and (bool(files) or not sys.stdin.isatty())
    if output is None or not names_folder(output):
        with (
            open_output(output, [*files, *also_read]) as out,
            progress(job.title, job.unit, show=shown) as advance,
        ):
            job.write(job.read(files), out, advance)
        return
    check_destination(output, files, also_read)
    targets = folder_targets(files, output, job.suffix, also_read)
    failures = 0
    with progress(job.title, job.unit, show=shown) as advance:
        for target, source in targets.items():
            try:
                write_file(job, source, target, advance)
            except InputError as error:  # One bad file stops no other.
                error.source = error.source or source
                click.echo(f"headwise: error: {error}", err=True)
                failures += 1
    if failures:
        raise HeadwiseError(f"{failures:,} of {len(targets):,} files failed, and the others were written")


def check_destination(output: str | None, files: Sequence[str], also_read: Sequence[str | None] = ()) -> None:
    """Refuse, before a model is loaded, an output that `run_job` could not write."""
    if output is None or not names_folder(output):
        check_output(output, [*files, *also_read])
    elif not files or "-" in files or any(map(is_live, files)):
        raise click.UsageError(f"{output} is a folder, which needs named files to read: give -o a file name")
    elif os.path.lexists(plain := output.rstrip("/" + os.sep) or output) and not os.path.isdir(plain):
        raise click.UsageError(f"{plain} is a file: give -o another name for the folder")


def folder_targets(
    files: Sequence[str], folder: str, suffix: str, also_read: Sequence[str | None] = ()
) -> dict[str, str]:
    """Each output in `folder`, and its input, whose place under the folder that was named it keeps.

    No output may replace an input, or become one.
    """
    remote = addresses.is_address(folder)
    targets: dict[str, str] = {}
    for given in files:
        if lies_in(folder, given):
            raise click.UsageError(f"a second run would read the outputs: give -o a folder outside {given}")
        for source in expand(given):
            place = os.path.basename(source) if source == given else source[len(given) :].lstrip("/" + os.sep)
            if remote:
                target = f"{folder.removesuffix('/')}/{place.replace(os.sep, '/')}{suffix}"
            else:
                target = os.path.join(os.path.realpath(folder), place + suffix)
            other = targets.setdefault(target, source)
            if other != source and addresses.canonical(other) != addresses.canonical(source):
                raise click.UsageError(
                    f"{other} and {source} would both be written to {target}: name their parent"
                )
    read = {addresses.canonical(name) for name in [*targets.values(), *also_read] if name}
    if clashes := [target for target in targets if addresses.canonical(target) in read]:
        raise click.UsageError(f"{clashes[0]} is also an input, and would be lost: give -o another folder")
    return targets


def write_file(job: Job, source: str, target: str, advance: Callable[[int], None] = lambda _: None) -> None:
    """Write one input's output, in a folder that may not exist yet."""
    if not addresses.is_address(target):
        os.makedirs(os.path.dirname(target), exist_ok=True)
    with atomic_write(target) as out:
        job.write(job.read([source]), out, advance)
