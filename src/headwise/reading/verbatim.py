"""Lines exactly as a file has them, for the commands that change a few words and nothing else."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from headwise.reading.documents import documents_in
from headwise.reading.options import Reading
from headwise.reading.source import sources
from headwise.text.files import expand

_PLAIN = ("text", "lines", "tokens")
_NOT_PLAIN = re.compile(rb"\A(?:\x1f\x8b|BZh\d1AY&SY|\xfd7zXZ|\xff\xfe|\xfe\xff)|\0")  # compressed, or UTF-16
_SAMPLE = 4096


def verbatim_lines(files: Sequence[str], reading: Reading) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each line with its line end, and its origin. Encode it with "surrogateescape" to get its bytes back.

    That holds of plain text in UTF-8 or a one-byte encoding. Other input is decoded, and gives its prose.
    """
    for name in expand(files):
        stream: Any = sys.stdin.buffer
        # A pipe cannot be read twice, so it is taken for plain text without a closer look.
        piped = (
            name == "-" and reading.input in (None, *_PLAIN) and not (reading.encoding or reading.text_field)
        )
        if piped and hasattr(stream, "peek") and not _NOT_PLAIN.search(stream.peek(_SAMPLE)):
            yield from _numbered(_decoded(stream), name)
            continue
        for source in sources([name], reading):
            if source.kind.name in _PLAIN and reading.encoding is None and os.path.isfile(name):
                with open(name, "rb") as stream:
                    if not _NOT_PLAIN.search(stream.peek(_SAMPLE)):
                        yield from _numbered(_decoded(stream), source.file)
                        continue
            for document in documents_in(source):
                lines = [f"{line}\n" for line in document.text.removesuffix("\n").split("\n")]
                yield from _numbered(
                    lines, source.file, **({} if document.id is None else {"id": document.id})
                )


def _decoded(stream: Iterable[bytes]) -> Iterator[str]:
    return (line.decode("utf-8", "surrogateescape") for line in stream)


def _numbered(lines: Iterable[str], file: str, **more: object) -> Iterator[tuple[str, dict[str, Any]]]:
    return ((line, {"file": file, **more, "line": number}) for number, line in enumerate(lines, 1))
