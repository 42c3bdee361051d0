"""`headwise parse --scheduler`: a Dask task for each file."""

from __future__ import annotations

import contextlib
import functools
import os
import pickle
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from headwise.cli.common import progress
from headwise.cli.output import Job, folder_targets
from headwise.errors import HeadwiseError, HeadwiseWarning, MissingExtraError
from headwise.storage import atomic_write
from headwise.text.files import is_live

try:
    import distributed

    from headwise.integrations.dask import load_once
except ImportError as error:
    raise MissingExtraError.of("dask", "--scheduler") from error


def parse_files(job: Job, files: Sequence[str], output: str | None, scheduler: str) -> None:
    """Write one file in the folder `output` for each input that has none yet."""
    if (
        not files
        or "-" in files
        or any(map(is_live, files))
        or not output
        or output == "-"
        or os.path.isfile(output)
    ):
        raise click.UsageError("--scheduler needs files or folders to read, and -o with a folder to write")
    if job.threads > 1:
        raise click.UsageError("--threads does not go with --scheduler: give the workers --nthreads")
    targets = {Path(a): Path(b).absolute() for a, b in folder_targets(files, output, job.suffix).items()}
    waiting = {source: target for target, source in targets.items() if not _is_finished(source, target)}
    failures = _run(job, waiting, scheduler) if waiting else 0
    _remove_partial_files([target for target in targets if target.exists()])
    done, skipped = len(waiting) - failures, len(targets) - len(waiting)
    click.echo(f"headwise: {done:,} files parsed, {skipped:,} already finished", err=True)
    if failures:
        raise HeadwiseError(f"{failures:,} of {len(targets):,} files failed. Mend them and run this again.")


def _is_finished(source: Path, target: Path) -> bool:
    return target.is_file() and target.stat().st_mtime_ns >= source.stat().st_mtime_ns


def _run(job: Job, waiting: Mapping[Path, Path], scheduler: str) -> int:
    """Returns how many files failed. One that does stops no other."""
    failures = 0
    with _connect(scheduler) as client, progress("Parsing", "files", len(waiting)) as advance:
        if not client.nthreads():
            warnings.warn("the cluster has no workers yet: waiting for one", HeadwiseWarning, stacklevel=1)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # A task, rather than scattered data, so that it outlives the workers that hold it.
            model = client.submit(bytes, pickle.dumps(job))
        # The largest go first, so that none is left to run alone at the end.
        sources = sorted(waiting, key=lambda source: -source.stat().st_size)
        targets = [waiting[source] for source in sources]
        futures = client.map(_parse_file, sources, targets, model=model, pure=False)
        source_of = dict(zip(futures, sources, strict=True))
        for future in distributed.as_completed(futures, loop=client.loop):
            source = source_of[future]
            try:
                for message in future.result():
                    warnings.warn(_about(source, message), HeadwiseWarning, stacklevel=1)
            except Exception as error:  # Whatever a worker raises comes back here.
                click.echo(f"headwise: error: {_about(source, str(error) or repr(error))}", err=True)
                failures += 1
            advance(1)
    return failures


def _connect(address: str) -> distributed.Client:
    try:
        if address.strip():  # Given no address, Dask would start a cluster of its own.
            return distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise HeadwiseError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    raise click.UsageError("--scheduler needs an address, such as tcp://localhost:8786")


def _about(source: Path, message: str) -> str:
    return message if str(source) in message else f"{source}: {message}"


def _parse_file(source: Path, target: Path, model: bytes) -> list[str]:
    """Runs on a worker. Returns the warnings."""
    job = load_once(model)
    target.parent.mkdir(parents=True, exist_ok=True)
    with _warning_router().collecting() as messages, atomic_write(target) as out:
        job.write(job.read([str(source)]), out)
    return messages


class _WarningRouter:
    """Keeps each thread's warnings apart, which `warnings.catch_warnings` cannot."""

    def __init__(self) -> None:
        self._own = threading.local()
        self._show_others = warnings.showwarning
        warnings.showwarning = self._show
        warnings.simplefilter("always", HeadwiseWarning)

    @contextlib.contextmanager
    def collecting(self) -> Iterator[list[str]]:
        self._own.messages = []
        try:
            yield self._own.messages
        finally:
            del self._own.messages

    def _show(self, message: Warning | str, *details: Any, **named: Any) -> None:
        if isinstance(message, HeadwiseWarning) and hasattr(self._own, "messages"):
            self._own.messages.append(str(message))
        else:
            self._show_others(message, *details, **named)


_warning_router = functools.cache(_WarningRouter)


def _remove_partial_files(finished: Sequence[Path]) -> None:
    """A worker that is killed leaves the hidden file that `atomic_write` was filling."""
    stems = {(target.parent, f".{target.name[:100]}") for target in finished}
    for folder in {folder for folder, _ in stems}:
        for partial in folder.glob(".*.partial"):
            if (folder, partial.name.rsplit(".", 2)[0]) in stems:
                partial.unlink(missing_ok=True)
