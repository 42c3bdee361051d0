"""Running text, and files with a sentence on each line."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator

from headwise._core.origins import Origins
from headwise.errors import InputError
from headwise.reading.source import Source
from headwise.text.batch import TokenBatch
from headwise.text.files import is_live, read_chunks
from headwise.text.tokenizer import Tokenizer


def text(source: Source, tokenizer: Tokenizer, size: int) -> Iterator[TokenBatch]:
    typed = source.name == "-" and sys.stdin.isatty()
    line = 1

    def pieces() -> Iterator[str]:
        nonlocal line
        for piece in source.pieces():
            yield piece
            line += piece.count("\n")

    try:
        yield from tokenizer.stream(pieces(), eager=typed, live=is_live(source.name))
    except InputError as error:
        # A token past the limit is longer than a piece, so it began before this one.
        if error.source is None:
            error.source, error.line = source.shown, line
        raise


def lines(source: Source, tokenizer: Tokenizer, size: int) -> Iterator[TokenBatch]:
    return by_line(source, tokenizer.lines)


def tokens(source: Source, tokenizer: Tokenizer, size: int) -> Iterator[TokenBatch]:
    return by_line(source, TokenBatch.from_lines)


def by_line(source: Source, pack: Callable[[bytes], TokenBatch]) -> Iterator[TokenBatch]:
    line = 1
    for chunk in read_chunks(source.name, source.reading.encoding):
        waiting = [chunk]
        while waiting:
            chunk = waiting.pop()
            try:
                batch = pack(chunk)
            except InputError as error:
                # Halve the chunk until the line at fault stands alone. Those before it still come out.
                middle = len(chunk) // 2
                if cut := chunk.find(b"\n", middle, -1) + 1 or chunk.rfind(b"\n", 0, middle) + 1:
                    waiting += chunk[cut:], chunk[:cut]
                    continue
                source.reject(error, line)
                batch = pack(b"\n")
            numbers = range(line, line + len(batch))
            batch.origins = Origins(source.file, numbers, numbers)
            line += len(batch)
            yield batch
