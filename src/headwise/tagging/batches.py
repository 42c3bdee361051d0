"""Between lists of tokens and batches."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, pairwise
from typing import TypeVar

from headwise._core.threads import ordered_map
from headwise.text.batch import TokenBatch
from headwise.text.streams import batches

Item = TypeVar("Item")

_TOKENS = 8192  # in a batch


def one_sentence(tokens: Sequence[str]) -> TokenBatch:
    if isinstance(tokens, str):
        raise TypeError("give a list of tokens, not a string: split it, or use the method for running text")
    return TokenBatch.from_tokens([tokens])


def by_sentence(batch: TokenBatch, values: list[Item]) -> list[list[Item]]:
    """Cut a value for each token into a list for each sentence."""
    return [values[start:end] for start, end in pairwise(batch.bounds.tolist())]


def map_batches(
    function: Callable[[TokenBatch], list[Item]], sentences: Iterable[Sequence[str]], threads: int
) -> Iterator[Item]:
    """Run a function with a result for each sentence over a stream of them, lazily and in order."""
    return chain.from_iterable(ordered_map(function, batches(sentences, _TOKENS), threads))
