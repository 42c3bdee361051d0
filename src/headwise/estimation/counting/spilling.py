"""Large arrays under a memory budget: those that do not fit live in temporary files."""

from __future__ import annotations

import mmap
import tempfile
import weakref
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from headwise.storage import StrPath

DEFAULT_MEMORY = 1 << 30
RUN = 1 << 16  # how many items numpy works on at once: temporaries stay small, and in the cache
_SET_ASIDE = 300 << 20  # for the interpreter, the vocabulary and temporaries


def stretches(size: int, step: int = RUN) -> Iterator[slice]:
    return (slice(start, min(start + step, size)) for start in range(0, size, step))


class Space:
    """Hands out arrays. A spilled array is mapped from a nameless file, so the system can page it out."""

    def __init__(self, memory: int = DEFAULT_MEMORY, folder: StrPath | None = None) -> None:
        if memory <= 0:
            raise ValueError(f"the memory budget must be a positive number of bytes, not {memory}")
        self.folder = folder
        self.free = max(memory - _SET_ASIDE, memory // 4)
        self.spilled = 0  # bytes

    def zeros(self, size: int, dtype: DTypeLike) -> NDArray[Any]:
        nbytes = size * np.dtype(dtype).itemsize
        if nbytes <= max(self.free, mmap.PAGESIZE):
            self.free -= nbytes
            return self.returning(np.zeros(size, dtype))
        with self.file() as file:
            # Real zeros, not a hole: a full disk is then an OSError here, and not a signal later.
            for stretch in stretches(nbytes, 1 << 20):
                file.write(bytes(stretch.stop - stretch.start))
            return self.mapped(file, dtype)

    def file(self) -> IO[bytes]:
        return tempfile.TemporaryFile(prefix="headwise-", dir=self.folder)

    def mapped(self, file: IO[bytes], dtype: DTypeLike) -> NDArray[Any]:
        file.flush()
        self.spilled += file.tell()
        return np.frombuffer(mmap.mmap(file.fileno(), 0), dtype)

    def returning(self, array: NDArray[Any]) -> NDArray[Any]:
        """Arrange for an array's bytes to return to the budget when it is freed."""
        weakref.finalize(array, self._give_back, array.nbytes)
        return array

    def _give_back(self, nbytes: int) -> None:
        self.free += nbytes


class Growing:
    """An array of unknown length, which moves to a file once the budget runs out."""

    def __init__(self, space: Space, dtype: DTypeLike = np.uint32) -> None:
        self._space, self._dtype = space, dtype
        self._data = bytearray()
        self._file: IO[bytes] | None = None
        self.size = 0

    def extend(self, values: NDArray[Any]) -> None:
        data = np.ascontiguousarray(values, self._dtype).data
        self.size += len(values)
        if (
            self._file is None
            and len(self._data) + data.nbytes > mmap.PAGESIZE > self._space.free - data.nbytes
        ):
            self._file = self._space.file()
            weakref.finalize(self, self._file.close)
            self._file.write(self._data)
            self._space.free += len(self._data)
            self._data = bytearray()
        if self._file is None:
            self._data += data
            self._space.free -= data.nbytes
        else:
            self._file.write(data)

    def finish(self) -> NDArray[Any]:
        if self._file is None:
            data, self._data = self._data, bytearray()
            return self._space.returning(np.frombuffer(data, self._dtype))
        with self._file:
            return self._space.mapped(self._file, self._dtype)
