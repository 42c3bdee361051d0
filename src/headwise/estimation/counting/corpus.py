"""Sentences as one stream of word numbers, which is what n-gram models and word classes are made from."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from headwise.errors import HeadwiseWarning, InputError, LimitError
from headwise.estimation._vocabulary import Vocabulary
from headwise.estimation.counting._corpus import Numbering, find_words, frame, split_lines, tally
from headwise.estimation.counting.spilling import Growing, Space, stretches
from headwise.storage import StrPath
from headwise.text.files import read_chunks, source_name

if TYPE_CHECKING:
    from headwise.text.batch import TokenBatch

MARKERS = ("<unk>", "<s>", "</s>")
UNKNOWN, START, END = range(3)
MAX_TOKENS = 2**32 - 2**8  # markers included

Ids = NDArray[np.int32]
Sentence: TypeAlias = "str | Sequence[str]"
Text: TypeAlias = "Iterable[Sentence] | Iterable[Block] | os.PathLike[str]"

_GLUED_MARKER = re.compile(rb"<(?:s>\S{1,20}|(?<=\S<)/s>)")
_BLOCK_TOKENS = 1 << 15


@dataclass(frozen=True)
class Block:
    """Sentences whose tokens are spans of UTF-8. The tokens of sentence i start at `bounds[i]`."""

    text: bytes
    spans: Ids
    bounds: Ids
    normal: Block | None = None  # for tokens cut from raw text: the same sentences in normal form

    @classmethod
    def of_lines(cls, lines: bytes) -> Block:
        return cls(lines, *split_lines(lines))

    @classmethod
    def of_batch(cls, batch: TokenBatch, raw: bool) -> Block:
        normal = cls(batch.forms, _spans(batch.form_offsets), batch.bounds) if raw else None
        return cls(batch.text, _spans(batch.text_offsets), batch.bounds, normal)

    @classmethod
    def of_sentences(cls, sentences: Sequence[Sentence], first: int = 0) -> Block:
        """`first` is the number that an error message gives the first sentence."""
        if all(isinstance(sentence, str) for sentence in sentences):
            return cls.of_lines(_bytes("".join([str(line).replace("\n", " ") + "\n" for line in sentences])))
        tokens: list[bytes] = []
        bounds = [0]
        for index, sentence in enumerate(sentences, first):
            try:
                own = _bytes(sentence).split() if isinstance(sentence, str) else list(map(_bytes, sentence))
            except TypeError:
                raise TypeError(f"sentence {index} is neither a string nor a list of strings") from None
            if not all(own):
                raise InputError(f"token {own.index(b'')} of sentence {index} is empty: leave it out")
            tokens += own
            bounds.append(len(tokens))
        offsets = np.cumsum([0, *map(len, tokens)]).astype(np.int32)
        return cls(b"".join(tokens), _spans(offsets), np.array(bounds, np.int32))

    def words(self, sentence: int | None = None) -> list[str]:
        """The tokens of one sentence, or of all."""
        spans = (
            self.spans if sentence is None else self.spans[self.bounds[sentence] : self.bounds[sentence + 1]]
        )
        return [self.text[start:end].decode("utf-8", "surrogatepass") for start, end in spans.tolist()]

    def encode(self, vocabulary: Vocabulary) -> Ids:
        """Each token's number. An unknown token of raw text is tried again in its normal form."""
        words = find_words(vocabulary, self.text, self.spans)
        if self.normal is not None:
            unknown = words == UNKNOWN
            words[unknown] = find_words(vocabulary, self.normal.text, self.normal.spans[unknown])
        return words


def _bytes(text: str) -> bytes:
    """With accents composed, as they are in text from a file."""
    return normalize("NFC", text).encode("utf-8", "surrogatepass")


def _spans(offsets: Ids) -> Ids:
    return np.stack([offsets[:-1], offsets[1:]], axis=1)


def read_blocks(path: StrPath, encoding: str | None = None) -> Iterator[Block]:
    """Read a file or folder with one sentence on each line, and white space between its tokens."""
    warned = False
    for lines in read_chunks(path, encoding):
        if not warned and b"<" in lines and (glued := _GLUED_MARKER.search(lines)):
            warned = True
            warnings.warn(
                f"{source_name(path)} has sentence marks joined to words, as in "
                f"{glued[0].decode(errors='replace')}, and each such pair is read as one word: "
                "put a space between them, or give --input lines",
                HeadwiseWarning,
                stacklevel=2,
            )
        yield Block.of_lines(lines)


def blocks(text: Text) -> Iterator[Block]:
    """Pack sentences, each a list of tokens or a string with spaces between them. A `Path` is read."""
    if isinstance(text, os.PathLike):
        yield from read_blocks(text)
        return
    if isinstance(text, str | bytes):
        raise TypeError("give a list of sentences, or a pathlib.Path to read them from, not one string")
    waiting: list[Sentence] = []
    size = first = 0
    for item in text:
        if isinstance(item, Block):
            yield item
            continue
        waiting.append(item)
        size += 1 + (len(item) // 4 if isinstance(item, str) else len(item))
        if size >= _BLOCK_TOKENS:
            yield Block.of_sentences(waiting, first)
            waiting, size, first = [], 0, first + len(waiting)
    if waiting:
        yield Block.of_sentences(waiting, first)


@dataclass
class Corpus:
    """Each sentence stands between START and END. After MARKERS, the commonest words come first."""

    words: list[str]
    stream: NDArray[np.uint32]
    counts: NDArray[np.uint32]  # by word

    @classmethod
    def of(
        cls, text: Text, space: Space, min_count: int = 1, vocabulary: Collection[str] | None = None
    ) -> Corpus:
        """Empty sentences are dropped. Words that are rare, or outside `vocabulary`, become UNKNOWN."""
        numbering, growing = Numbering(), Growing(space)
        given = Block.of_sentences([[*MARKERS, *sorted(vocabulary or ())]])
        numbering.add(given.text, given.spans)
        listed = len(numbering.words)
        for block in blocks(text):
            block = block.normal or block
            growing.extend(frame(numbering.add(block.text, block.spans), block.bounds, False))
            if growing.size > MAX_TOKENS:
                raise LimitError(f"the text is over the limit of {MAX_TOKENS:,} tokens: use less of it")
        if not growing.size:
            raise InputError("there is no text to learn from: give at least one sentence")
        stream = growing.finish()
        counts = word_counts(stream, len(numbering.words))
        order = len(MARKERS) + np.argsort(~counts[len(MARKERS) :], kind="stable")
        order = order[counts[order] >= min_count if vocabulary is None else order < listed]
        order = np.concatenate([np.arange(len(MARKERS)), order])
        numbers = np.full(len(counts), UNKNOWN, np.uint32)
        numbers[order] = np.arange(len(order))
        for stretch in stretches(len(stream)):
            stream[stretch] = numbers[stream[stretch]]
        words = [numbering.words[number].decode("utf-8", "surrogatepass") for number in order.tolist()]
        return cls(words, stream, word_counts(stream, len(words)))

    @property
    def sentences(self) -> int:
        return int(self.counts[END])

    @property
    def tokens(self) -> int:
        return len(self.stream) - 2 * self.sentences


def word_counts(stream: NDArray[np.uint32], size: int) -> NDArray[np.uint32]:
    counts = np.zeros(size, np.uint32)
    tally(stream, counts)
    return counts
