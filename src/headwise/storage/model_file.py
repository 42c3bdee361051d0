"""Reading and writing model files.

The layout is that of safetensors: the header's length in 8 bytes, a JSON header, then the arrays. The header
opens with a fixed text that ends in the CRC-32 of all the bytes after it.
"""

from __future__ import annotations

import json
import math
import mmap
import os
import stat
import sys
import zlib
from collections.abc import Callable
from io import BufferedReader
from pathlib import Path
from typing import Any

import numpy as np

from headwise.errors import ModelError
from headwise.storage.atomic import StrPath, atomic_write
from headwise.storage.bundle import Bundle

FORMAT_VERSION = 2
BUNDLED_MODEL = Path(__file__).parent.parent / "data" / "english.hw"

_SIGNATURE = b'{"__metadata__":{"format":"headwise","crc32":"'
_CHECKSUM_AT = 8 + len(_SIGNATURE)
CHECKED_FROM = _CHECKSUM_AT + 8
_ALIGNMENT = 64
# Windows neither replaces nor removes a file that is mapped, so there only a very large one is.
_LARGEST_COPIED = 1 << 28 if sys.platform == "win32" else 0
_DTYPES = {
    f"{letter.upper()}{8 * size}": np.dtype(f"<{letter}{size}")
    for letter in "fiu"
    for size in (1, 2, 4, 8)
    if (letter, size) != ("f", 1)
}
_DTYPE_NAMES = {dtype: name for name, dtype in _DTYPES.items()}


def save_model(path: StrPath, bundle: Bundle) -> None:
    """Write a model atomically. `bundle.metadata["kind"]` says what it is, such as "parser"."""
    with atomic_write(path) as stream:
        stream.writelines(_encode(bundle))


def model_to_bytes(bundle: Bundle) -> bytes:
    return b"".join(_encode(bundle))


def load_model(path: StrPath, *kinds: str) -> Bundle:
    """Map a model file into memory and check it. If `kinds` are given, it must be one of them."""
    with open(path, "rb") as stream:
        status = os.fstat(stream.fileno())
        if stat.S_ISREG(status.st_mode) and status.st_size:
            return _decode(_in_memory(stream, status.st_size), os.fspath(path), kinds)
        start = stream.read(_CHECKSUM_AT)
        rest = stream.read() if start.endswith(_SIGNATURE) else b""
        return _decode(start + rest, os.fspath(path), kinds)


def is_model_file(path: StrPath) -> bool:
    """Tell a model, even a damaged one, from a text file such as a grammar. A pipe is taken for a model."""
    if not os.path.isfile(path):
        return True
    with open(path, "rb") as stream:
        start = stream.read(_CHECKSUM_AT)
    if os.fspath(path).endswith(".hw"):  # unless `train pcfg` or `train grammar` was given that name
        return not start.startswith((b"#! treebank", b"%start "))
    return start[4:8] == bytes(4) or start[8:] == _SIGNATURE


def model_from_bytes(data: bytes, *kinds: str) -> Bundle:
    return _decode(data, "the model", kinds)


def _in_memory(stream: BufferedReader, size: int) -> mmap.mmap:
    if size > _LARGEST_COPIED:
        return mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    copy = mmap.mmap(-1, size)  # Unlike bytes, it starts on a page, so that the arrays are aligned.
    stream.readinto(copy)
    return copy


def _encode(bundle: Bundle) -> list[Any]:
    arrays = {
        path + name: np.ascontiguousarray(array)
        for path, part in bundle.walk()
        for name, array in part.arrays.items()
    }
    sections = {path: part.metadata for path, part in bundle.walk()}
    header: dict[str, Any] = {
        "__metadata__": {
            "format": "headwise",
            "crc32": "00000000",
            "version": str(FORMAT_VERSION),
            "sections": json.dumps(sections, separators=(",", ":")),
        }
    }
    # The layout allows no gaps, so arrays are aligned by their order: whole cache lines come first.
    names = sorted(arrays, key=lambda name: -math.gcd(arrays[name].nbytes, _ALIGNMENT))
    offset = 0
    for name in names:
        array = arrays[name]
        header[name] = {
            "dtype": _DTYPE_NAMES[array.dtype],
            "shape": array.shape,
            "data_offsets": [offset, offset + array.nbytes],
        }
        offset += array.nbytes
    text = json.dumps(header, separators=(",", ":")).encode()
    text += b" " * (-(8 + len(text)) % _ALIGNMENT)
    checked: list[Any] = [
        text[CHECKED_FROM - 8 :],
        *(arrays[name].reshape(-1).view(np.uint8).data for name in names),
    ]
    checksum = 0
    for part in checked:
        checksum = zlib.crc32(part, checksum)
    return [len(text).to_bytes(8, "little"), _SIGNATURE, b"%08x" % checksum, *checked]


def _decode(data: bytes | mmap.mmap, source: str, kinds: tuple[str, ...]) -> Bundle:
    if data[8:_CHECKSUM_AT] != _SIGNATURE:
        raise ModelError(f"{source} is not a headwise model. Give a file written by `headwise train`.")
    root = Bundle(source=source)
    start = 8 + int.from_bytes(data[:8], "little")
    if start > len(data):
        raise root.damaged("it is cut short")
    with root.reading():
        try:
            header = json.loads(data[8:start])
            description = header.pop("__metadata__")
            sections = json.loads(description["sections"])
        except RecursionError:
            raise root.damaged("its header is nested too deeply") from None
        version = int(description["version"])
        if version > FORMAT_VERSION:
            raise ModelError(
                f"{source} has format version {version}, and this headwise reads up to {FORMAT_VERSION}. "
                "Upgrade headwise."
            )
        # The checksum does not cover the header's length. A wrong one would shift every array.
        size = start + max((entry["data_offsets"][1] for entry in header.values()), default=0)
        if size != len(data):
            raise root.damaged("it is cut short" if size > len(data) else "it is longer than its header says")
        if b"%08x" % zlib.crc32(memoryview(data)[CHECKED_FROM:]) != data[_CHECKSUM_AT:CHECKED_FROM]:
            raise root.damaged("its checksum does not match")

        parts, view = {"": root}, memoryview(data).toreadonly()
        root.metadata = dict(sections.pop(""))
        for path, metadata in sections.items():
            parent, slash, name = path[:-1].rpartition("/")
            parts[path] = parts[parent + slash].sections[name] = Bundle(dict(metadata), source=source)
        for path, entry in header.items():
            parent, slash, name = path.rpartition("/")
            dtype = _DTYPES[entry["dtype"]]
            first, last = entry["data_offsets"]
            if not 0 <= first <= last or (start + first) % dtype.itemsize:
                raise root.damaged(f"the array {path!r} is misplaced")
            array = np.frombuffer(view, dtype, (last - first) // dtype.itemsize, start + first)
            parts[parent + slash].arrays[name] = array.reshape(entry["shape"])
        kind = root.metadata["kind"]
    if kinds and kind not in kinds:
        raise ModelError(f"{source} holds a model of the kind {kind!r}. Give a {' or '.join(kinds)} model.")
    return root


def bundle_of(model: Any) -> Bundle:
    """What a model saves, for a trainer that adds to its metadata."""
    return model._bundle


def pickled(kind: Callable[..., object], bundle: Bundle, *arguments: object) -> tuple[Any, ...]:
    """What `__reduce__` returns for the model that `kind(bundle, *arguments)` makes."""
    return _unpickled, (kind, model_to_bytes(bundle), *arguments)


def _unpickled(kind: Callable[..., object], data: bytes, *arguments: object) -> object:
    return kind(model_from_bytes(data), *arguments)
