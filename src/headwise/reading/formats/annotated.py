"""The words of treebanks and of tagged text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from headwise.errors import InputError
from headwise.reading.formats.plain import by_line
from headwise.reading.source import Source
from headwise.text.batch import TokenBatch
from headwise.text.streams import grouped
from headwise.text.tokenizer import Tokenizer

if TYPE_CHECKING:
    from headwise.text.conllu import Sentence


def tagged(source: Source, tokenizer: Tokenizer, size: int) -> Iterator[TokenBatch]:
    from headwise.text.tagged import parse_tagged

    def pack(chunk: bytes) -> TokenBatch:
        tokens, tags = zip(*map(parse_tagged, chunk[:-1].decode().split("\n")), strict=True)
        return TokenBatch.from_tokens(tokens, tags, escaped=False)

    return by_line(source, pack)


def columns(source: Source, tokenizer: Tokenizer, size: int) -> Iterator[TokenBatch]:
    from headwise.text.tagged import read_columns

    reading, first = source.reading, 0
    sentences = read_columns(source.name, reading.encoding, at_least=1, skip_invalid=reading.skip_invalid)
    for group in grouped(sentences, lambda columns: len(columns[0]), source.group(size)):
        tags = [columns[1] for columns in group] if len(group[0]) > 1 else None
        yield TokenBatch.from_tokens([columns[0] for columns in group], tags, escaped=False, first=first)
        first += len(group)


def trees(source: Source, tokenizer: Tokenizer, size: int) -> Iterator[TokenBatch]:
    from headwise.trees import Profile, read_trees
    from headwise.trees.induction import built_in_profile
    from headwise.trees.normalising import tagged_words

    reading = source.reading
    found = read_trees(source.name, encoding=reading.encoding, skip_invalid=reading.skip_invalid)
    profile = reading.profile
    for group in grouped(found, lambda tree: len(tree.leaves()), source.group(size)):
        profile = profile or built_in_profile(group)
        rules = profile or Profile.load()
        yield TokenBatch.from_tokens([tagged_words(tree, rules)[0] for tree in group], escaped=False)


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
