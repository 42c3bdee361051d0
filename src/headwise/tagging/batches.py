"""Between lists of tokens and batches."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, pairwise
from typing import TypeVar

from headwise._threads import ordered_map
from headwise.errors import InputError
from headwise.text.batch import TokenBatch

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
    return chain.from_iterable(ordered_map(function, _batches(sentences), threads))


def _batches(sentences: Iterable[Sequence[str]]) -> Iterator[TokenBatch]:
    group: list[Sequence[str]] = []
    first = size = 0
    for sentence in sentences:
        group.append(sentence)
        size += len(sentence) + 1 if hasattr(sentence, "__len__") else _TOKENS  # Packing reports a misfit.
        if size >= _TOKENS:
            yield from _packed(group, first)
            group, first, size = [], first + len(group), 0
    if group:
        yield from _packed(group, first)


def _packed(group: list[Sequence[str]], first: int) -> Iterator[TokenBatch]:
    """The group as one batch; or, if a sentence is at fault, those before it and then its error."""
    try:
        batch = TokenBatch.from_tokens(group, first=first)
    except (InputError, TypeError):
        for index, sentence in enumerate(group, first):
            yield TokenBatch.from_tokens([sentence], first=index)
    else:
        yield batch
