"""Sentences from files of any kind, in batches that know where each came from."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from headwise._core.origins import Origin as Origin
from headwise._core.origins import Origins
from headwise.errors import InputError
from headwise.reading.options import USUAL, Reading
from headwise.reading.source import Files, Source, sources
from headwise.text.batch import TokenBatch
from headwise.text.streams import grouped
from headwise.text.tokenizer import Tokenizer

BATCH_TOKENS = 8192


class _Passage(NamedTuple):
    """The sentences of one record, or of one block of markup."""

    batch: TokenBatch
    line: int
    id: str | int | None
    first: int  # the number of its first sentence


def read_batches(
    files: Files, reading: Reading = USUAL, tokenizer: Tokenizer | None = None, tokens: int = BATCH_TOKENS
) -> Iterator[TokenBatch]:
    """Yield the files' sentences in batches of about `tokens` tokens, or fewer rather than wait for a pipe.

    A blank or skipped line, in the kinds that have a sentence on each, is an empty sentence, and so is a
    record without words. Only "tagged" and "columns" give tags.
    """
    for source in sources(files, reading):
        yield from batches_of(source, tokenizer, tokens)


def batches_of(
    source: Source, tokenizer: Tokenizer | None = None, tokens: int = BATCH_TOKENS
) -> Iterator[TokenBatch]:
    tokenizer = (tokenizer or Tokenizer.english()).with_abbreviations(source.reading.abbreviations)
    if source.kind.gives == "batches":
        batches = source.kind.read(source, tokenizer, tokens)
    else:
        passages = (_records if source.kind.gives == "rows" else _blocks)(source, tokenizer)
        batches = _gathered(passages, source, tokens)
    first = 1
    for batch in batches:
        if batch.origins is None:
            numbers = range(first, first + len(batch))
            batch.origins = Origins(source.file, numbers)
        first += len(batch)
        yield from batch.split(tokens)


def _records(source: Source, tokenizer: Tokenizer) -> Iterator[_Passage]:
    from headwise.reading.documents import record_documents

    for document in record_documents(source):
        try:
            batch = tokenizer.document(document.text)
        except InputError as error:
            source.reject(error, document.line)
            continue
        yield _Passage(batch if len(batch) else tokenizer.sentences([""]), document.line, document.id, 1)


def _blocks(source: Source, tokenizer: Tokenizer) -> Iterator[_Passage]:
    """Each block is split alone, so that no sentence runs on into the next."""
    from headwise.reading.documents import BETWEEN_BLOCKS, blocks_of

    offset, first = 0, 1
    for line, text in blocks_of(source):
        try:
            batch = tokenizer.document(text)
        except InputError as error:
            source.reject(error, line)
        else:
            batch.spans = batch.spans + offset
            yield _Passage(batch, line, None, first)
            first += len(batch)
        offset += len(text) + len(BETWEEN_BLOCKS)


def _gathered(passages: Iterable[_Passage], source: Source, tokens: int) -> Iterator[TokenBatch]:
    for group in grouped(passages, lambda passage: passage.batch.n_tokens, source.group(tokens)):
        batch = TokenBatch.joined([passage.batch for passage in group])
        places = [(own.first + i, own.line, own.id) for own in group for i in range(len(own.batch))]
        if places:
            batch.origins = Origins(source.file, *zip(*places, strict=True))
            yield batch
