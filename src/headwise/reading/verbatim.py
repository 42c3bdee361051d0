"""A file's text exactly as it stands, for the commands that change a few words and nothing else."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby, islice, tee
from typing import NamedTuple

from headwise.errors import InputError
from headwise.reading.documents import BETWEEN_BLOCKS, documents_in
from headwise.reading.options import Reading
from headwise.reading.source import Source, sources
from headwise.text import decoding
from headwise.text.files import Peeked, _blocks, _composed, _opened, expand, source_name

_PLAIN = ("text", "lines", "tokens")
_AFTER_A_LINE = re.compile(r"(?<=\n)|(?<=\r)(?=[^\n])")


class Stretch(NamedTuple):
    """Whole lines of a file. Their bytes are `text.encode(encoding, "surrogateescape")`."""

    text: str
    prose: str | None  # what is left without the markup and the other fields; None if all of it is prose
    encoding: str
    file: str
    line: int  # its first


def stretches(files: Sequence[str], reading: Reading) -> Iterator[Stretch]:
    """Yield each line of plain text, each record, and each whole page of markup, decompressed.

    Of treebanks and tagged text, which a changed word could break, only the words are given, in UTF-8.
    """
    for name in expand(files):
        shown = source_name(name)
        with _opened(name) as stream:
            # A pipe can be read only once, so the usual readers are given a copy of its bytes.
            blocks, *copy = tee(_blocks(stream, shown))
            peeked = Peeked(name)
            peeked.pieces = pieces = _composed(decoding.decode(copy.pop(), reading.encoding, shown))
            for source in sources([peeked], reading):
                if source.kind.gives == "batches" and source.kind.name not in _PLAIN:
                    del blocks
                    words = (line for one in documents_in(source) for line in one.text.split(BETWEEN_BLOCKS))
                    yield from _numbered((f"{line}\n" for line in words), "utf-8", source)
                    continue
                head = next(blocks, b"")
                encoding = _encoding(head, reading.encoding, shown)
                lines = _lines(chain([head], blocks), encoding, shown)
                if source.kind.name in _PLAIN:
                    pieces.close()  # type: ignore[attr-defined]  # or `tee` would keep the whole file for it
                    yield from _numbered(lines, encoding, source)
                else:
                    yield from _marked_up(lines, encoding, source)


def _encoding(head: bytes, given: str | None, shown: str) -> str:
    """One that neither drops a byte-order mark nor adds one."""
    name = decoding._choose_encoding(head[: decoding._SAMPLE], given, shown)
    if name is None:
        whole = head[: head.rfind(b"\n") + 1] if len(head) > decoding._SAMPLE else head
        return "cp1252" if decoding._is_legacy(whole) else "utf-8"
    name = name.removesuffix("-sig")
    return next((own for mark, own in decoding.MARKS.items() if head.startswith(mark) and name in own), name)


def _lines(blocks: Iterable[bytes], encoding: str, shown: str) -> Iterator[str]:
    """Each with its own line end, if it has one."""
    held: list[str] = []
    try:
        for piece in codecs.iterdecode(blocks, encoding, "surrogateescape"):
            if held and held[-1].endswith("\r") and not piece.startswith("\n"):
                yield "".join(held)
                held = []
            *ended, rest = _AFTER_A_LINE.split(piece)
            for line in ended:
                yield "".join([*held, line])
                held = []
            held.append(rest)
    except UnicodeError:
        raise InputError(f"this is not valid {encoding}: name its encoding with --encoding", shown) from None
    if any(held):
        yield "".join(held)


def _numbered(lines: Iterable[str], encoding: str, source: Source) -> Iterator[Stretch]:
    return (Stretch(line, None, encoding, source.file, number) for number, line in enumerate(lines, 1))


def _marked_up(lines: Iterator[str], encoding: str, source: Source) -> Iterator[Stretch]:
    """A document's lines reach to where the next begins."""
    first, prose = 1, ""
    for line, documents in groupby(documents_in(source), lambda document: document.line):
        if line > first:
            yield Stretch("".join(islice(lines, line - first)), prose, encoding, source.file, first)
            first, prose = line, ""
        prose = BETWEEN_BLOCKS.join([prose, *(document.text for document in documents)])
    yield Stretch("".join(lines), prose, encoding, source.file, first)
