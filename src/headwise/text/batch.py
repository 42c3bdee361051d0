"""Many sentences in a few arrays, with no Python object for a token."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from headwise.errors import InputError
from headwise.text import _packing

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from headwise._core.origins import Origin, Origins
    from headwise.text.conllu import Sentence


@dataclass(eq=False, slots=True)
class TokenBatch:
    """Sentence `i` has the tokens from `bounds[i]` up to `bounds[i + 1]`, and may have none."""

    bounds: NDArray[np.int32]
    text: bytes  # the tokens in the user's own characters, unescaped, back to back in UTF-8
    text_offsets: NDArray[np.int32]
    forms: bytes  # their normal forms, which models look up
    form_offsets: NDArray[np.int32]
    spans: NDArray[np.int64]  # each token's start and end, in characters of its document or line
    tags: list[str] | None = None  # one for each token, if the input gave them
    records: list[Sentence] | None = None  # one for each sentence, if the input was CoNLL-U
    origins: Origins | None = None  # if the input was a file

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        self.origins = None  # which the first release's pickles lack
        for name, value in state[1].items():
            setattr(self, name, value)

    @classmethod
    def from_tokens(
        cls,
        sentences: Iterable[Iterable[str]],
        tags: Iterable[Sequence[str]] | None = None,
        *,
        escaped: bool = True,
        first: int = 0,
    ) -> TokenBatch:
        """Pack lists of tokens, and a list of tags for each if there are any.

        With `escaped`, `-LRB-` and the like stand for brackets, and a token of white space alone is refused.
        Spans point into a sentence's tokens joined by spaces. `first` is the number that an error message gives
        the first sentence.
        """
        batch = cls.from_arrays(*_packing.pack_tokens(sentences, escaped, first))
        if tags is not None:
            given = list(tags)
            if list(map(len, given)) != np.diff(batch.bounds).tolist():
                raise InputError("the tags do not match the tokens: give one tag for each token")
            batch.tags = list(chain.from_iterable(given))
        return batch

    @classmethod
    def from_lines(cls, lines: bytes) -> TokenBatch:
        """Pack lines of escaped tokens between white space, as `files.read_chunks` yields them."""
        return cls.from_arrays(*_packing.pack_lines(lines))

    @classmethod
    def from_arrays(
        cls, bounds: NDArray[np.int32], text: bytes, text_offsets: NDArray[np.int32], spans: NDArray[np.int64]
    ) -> TokenBatch:
        return cls(bounds, text, text_offsets, *_packing.normal_forms(text, text_offsets), spans)

    @classmethod
    def joined(cls, batches: Sequence[TokenBatch]) -> TokenBatch:
        """The sentences of several batches in one, without their tags, records and origins."""
        return cls(
            _end_to_end([batch.bounds for batch in batches]),
            b"".join([batch.text for batch in batches]),
            _end_to_end([batch.text_offsets for batch in batches]),
            b"".join([batch.forms for batch in batches]),
            _end_to_end([batch.form_offsets for batch in batches]),
            np.concatenate([batch.spans for batch in batches]),
        )

    def origin(self, sentence: int) -> Origin | None:
        return None if self.origins is None else self.origins.at(sentence)

    def trace(self, sentence: int) -> dict[str, Any]:
        """What a sentence's JSON says of its origin."""
        return {} if self.origins is None else self.origins.at(sentence).fields()

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @property
    def n_tokens(self) -> int:
        return len(self.spans)

    def tokens(self, sentence: int) -> list[str]:
        start, end = self._extent(sentence)
        return _packing.unpack(self.text, self.text_offsets[start : end + 1])

    def normal_forms(self, sentence: int) -> list[str]:
        start, end = self._extent(sentence)
        return _packing.unpack(self.forms, self.form_offsets[start : end + 1])

    def spaces_after(self, sentence: int) -> list[bool]:
        """Whether anything stands between each token and the next. True for the last."""
        start, end = self._extent(sentence)
        spans = self.spans[start:end]
        return [*(spans[1:, 0] != spans[:-1, 1]).tolist(), True] if end > start else []

    def spaced(self, sentence: int) -> str:
        """The sentence's tokens, with one space wherever anything stood between them."""
        pairs = zip(self.tokens(sentence), self.spaces_after(sentence), strict=True)
        return "".join([token + " " * space for token, space in pairs])[:-1]

    def slice(self, start: int, stop: int) -> TokenBatch:
        """The sentences from `start` up to `stop`, as a batch of their own."""
        first, last = int(self.bounds[start]), int(self.bounds[stop])
        text_offsets, form_offsets = self.text_offsets[first : last + 1], self.form_offsets[first : last + 1]
        return TokenBatch(
            self.bounds[start : stop + 1] - self.bounds[start],
            self.text[text_offsets[0] : text_offsets[-1]],
            text_offsets - text_offsets[0],
            self.forms[form_offsets[0] : form_offsets[-1]],
            form_offsets - form_offsets[0],
            self.spans[first:last],
            None if self.tags is None else self.tags[first:last],
            None if self.records is None else self.records[start:stop],
            None if self.origins is None else self.origins.between(start, stop),
        )

    def split(self, tokens: int) -> Iterator[TokenBatch]:
        """Yield the sentences in batches of about `tokens` tokens each."""
        parts = round(self.n_tokens / tokens)
        cuts = np.searchsorted(self.bounds, np.arange(1, parts) * self.n_tokens // max(parts, 1))
        start = 0
        for stop in [*cuts.tolist(), len(self)]:
            if stop > start:
                yield self if stop - start == len(self) else self.slice(start, stop)
            start = stop

    def _extent(self, sentence: int) -> tuple[int, int]:
        sentence = range(len(self))[sentence]
        return self.bounds.item(sentence), self.bounds.item(sentence + 1)


def _end_to_end(offsets: Sequence[NDArray[np.int32]]) -> NDArray[np.int32]:
    """Join arrays of offsets that each start at 0."""
    shifts = np.cumsum([0, *(part.item(-1) for part in offsets[:-1])], dtype=np.int32)
    ends = np.concatenate([offsets[0][:1], *(part[1:] for part in offsets)])
    ends[1:] += np.repeat(shifts, [len(part) - 1 for part in offsets])
    return ends
