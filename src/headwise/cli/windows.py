"""What a Unix shell and kernel do for a command, and Windows leaves to the command itself."""

from __future__ import annotations

import errno
import glob
import io
import os
import queue
import stat
import sys
import threading
from collections.abc import Iterable
from typing import IO, Any

from headwise._core.threads import next_from

WINDOWS = sys.platform == "win32"


def expand_wildcards(names: Iterable[str]) -> tuple[str, ...]:
    """Replace each name with * or ? by its matches, in order. One that matches nothing is kept, to be reported."""
    if not WINDOWS:
        return tuple(names)
    found: list[str] = []
    for name in names:
        # Brackets are ordinary characters in a name there.
        matches = glob.glob(name.replace("[", "[[]")) if "*" in name or "?" in name else []
        found += sorted(matches) or [name]
    return tuple(found)


def is_closed_pipe(error: OSError) -> bool:
    """Whether the output's reader has left, which Windows reports as an invalid argument."""
    if isinstance(error, BrokenPipeError):
        return True
    return WINDOWS and error.errno == errno.EINVAL and error.filename is None and _is_pipe(sys.stdout)


def let_ctrl_c_end_reading() -> None:
    """On Windows, nothing interrupts a read from a pipe. So another thread reads, and this one only waits."""
    if WINDOWS and _is_pipe(sys.stdin):
        sys.stdin = io.TextIOWrapper(io.BufferedReader(_ReadAside(sys.stdin.fileno())), "utf-8")


def _is_pipe(stream: IO[str]) -> bool:
    try:
        return stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode)
    except (OSError, ValueError):
        return False


class _ReadAside(io.RawIOBase):
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def fileno(self) -> int:
        return self._descriptor

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        answers: queue.Queue[bytes | Exception] = queue.Queue()

        def read(size: int) -> None:
            try:
                answers.put(os.read(self._descriptor, size))
            except Exception as error:
                answers.put(error)

        threading.Thread(target=read, args=[len(buffer)], daemon=True).start()
        if isinstance(answer := next_from(answers), Exception):
            raise answer
        buffer[: len(answer)] = answer
        return len(answer)
