"""Writing a file so that it is either whole or untouched."""

from __future__ import annotations

import contextlib
import os
import stat
import sys
from collections.abc import Iterator
from typing import BinaryIO

from headwise.storage.addresses import is_address, writing_to

StrPath = str | os.PathLike[str]


@contextlib.contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a stream whose contents replace `path` when the block ends without an exception.

    A device or a named pipe cannot be replaced, so it is written to directly.
    """
    if is_address(path):
        with writing_to(os.fspath(path), _partial_name(os.fspath(path).rpartition("/")[2])) as stream:
            yield stream
        return
    if os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb") as stream:
            yield stream
        return
    target = os.path.realpath(path)
    folder, name = os.path.split(target)
    partial = os.path.join(folder, _partial_name(name))
    try:
        with open(partial, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with contextlib.suppress(FileNotFoundError):
            os.chmod(partial, stat.S_IMODE(os.stat(target).st_mode))
        _replace(partial, target)
    except BaseException as error:
        with contextlib.suppress(OSError):
            os.unlink(partial)
        if isinstance(error, OSError) and error.filename == partial:
            error.filename = os.fspath(path)
        raise


def _replace(partial: str, target: str) -> None:
    try:
        os.replace(partial, target)
    except PermissionError as error:
        if sys.platform == "win32":
            error.strerror = (
                "it is read-only or in use: close the program that has it, or choose another name"
            )
        raise


def _partial_name(name: str) -> str:
    return f".{name[:100]}.{os.urandom(4).hex()}.partial"
