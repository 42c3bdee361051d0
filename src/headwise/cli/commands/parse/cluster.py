"""`headwise parse --scheduler`: a Dask task for each file."""

from __future__ import annotations

import contextlib
import functools
import os
import pickle
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import click

from headwise.cli.common import progress
from headwise.cli.output import Job, folder_targets, write_file
from headwise.errors import HeadwiseError, HeadwiseWarning, MissingExtraError
from headwise.reading.source import Renamed
from headwise.storage import addresses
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
    targets = folder_targets(files, output, job.suffix)
    waiting = {source: target for target, source in targets.items() if not _is_finished(source, target)}
    failures = _run(job, waiting, scheduler) if waiting else 0
    _remove_partial_files([target for target in targets if addresses.modified(target) is not None])
    done, skipped = len(waiting) - failures, len(targets) - len(waiting)
    click.echo(f"headwise: {done:,} files parsed, {skipped:,} already finished", err=True)
    if failures:
        raise HeadwiseError(f"{failures:,} of {len(targets):,} files failed. Mend them and run this again.")


def _is_finished(source: str, target: str) -> bool:
    written = addresses.modified(target)
    return written is not None and written >= (addresses.modified(source) or 0)


def _run(job: Job, waiting: Mapping[str, str], scheduler: str) -> int:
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
        sources = sorted(waiting, key=lambda source: -addresses.size(source))
        targets = [waiting[source] for source in sources]
        # A worker has a working folder of its own.
        whole = [name if addresses.is_address(name) else os.path.abspath(name) for name in sources]
        futures = client.map(_parse_file, whole, sources, targets, model=model, pure=False)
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


def _about(source: str, message: str) -> str:
    return message if source in message else f"{source}: {message}"


def _parse_file(path: str, name: str, target: str, model: bytes) -> list[str]:
    """Runs on a worker. `name` is what the user called the file. Returns the warnings."""
    job = load_once(model)
    with _warning_router().collecting() as messages:
        write_file(job, Renamed.of(path, name), target)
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


def _remove_partial_files(finished: Sequence[str]) -> None:
    """A worker that is killed leaves the hidden file that `atomic_write` was filling."""
    stems: dict[str, set[str]] = {}
    for folder, name in map(os.path.split, finished):
        stems.setdefault(folder, set()).add(f".{name[:100]}")
    for folder, own in stems.items():
        system, path = addresses.locate(folder if addresses.is_address(folder) else f"file://{folder}")
        for name in system.ls(path, detail=False, refresh=True):
            if name.endswith(".partial") and os.path.basename(name).rsplit(".", 2)[0] in own:
                with contextlib.suppress(FileNotFoundError):
                    system.rm_file(name)
