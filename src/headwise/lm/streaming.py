"""What the commands need of a language model: how it reads files, and its results a piece at a time."""

from __future__ import annotations

from collections.abc import Iterator

from headwise.estimation.counting.corpus import Block
from headwise.lm.model import LanguageModel
from headwise.lm.results import Scored
from headwise.lm.texts import Cutter


def cutter_of(model: LanguageModel) -> Cutter:
    return model._cutter


def with_cutter(model: LanguageModel, cutter: Cutter) -> LanguageModel:
    """The model, recording that its training text was cut so."""
    return LanguageModel._of(model._vocabulary, model._components, model._weights, model.training, cutter)


def score_block(model: LanguageModel, block: Block) -> Scored:
    return model._score_block(block)


def sampled(
    model: LanguageModel, count: int, prefix: str, temperature: float, max_length: int, seed: int | None
) -> Iterator[list[str]]:
    return model._sampled(count, prefix, temperature, max_length, seed)
