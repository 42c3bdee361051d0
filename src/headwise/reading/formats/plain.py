"""Running text, and files with a sentence on each line."""

from __future__ import annotations

import re
import sys
from collections import deque
from collections.abc import Callable, Iterator

from headwise._core.origins import Origins
from headwise.errors import InputError
from headwise.reading.source import Source
from headwise.text.batch import TokenBatch
from headwise.text.files import is_live, read_chunks
from headwise.text.tokenizer import Tokenizer


class _LineFinder:
    """Tells the line on which each sentence of a text starts. It keeps only the line ends still ahead."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.line_ends: deque[int] = deque()
        self.size, self.line, self.sentences = 0, 1, 0

    def add(self, piece: str) -> None:
        self.line_ends.extend(self.size + found.start() for found in re.finditer("\n", piece))
        self.size += len(piece)

    def origins(self, batch: TokenBatch) -> Origins:
        lines = []
        for start in batch.spans[batch.bounds[:-1], 0].tolist():
            while self.line_ends and self.line_ends[0] < start:
                self.line_ends.popleft()
                self.line += 1
            lines.append(self.line)
        self.sentences += len(batch)
        return Origins(self.file, range(self.sentences - len(batch) + 1, self.sentences + 1), lines)


def text(source: Source, tokenizer: Tokenizer, size: int) -> Iterator[TokenBatch]:
    typed = source.name == "-" and sys.stdin.isatty()
    line = 1
    finder = _LineFinder(source.file) if source.reading.find_lines else None

    def pieces() -> Iterator[str]:
        nonlocal line
        for piece in source.pieces():
            if finder:
                finder.add(piece)
            yield piece
            line += piece.count("\n")

    try:
        for batch in tokenizer.stream(pieces(), eager=typed, live=is_live(source.name)):
            batch.origins = finder.origins(batch) if finder else None
            yield batch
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
