"""The tokenizer that a model holds."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from headwise.errors import InputError
from headwise.text import forms
from headwise.text.batch import TokenBatch
from headwise.text.tokenizer._scanner import Scanner
from headwise.text.tokenizer.conventions import Conventions, abbreviations_in
from headwise.text.tokenizer.layout import Layout, settled

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from headwise.text._packing import _Packed

WORD_TABLE = Path(__file__).parents[2] / "data" / "english_words.bin"  # from scripts/build_word_table.py

_ALWAYS_RESCANNED = 1 << 14  # bytes of an unfinished sentence
_START = (0, 0, False)  # the scanner's place at the start of a document


class Tokenizer:
    """Splits as the MASC treebank does, with `split_hyphens=False` as the WSJ does, or by other `Conventions`.

    Every token is the stretch of the text that the batch's `spans` give, less the line break in a word that was
    broken across lines. Threads may share a tokenizer.
    """

    def __init__(self, split_hyphens: bool = True, conventions: Conventions | None = None) -> None:
        self.conventions = conventions = conventions or Conventions(split_hyphens=split_hyphens)
        self.split_hyphens = conventions.split_hyphens
        self._revised = conventions.edition > 1
        words = _word_table() if conventions.english and self._revised else None
        self._scanner = Scanner(conventions, conventions.lexicon(), words)
        self.is_familiar = self._scanner.is_familiar
        self._layout = Layout(self.is_familiar, conventions.compounds)

    @staticmethod
    def of(metadata: Mapping[str, Any]) -> Tokenizer:
        """The tokenizer that a model's metadata describes. Call it within `Bundle.reading`."""
        return _shared(Conventions.of(metadata))

    @staticmethod
    def english() -> Tokenizer:
        """The default one, made once."""
        return _shared(Conventions())

    def with_abbreviations(self, abbreviations: Iterable[str]) -> Tokenizer:
        """The same tokenizer, but that these words keep their period and seldom end a sentence."""
        if not (words := abbreviations_in(abbreviations)):
            return self
        return self.with_conventions(abbreviations=(*self.conventions.abbreviations, *words))

    def with_conventions(self, **changes: Any) -> Tokenizer:
        return _shared(dataclasses.replace(self.conventions, **changes))

    def __reduce__(self) -> tuple[type[Tokenizer], tuple[bool, Conventions]]:
        return Tokenizer, (self.split_hyphens, self.conventions)

    def sentences(self, lines: Sequence[str], *, first: int = 0) -> TokenBatch:
        """Tokenize each string as one sentence. An error message gives the first the number `first`."""
        if isinstance(lines, str):
            raise TypeError("give a list of sentences, or call document() to have a text split")
        text = "\n".join([*lines, ""])
        if text.count("\n") != len(lines):
            text = "".join(line.replace("\n", "\r") + "\n" for line in lines)
        return self.lines(_encode(text), first=first)

    def lines(self, lines: bytes, *, first: int = 0) -> TokenBatch:
        """The same for UTF-8 lines with their line ends, as `files.read_chunks` yields them."""
        cuts = self._layout.cuts_in_lines(lines) if self._revised else []
        return self._batch(self._scanner.lines(lines, cuts, first))

    def document(self, text: str) -> TokenBatch:
        """Split running text into sentences. None of them is empty."""
        return self._batch(self._passage(_encode(text), _START, True, False)[0])

    def stream(
        self, pieces: Iterable[str], *, eager: bool = False, live: bool = False
    ) -> Iterator[TokenBatch]:
        """Split a document that arrives in pieces, yielding each sentence as soon as its end is sure.

        With `live`, as for a pipe, a piece that ends with a stop and a line end, or with a blank line, does not
        wait for the next. With `eager`, as for someone who is typing, the end of a piece always ends a sentence.
        """
        held = bytearray()
        place, scanned = _START, 0
        for piece in pieces:
            held += _encode(piece)
            if scanned > _ALWAYS_RESCANNED and len(held) < scanned * 1.25:
                continue  # This keeps the time linear when a huge sentence trickles in.
            arrays, used, place = self._passage(bytes(held), place, eager, live)
            del held[:used]
            scanned = len(held)
            if len(arrays[0]) > 1:
                yield self._batch(arrays)
        if held and len(last := self._batch(self._passage(bytes(held), place, True, live)[0])):
            yield last

    def _plainly(self, batch: TokenBatch) -> TokenBatch:
        """Have the batch's ligatures and the like looked up as plain letters, if the model wants that."""
        if batch.forms.isascii() or not (self._revised and self.conventions.plain_letters):
            return batch
        places = [found.start() for found in forms.FANCY_BYTES.finditer(batch.forms)]
        if not places:
            return batch
        offsets, sizes = batch.form_offsets, np.diff(batch.form_offsets)
        pieces: list[bytes] = []
        done = 0
        for token in np.unique(np.searchsorted(offsets, places, "right") - 1).tolist():
            start, end = offsets[token : token + 2].tolist()
            form = forms.normal_form(forms.plain_letters(batch.forms[start:end].decode())).encode()
            pieces += batch.forms[done:start], form
            sizes[token], done = len(form), end
        batch.forms = b"".join([*pieces, batch.forms[done:]])
        batch.form_offsets = np.append(0, np.cumsum(sizes)).astype(np.int32)
        return batch

    def _batch(self, arrays: _Packed) -> TokenBatch:
        return self._plainly(TokenBatch.from_arrays(*arrays))

    def _passage(
        self, text: bytes, place: tuple[int, int, bool], final: bool, live: bool
    ) -> tuple[_Packed, int, tuple[int, int, bool]]:
        starts_line = place[1] == 0
        cuts = self._layout.cuts(text, starts_line) if self._revised else []
        if self._revised and not (final or live):
            text = text[: settled(text, starts_line)]
            cuts = [cut for cut in cuts if cut[1] < len(text)]
        return self._scanner.passage(text, cuts, place, final, live)


@functools.lru_cache(maxsize=16)
def _shared(conventions: Conventions) -> Tokenizer:
    return Tokenizer(conventions=conventions)


@functools.cache
def _word_table() -> NDArray[np.uint16]:
    return np.fromfile(WORD_TABLE, "<u2").astype(np.uint16)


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
