"""Text as the commands about spelling and morphology take it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from headwise.reading.options import Reading


def prose_lines(files: Sequence[str], reading: Reading) -> Iterator[str]:
    from headwise.reading.documents import documents_of

    for document in documents_of(files, reading):
        yield from document.text.splitlines()


def token_lists(files: Sequence[str], reading: Reading) -> Iterator[list[str]]:
    from headwise.reading import read_batches

    for batch in read_batches(files, reading):
        yield from map(batch.tokens, range(len(batch)))
