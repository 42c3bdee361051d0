"""Files at addresses such as s3://bucket/name, which fsspec reaches."""

from __future__ import annotations

import contextlib
import errno
import os
from collections.abc import Iterator
from typing import Any, BinaryIO

from headwise.errors import HeadwiseError, MissingExtraError


def is_address(path: str | os.PathLike[str]) -> bool:
    """A scheme has two letters or more, unlike a drive of Windows."""
    scheme, mark, _ = os.fspath(path).partition("://")
    return bool(mark) and len(scheme) > 1 and scheme.replace("+", "").replace("::", "").isalnum()


def locate(address: str) -> tuple[Any, str]:
    """The file system of an address, and the path in it."""
    try:
        from fsspec.core import url_to_fs
    except ImportError as error:
        raise MissingExtraError.of("dask", f"The address {address}") from error
    try:
        return url_to_fs(str(address))
    except (ImportError, ValueError) as error:  # It names the package that the scheme needs.
        raise HeadwiseError(f"cannot use {address}: {error}") from error


def files_at(address: str) -> list[str] | None:
    """The places, with slashes, of the files under a folder, or None if the address is a file's."""
    system, path = locate(address)
    try:
        if system.info(path)["type"] != "directory":
            return None
    except FileNotFoundError:
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), address) from None
    return [name.removeprefix(path).lstrip("/") for name in system.find(path)]


def is_folder(name: str) -> bool:
    if not is_address(name):
        return os.path.isdir(name)
    system, path = locate(name)
    return system.isdir(path)


def modified(name: str) -> float | None:
    """When a file was written, in seconds, or None if there is none. It is 0 where no times are kept."""
    if not is_address(name):
        return os.stat(name).st_mtime if os.path.isfile(name) else None
    system, path = locate(name)
    if not system.isfile(path):
        return None
    try:
        return system.modified(path).timestamp()
    except NotImplementedError:
        return 0


def size(name: str) -> int:
    if not is_address(name):
        return os.path.getsize(name)
    system, path = locate(name)
    return system.size(path) or 0


def canonical(name: str) -> str:
    """One spelling for all the names of a file."""
    if is_address(name):
        system, path = locate(name)
        if not getattr(system, "local_file", False):
            return system.unstrip_protocol(path)
        name = path
    return os.path.realpath(name)


@contextlib.contextmanager
def reading_from(address: str) -> Iterator[BinaryIO]:
    system, path = locate(address)
    with system.open(path, "rb") as stream:
        yield stream


@contextlib.contextmanager
def writing_to(address: str, partial_name: str) -> Iterator[BinaryIO]:
    """Write beside the address under `partial_name`, and move that into place once it is whole."""
    system, path = locate(address)
    folder = path.rpartition("/")[0]
    partial = f"{folder}/{partial_name}"
    if getattr(system, "local_file", False):
        system.makedirs(folder, exist_ok=True)
    try:
        with system.open(partial, "wb") as stream:
            yield stream
        system.mv(partial, path)
    except BaseException:
        with contextlib.suppress(OSError):
            system.rm_file(partial)
        raise
