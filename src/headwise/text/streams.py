"""From a caller's stream of sentences to batches."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from typing import TYPE_CHECKING, Any

from headwise._core.grouping import grouped as grouped
from headwise.errors import InputError
from headwise.text.batch import TokenBatch
from headwise.text.limits import MAX_SENTENCE_TOKENS

if TYPE_CHECKING:
    from headwise.text.tokenizer import Tokenizer


_CHARACTERS = 5  # in a token and its space, roughly


def pack(sentences: list[Any], tokenizer: Tokenizer | None, first: int = 0) -> TokenBatch:
    """One batch of lists of tokens or, given a tokenizer, of strings. Errors number them from `first`."""
    if tokenizer is not None and isinstance(sentences[0], str):
        return tokenizer.sentences(sentences, first=first)
    return TokenBatch.from_tokens(sentences, first=first)


def batches(
    sentences: Iterable[Any], tokens: int, tokenizer: Tokenizer | None = None
) -> Iterator[TokenBatch]:
    """Pack about `tokens` tokens at a time. A bad sentence loses none before it."""
    first = 0
    for is_text, run in groupby(sentences, str.__instancecheck__):
        for group in grouped(
            run if is_text else map(_copied, run), len, tokens * (_CHARACTERS if is_text else 1)
        ):
            try:
                batch = pack(group, tokenizer, first)
            except (InputError, TypeError):
                yield from (pack([one], tokenizer, number) for number, one in enumerate(group, first))
            else:
                yield batch
            first += len(group)


def _copied(tokens: Any) -> list[Any]:
    """The caller may fill the same list again before its batch is packed."""
    if type(tokens) is list:
        return tokens.copy()
    if isinstance(tokens, bytes) or not isinstance(tokens, Iterable):
        raise TypeError(f"a sentence cannot be {type(tokens).__name__}: give a list of tokens")
    return list(islice(tokens, MAX_SENTENCE_TOKENS + 1))
