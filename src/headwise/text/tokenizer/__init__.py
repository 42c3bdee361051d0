"""Splitting English text into sentences and Penn-style tokens."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from headwise.errors import InputError
from headwise.text.batch import TokenBatch
from headwise.text.tokenizer._tokenizer import Scanner

_ALWAYS_RESCANNED = 1 << 14  # bytes of an unfinished sentence
_COMPOUND = re.compile(r"[^\W\d]{2,}-[^\W\d]{2}")


class Tokenizer:
    """Splits as the MASC treebank does, or with `split_hyphens=False` as the WSJ treebank does.

    Every token is the stretch of the text that the batch's `spans` give. Threads may share a tokenizer.
    """

    def __init__(self, split_hyphens: bool = True) -> None:
        self.split_hyphens = split_hyphens
        self._scanner = Scanner(split_hyphens)

    def __reduce__(self) -> tuple[type[Tokenizer], tuple[bool]]:
        return Tokenizer, (self.split_hyphens,)

    def sentences(self, lines: Sequence[str], *, first: int = 0) -> TokenBatch:
        """Tokenize each string as one sentence. An error message gives the first the number `first`."""
        if isinstance(lines, str):
            raise TypeError("give a list of sentences, or call document() to have a text split")
        text = "\n".join([*lines, ""])
        if text.count("\n") != len(lines):
            text = "".join(line.replace("\n", " ") + "\n" for line in lines)
        return self.lines(_encode(text), first=first)

    def lines(self, lines: bytes, *, first: int = 0) -> TokenBatch:
        """The same for UTF-8 lines with their line ends, as `files.read_chunks` yields them."""
        return TokenBatch.from_arrays(*self._scanner.lines(lines, first))

    def document(self, text: str) -> TokenBatch:
        """Split running text into sentences. None of them is empty."""
        return TokenBatch.from_arrays(*self._scanner.passage(_encode(text), 0, 0, True)[0])

    def stream(self, pieces: Iterable[str], *, eager: bool = False) -> Iterator[TokenBatch]:
        """Split a document that arrives in pieces, yielding each sentence as soon as its end is sure.

        With `eager`, as for someone who is typing, the end of a piece always ends a sentence.
        """
        held = bytearray()
        offset = column = scanned = 0
        for piece in pieces:
            held += _encode(piece)
            if scanned > _ALWAYS_RESCANNED and len(held) < scanned * 1.25:
                continue  # This keeps the time linear when a huge sentence trickles in.
            arrays, used, offset, column = self._scanner.passage(bytes(held), offset, column, eager)
            del held[:used]
            scanned = len(held)
            if len(arrays[0]) > 1:
                yield TokenBatch.from_arrays(*arrays)
        if held:
            yield TokenBatch.from_arrays(*self._scanner.passage(bytes(held), offset, column, True)[0])


def splits_hyphens(sentences: Iterable[Sequence[str]]) -> bool:
    """Tell from a treebank's tokens which `split_hyphens` suits it. True if it has no hyphens to tell by."""
    split = whole = 0
    for tokens in sentences:
        for index, token in enumerate(tokens if "-" in "".join(tokens) else ()):
            if token == "-":
                split += 0 < index < len(tokens) - 1 and (tokens[index - 1] + tokens[index + 1]).isalpha()
            elif "-" in token and _COMPOUND.match(token):
                whole += 1
    return split >= whole


def _encode(text: str) -> bytes:
    if not isinstance(text, str):
        raise TypeError(f"the text must be a string, not {type(text).__name__}")
    try:
        return text.encode()
    except UnicodeEncodeError as error:
        around = ascii(text[max(error.start - 20, 0) : error.start + 1])
        raise InputError(
            f"the text holds a lone surrogate, at the end of {around}: decode it again"
        ) from None
