"""Training sentences for a guide, with certain (gold) or weighted (model-labelled) targets."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from headwise.spans.inventory import Bracketing, Inventory


@dataclass(frozen=True, slots=True)
class Example:
    """A sentence and its targets."""

    words: Sequence[str]  # normal forms
    tags: NDArray[np.float32]  # rows of (position, tag, probability)
    spans: NDArray[np.float32]  # rows of (start, end, chain, probability)

    @classmethod
    def gold(cls, sentence: Bracketing, inventory: Inventory) -> Example:
        tags = [(position, inventory.tag_numbers[tag], 1) for position, tag in enumerate(sentence.tags)]
        spans = [(*span, inventory.nearest_chain(chain), 1) for span, chain in sentence.spans.items()]
        return cls(sentence.words, np.array(tags, np.float32), np.array(spans, np.float32))

    def blended(self, other: Example, share: float) -> Example:
        """The mean of two labellings of a sentence, in which the other has this share."""
        return Example(self.words, _mean(self.tags, other.tags, share), _mean(self.spans, other.spans, share))


def _mean(first: NDArray[np.float32], second: NDArray[np.float32], share: float) -> NDArray[np.float32]:
    totals: dict[tuple[float, ...], float] = defaultdict(float)
    for rows, weight in (first, 1 - share), (second, share):
        for *target, probability in rows.tolist():
            totals[tuple(target)] += weight * probability
    return np.array([(*target, total) for target, total in totals.items()], np.float32)


Batch = list[Example]


def recased(example: Example, rng: random.Random) -> Example:
    """Now and then put a sentence all in lower or upper case, so that a guide copes with both."""
    draw = rng.random()
    if draw >= 0.05:
        return example
    change = str.lower if draw < 0.03 else str.upper
    return replace(example, words=[change(word) for word in example.words])


def batches(
    examples: Sequence[Example],
    room: int,
    rng: random.Random,
    padded_size: Callable[[Example], int] | None = None,
) -> list[Batch]:
    """Recase examples and cut them into shuffled batches of at most `room` words, each of one length.

    With `padded_size`, that counts instead of words, and a batch may hold neighbouring sizes.
    """
    size_of = padded_size or (lambda example: len(example.words))
    sized = [(size_of(example), rng.random(), example) for example in (recased(e, rng) for e in examples)]
    result: list[Batch] = []
    previous = 0
    for size, _, example in sorted(sized, key=lambda entry: entry[:2]):
        if not result or (len(result[-1]) + 1) * size > room or (size != previous and not padded_size):
            result.append([])
        result[-1].append(example)
        previous = size
    rng.shuffle(result)
    return result


def steps_of(examples: Sequence[Example], words: int, rng: random.Random) -> list[list[Batch]]:
    """Steps of about this many words. Each has several batches, so that it sees more than one length."""
    steps: list[list[Batch]] = []
    taken = words
    for batch in batches(examples, words // 2, rng):
        if taken > words * 3 // 4:
            steps.append([])
            taken = 0
        steps[-1].append(batch)
        taken += len(batch) * len(batch[0].words)
    return steps
