"""Training sentences for a guide, with certain (gold) or weighted (model-labelled) targets."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, slots=True)
class Example:
    """A sentence and its targets."""

    words: Sequence[str]  # normal forms
    tags: NDArray[np.float32]  # rows of (position, tag, probability)
    spans: NDArray[np.float32]  # rows of (start, end, chain, probability)


def recased(example: Example, rng: random.Random) -> Example:
    """Now and then put a sentence all in lower or upper case, so that a guide copes with both."""
    draw = rng.random()
    if draw >= 0.05:
        return example
    change = str.lower if draw < 0.03 else str.upper
    return replace(example, words=[change(word) for word in example.words])


def batches(examples: Sequence[Example], tokens: int, rng: random.Random) -> list[list[Example]]:
    """Cut examples into shuffled batches of about `tokens` words and of about one length."""
    result: list[list[Example]] = [[]]
    for example in sorted(examples, key=lambda e: len(e.words) + rng.random()):
        if result[-1] and (len(result[-1]) + 1) * len(example.words) > tokens:
            result.append([])
        result[-1].append(example)
    rng.shuffle(result)
    return result
