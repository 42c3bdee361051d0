"""The words of treebanks and of tagged text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from headwise._core.origins import Origins
from headwise.errors import InputError
from headwise.reading.formats.plain import by_line
from headwise.reading.source import Source
from headwise.text.batch import TokenBatch
from headwise.text.limits import MAX_SENTENCE_TOKENS
from headwise.text.streams import grouped
from headwise.text.tokenizer import Tokenizer

if TYPE_CHECKING:
    from headwise.text.conllu import Sentence
    from headwise.text.tagged.columns import Block, ColumnFile

_TOKENS_TO_JUDGE = 8192  # of a treebank, by which its profile is told however small the batches are


def tagged(source: Source, tokenizer: Tokenizer, size: int) -> Iterator[TokenBatch]:
    from headwise.text.tagged import parse_tagged, tag_separator

    separator = None

    def pack(chunk: bytes) -> TokenBatch:
        nonlocal separator
        text = chunk[:-1].decode()
        if separator is None and text.strip():
            separator = tag_separator(text) or "/"
        tokens, tags = zip(*(parse_tagged(line, separator or "/") for line in text.split("\n")), strict=True)
        return TokenBatch.from_tokens(tokens, tags, escaped=False)

    return by_line(source, pack)


def columns(source: Source, tokenizer: Tokenizer, size: int) -> Iterator[TokenBatch]:
    return (batch for batch, _, _ in column_batches(source, size) if len(batch))


def column_batches(source: Source, size: int) -> Iterator[tuple[TokenBatch, ColumnFile, list[Block]]]:
    """Yield each batch with the lines that it came from. It has a sentence for each block that has rows."""
    from headwise.text.tagged import ColumnFile

    file, first = ColumnFile(source.name, source.reading.encoding, at_least=1), 0
    blocks = file.blocks(source.skipper, MAX_SENTENCE_TOKENS)
    for group in grouped(blocks, lambda block: len(block.lines), source.group(size)):
        full = [block for block in group if block.rows]
        tags = None
        if full and file.layout.label_columns(width := len(full[0].rows[0])):
            tags = [block.column(file.place_of(None, width)) for block in full]
        try:
            batch = TokenBatch.from_tokens(map(file.words, full), tags, escaped=False, first=first)
        except InputError as error:
            error.source = source.shown
            raise
        lines = [block.line + block.places[0] for block in full]
        batch.origins = Origins(source.file, range(first + 1, first + 1 + len(full)), lines)
        first += len(full)
        yield batch, file, group


def trees(source: Source, tokenizer: Tokenizer, size: int) -> Iterator[TokenBatch]:
    from headwise.trees import read_trees
    from headwise.trees.induction import ADAPTED, profile_for
    from headwise.trees.normalising import tagged_words

    reading, profile = source.reading, None
    found = read_trees(source.name, encoding=reading.encoding, skip_invalid=reading.skip_invalid)
    for group in grouped(found, lambda tree: len(tree.leaves()), source.group(max(size, _TOKENS_TO_JUDGE))):
        if profile is None or profile.name == ADAPTED:  # Later trees may be the first to show their markup.
            profile = profile_for(group, reading.profile)
        yield TokenBatch.from_tokens([tagged_words(tree, profile)[0] for tree in group], escaped=False)


def conllu(source: Source, tokenizer: Tokenizer, size: int) -> Iterator[TokenBatch]:
    from headwise.text.conllu import read_conllu

    def pack(group: list[Sentence]) -> TokenBatch:
        batch = TokenBatch.from_tokens([sentence.tokens for sentence in group], escaped=False)
        batch.records = group
        return batch

    reading = source.reading
    sentences = read_conllu(source.name, encoding=reading.encoding, skip_invalid=reading.skip_invalid)
    for group in grouped(sentences, lambda sentence: len(sentence.words), source.group(size)):
        try:
            yield pack(group)
        except InputError:
            for sentence in group:
                try:
                    yield pack([sentence])
                except InputError as error:
                    source.reject(error, sentence.line or 1)
