"""How a language model cuts strings and files into sentences of tokens: as its training text was cut."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, groupby, pairwise
from typing import Any

import numpy as np

from headwise.estimation.counting.corpus import START, Block, Corpus, Sentence, Text, blocks
from headwise.text.batch import TokenBatch
from headwise.text.streams import grouped
from headwise.text.tokenizer import Tokenizer
from headwise.text.tokenizer.conventions import Conventions
from headwise.text.tokenizer.learning import SAMPLE_CHARACTERS, conventions_of_text, conventions_of_tokens

KINDS = ("tokens", "lines", "text")
BLOCK_TOKENS = 1 << 16

_BLOCK_CHARACTERS = 1 << 17
_SAMPLE_TOKENS = 50_000  # of a corpus of tokens, to learn how to cut raw text for it


@dataclass(frozen=True)
class Cutter:
    """`kind` says what a string holds: tokens between white space, one raw sentence, or running text."""

    kind: str = "tokens"
    conventions: Conventions = Conventions()  # noqa: RUF009 (it is frozen)

    @classmethod
    def of(cls, metadata: Mapping[str, Any]) -> Cutter:
        kind = metadata["training"].get("input")
        return cls(kind if kind in KINDS else "tokens", Conventions.of({"split_hyphens": True, **metadata}))

    @classmethod
    def for_tokens(cls, corpus: Corpus) -> Cutter:
        stream = corpus.stream[:_SAMPLE_TOKENS]
        words = [corpus.words[number] for number in stream.tolist()]
        starts = [*np.flatnonzero(stream == START).tolist(), len(words)]
        return cls(
            "tokens", conventions_of_tokens(words[start + 1 : end - 1] for start, end in pairwise(starts))
        )

    @classmethod
    def for_raw(cls, text: Text, kind: str) -> tuple[Cutter, Text]:
        """Learn from the start of raw text. Also returns what to read in its place."""
        if isinstance(text, os.PathLike):
            from headwise.reading import Reading
            from headwise.reading.sampling import fitted_tokenizer
            from headwise.reading.sentences import read_batches

            tokenizer, names = fitted_tokenizer([text], Reading(kind))
            cutter = cls(kind, tokenizer.conventions)
            batches = read_batches(names, Reading(kind), cutter.tokenizer, BLOCK_TOKENS)
            return cutter, (Block.of_batch(batch, raw=True) for batch in batches)
        items: Iterator[Any] = iter(_sequence(text))
        sample = next(grouped(items, _size, SAMPLE_CHARACTERS), [])
        strings = (item for item in sample if isinstance(item, str))
        return cls(kind, conventions_of_text("\n\n".join(strings))), chain(sample, items)

    @cached_property
    def tokenizer(self) -> Tokenizer:
        return Tokenizer.of(self.conventions.metadata).with_conventions(markers=True)

    def block(self, sentence: Sentence) -> Block:
        """One sentence, which as running text may prove to be several."""
        if self.kind == "tokens" or not isinstance(sentence, str):
            return Block.of_sentences([sentence])
        return self._of_strings([sentence])[0]

    def blocks(self, text: Text) -> Iterator[Block]:
        return (block for block, _ in self.counted_blocks(text))

    def counted_blocks(self, text: Text) -> Iterator[tuple[Block, list[int] | None]]:
        """Each block, and how many sentences each of the text's items became, unless each is one."""
        if self.kind == "tokens":
            yield from ((block, None) for block in blocks(text))
        elif isinstance(text, os.PathLike):
            from headwise.reading import Reading, read_batches

            for batch in read_batches([text], Reading(self.kind), self.tokenizer, BLOCK_TOKENS):
                yield Block.of_batch(batch, raw=True), None
        else:
            for are_strings, run in groupby(_sequence(text), str.__instancecheck__):
                if are_strings:
                    yield from map(self._of_strings, grouped(run, len, _BLOCK_CHARACTERS))
                else:
                    yield from ((block, None) for block in blocks(run))

    def _of_strings(self, strings: Sequence[str]) -> tuple[Block, list[int] | None]:
        if self.kind == "lines":
            return Block.of_batch(self.tokenizer.sentences(strings), raw=True), None
        documents = map(self.tokenizer.document, strings)
        batches = [batch if len(batch) else self.tokenizer.sentences([""]) for batch in documents]
        return Block.of_batch(TokenBatch.joined(batches), raw=True), list(map(len, batches))


def _sequence(text: Iterable[Any]) -> Iterable[Any]:
    if isinstance(text, str | bytes):
        raise TypeError("give a list of strings, or a pathlib.Path to read them from, not one string")
    return text


def _size(item: Any) -> int:
    return len(item) if isinstance(item, str) else SAMPLE_CHARACTERS  # Tokens teach nothing about raw text.
