"""A language model's results a piece at a time, for callers that write them as they come."""

from __future__ import annotations

from collections.abc import Iterator

from headwise.estimation.counting.corpus import Block
from headwise.lm.model import LanguageModel
from headwise.lm.results import Scored


def score_block(model: LanguageModel, block: Block) -> Scored:
    return model._score_block(block)


def sampled(
    model: LanguageModel, count: int, prefix: str, temperature: float, max_length: int, seed: int | None
) -> Iterator[list[str]]:
    return model._sampled(count, prefix, temperature, max_length, seed)
