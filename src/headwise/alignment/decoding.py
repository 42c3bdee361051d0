"""A stack decoder for the noisy channel: it seeks the largest P(target) P(source | target)."""

from __future__ import annotations

import functools
import heapq
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from headwise.lm import LanguageModel, State

STACK = 30  # hypotheses kept for each number of words translated
WINDOW = 3  # the next word to translate is among this many, from the first that is still waiting
DISTORTION = -0.4  # log10, for each position by which that word does not follow the one before


class Option(NamedTuple):
    """One way to translate a source word."""

    word: str | None  # None drops it
    scored: str  # as the language model spells it
    score: float  # log10 P(source word | word)


class _Hypothesis(NamedTuple):
    promise: float  # the score, less what its covered words would score at best, so that any two compare
    before: _Hypothesis | None
    word: str | None


def decode(choices: Sequence[Sequence[Option]], model: LanguageModel) -> list[str]:
    """The best target words, given the options for each source word."""
    step = functools.lru_cache(maxsize=1 << 14)(model.step)
    bare = model.start(sentence=False)
    outlooks = [
        max(option.score + (step(bare, option.scored)[0] if option.word else 0) for option in options)
        for options in choices
    ]
    # Hypotheses merge if they agree in the first waiting word, the mask of those done after it, the last word
    # done and the language model's state.
    stack: dict[tuple[int, int, int, State], _Hypothesis] = {
        (0, 0, -1, model.start()): _Hypothesis(0, None, None)
    }
    for _ in choices:
        kept, stack = heapq.nlargest(STACK, stack.items(), key=lambda item: item[1].promise), {}
        for (first, done, last, state), hypothesis in kept:
            for position in range(first, min(first + WINDOW, len(choices))):
                mask = done | 1 << position - first
                if mask == done:
                    continue
                finished = (~mask & mask + 1).bit_length() - 1  # the run of ones at the low end
                base = hypothesis.promise - outlooks[position] + DISTORTION * abs(position - last - 1)
                for option in choices[position]:
                    fluency, after = step(state, option.scored) if option.word else (0, state)
                    key = first + finished, mask >> finished, position, after
                    promise = base + option.score + fluency
                    if key not in stack or promise > stack[key].promise:
                        stack[key] = _Hypothesis(promise, hypothesis, option.word)
    best: _Hypothesis | None = stack[max(stack, key=lambda key: stack[key].promise + step(key[3], "</s>")[0])]
    words = []
    while best is not None:
        if best.word:
            words.append(best.word)
        best = best.before
    return words[::-1]
