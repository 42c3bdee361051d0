"""The one file opener. However a file was saved, readers get composed (NFC) text with "\\n" line ends."""

from __future__ import annotations

import contextlib
import io
import itertools
import os
import re
import stat
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from headwise.errors import InputError, LimitError
from headwise.storage import StrPath, addresses
from headwise.text.decoding import MARKS, decode
from headwise.text.limits import MAX_LINE_CHARACTERS

_BLOCK = 1 << 18
_COMPRESSED = {"gzip": b"\x1f\x8b", "bz2": b"BZh", "lzma": b"\xfd7zXZ\x00"}  # by the module that reads it
_BZIP2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")
_CLUTTER = {"Thumbs.db", "desktop.ini", "__MACOSX"}


def source_name(path: StrPath) -> str:
    """What messages call a file."""
    name = os.fspath(path)
    return "standard input" if name == "-" else name


def expand(files: StrPath | Iterable[StrPath]) -> list[str]:
    """Replace each folder by its files, at any depth, in name order. No file at all means "-".

    Hidden files are left out of a folder. A missing file is reported now, before any work is done.
    """
    names = [os.fspath(files)] if isinstance(files, str | os.PathLike) else [os.fspath(f) for f in files]
    found = []
    for name in names or ["-"]:
        if addresses.is_address(name) and not isinstance(name, Peeked):
            found += _address_files(name)
        elif name == "-" or isinstance(name, Peeked) or not stat.S_ISDIR(os.stat(name).st_mode):
            found.append(name)
        else:
            found += _folder_files(name)
    return found


def is_live(path: StrPath) -> bool:
    """Whether reading may have to wait for a writer, as it does on a pipe or a terminal."""
    if addresses.is_address(path):
        return False
    try:
        statuses = (os.fstat(sys.stdin.fileno()) if name == "-" else os.stat(name) for name in expand(path))
        return not all(stat.S_ISREG(status.st_mode) for status in statuses)
    except io.UnsupportedOperation:  # Standard input has been replaced by an object.
        return True


def read_lines(path: StrPath, encoding: str | None = None) -> Iterator[str]:
    """Yield each line, without its line end."""
    for block in whole_lines(read_text(path, encoding), source_name(path)):
        yield from block[:-1].split("\n")


def read_paragraphs(path: StrPath, encoding: str | None = None) -> Iterator[tuple[int, list[str]]]:
    """Yield each run of lines that are not blank, after the number of its first line."""
    lines: list[str] = []
    for number, line in enumerate(itertools.chain(read_lines(path, encoding), [""]), 1):
        if line and not line.isspace():
            lines.append(line)
        elif lines:
            yield number - len(lines), lines
            lines = []


def read_chunks(path: StrPath, encoding: str | None = None) -> Iterator[bytes]:
    """Yield UTF-8 in blocks of whole lines, as many as have arrived. Every block ends with "\\n"."""
    return map(str.encode, whole_lines(read_text(path, encoding), source_name(path)))


def read_text(path: StrPath, encoding: str | None = None) -> Iterator[str]:
    """Yield the text in pieces of bounded size, which may end inside a line. The last ends with "\\n"."""
    for name in expand(path):
        if isinstance(name, Peeked):
            yield from name.pieces
            continue
        source = source_name(name)
        with _opened(name) as stream:
            yield from _composed(decode(_blocks(stream, source), encoding, source))


class Peeked(str):
    """A file's name, with its start already read. Any reader takes it, once, and sees the whole file."""

    head: str
    pieces: Iterator[str]


def peek(path: StrPath, encoding: str | None, enough: Callable[[str], bool]) -> Peeked:
    """Read a file's first block, or from a pipe only as much as is `enough`. Nothing is lost."""
    source = Peeked(os.fspath(path))
    pieces = read_text(path, encoding)
    source.head = ""
    for piece in pieces:
        source.head += piece
        if len(source.head) >= _BLOCK // 4 or (is_live(path) and enough(source.head)):
            break
    source.pieces = itertools.chain([source.head] if source.head else [], pieces)
    return source


def whole_lines(pieces: Iterable[str], source: str) -> Iterator[str]:
    """Regroup the pieces from `read_text` so that each ends with a line end."""
    held: list[str] = []
    size = 0
    for piece in pieces:
        cut = piece.rfind("\n") + 1
        if cut:
            yield "".join([*held, piece[:cut]])
            held, size = [], 0
        held.append(piece[cut:])
        size += len(piece) - cut
        if size > MAX_LINE_CHARACTERS:
            raise LimitError(
                f"a line is over the limit of {MAX_LINE_CHARACTERS:,} characters: break it up", source
            )


def _opened(name: str) -> contextlib.AbstractContextManager[Any]:
    if addresses.is_address(name):
        return addresses.reading_from(name)
    return contextlib.nullcontext(sys.stdin.buffer) if name == "-" else open(name, "rb")


def _is_wanted(name: str) -> bool:
    return not name.startswith(".") and name not in _CLUTTER


def _address_files(address: str) -> list[str]:
    if (places := addresses.files_at(address)) is None:
        return [address]
    kept = sorted(parts for place in places if all(map(_is_wanted, parts := place.split("/"))))
    if not kept:
        raise InputError("this folder holds no files", address)
    return ["/".join([address.removesuffix("/"), *parts]) for parts in kept]


def _folder_files(folder: str) -> list[str]:
    def fail(error: OSError) -> None:
        raise error

    found: list[str] = []
    for parent, folders, names in os.walk(folder, onerror=fail):
        folders[:] = filter(_is_wanted, folders)
        found += (os.path.join(parent, name) for name in filter(_is_wanted, names))
    if not found:
        raise InputError("this folder holds no files", folder)
    return sorted(found, key=lambda name: name.split(os.sep))


def _blocks(stream: Any, source: str) -> Iterator[bytes]:
    """Yield a stream's bytes, decompressed, as they arrive. The first block holds the whole of any mark."""
    head, read = b"", getattr(stream, "read1", None) or stream.read
    while _may_begin_a_mark(head):
        more = read(_BLOCK)
        if not more:  # A terminal would wait again if it were asked again.
            yield head
            return
        head += more
    for module, mark in _COMPRESSED.items():
        if head.startswith(mark) and (module != "bz2" or _BZIP2.match(head)):
            yield from _decompressed(module, io.BufferedReader(_Rewound(head, read)), source)
            return
    yield head
    yield from iter(lambda: read(_BLOCK), b"")


def _may_begin_a_mark(head: bytes) -> bool:
    if head.startswith(b"BZh"):
        return len(head) < 10 and b"\n" not in head
    return any(len(head) < len(mark) and mark.startswith(head) for mark in (*_COMPRESSED.values(), *MARKS))


def _decompressed(module: str, stream: Any, source: str) -> Iterator[bytes]:
    import importlib
    import zlib

    library = importlib.import_module(module)
    try:
        with library.open(stream) as plain:
            yield from iter(lambda: plain.read(_BLOCK), b"")
    except (EOFError, OSError, zlib.error, getattr(library, "LZMAError", EOFError)) as error:
        raise InputError(
            f"the compressed data is damaged or cut short ({error}): get a new copy", source
        ) from None


class _Rewound(io.RawIOBase):
    """A stream with the bytes that were already taken from it put back."""

    def __init__(self, head: bytes, read: Callable[[int], bytes]) -> None:
        self._head = io.BytesIO(head)
        self._read = read

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head.read(len(buffer)) or self._read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def _composed(pieces: Iterable[str]) -> Iterator[str]:
    """Compose accents, drop the byte-order marks that joining files leaves, and end the last line."""
    held = ""
    last = "\n"
    for piece in pieces:
        piece = held + piece
        # An accent in the next piece may belong to the last letter of this one.
        cut = max(piece.rfind("\n") + 1, piece.rfind(" ") + 1)
        if len(piece) - cut > _BLOCK:
            cut = len(piece) - 1
            while cut > len(piece) - 32 and unicodedata.combining(piece[cut]):
                cut -= 1
        piece, held = _clean(piece[:cut], last), piece[cut:]
        if piece:
            last = piece[-1]
            yield piece
    held = _clean(held, last)
    if held or last != "\n":
        yield held + "\n"


def _clean(text: str, before: str) -> str:
    if text.isascii():
        return text
    if "\ufeff" in text:
        text = re.sub("\n\ufeff+", "\n", before + text)[1:]
    return unicodedata.normalize("NFC", text)
