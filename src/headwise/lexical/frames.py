"""Which subcategorisation frames a verb has, by Brent's test."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from headwise.lexical.corpus import Corpus, Example


class Frame(NamedTuple):
    frame: str
    frequency: int
    share: float  # of the verb's uses
    p_value: float  # the chance of seeing it this often by error alone
    examples: list[Example]


def verb_frames(
    corpus: Corpus, verb: str, *, error_rate: float = 0.02, significance: float = 0.02, examples: int = 1
) -> list[Frame]:
    """The frames that a verb has too often for error to explain, the commonest first.

    `error_rate` is how often a verb is taken to appear with a frame that it lacks, through a wrong parse or
    an adjunct. A `significance` of 1 lists every frame seen.
    """
    if not (0 < error_rate < 1 and 0 <= significance <= 1):
        raise ValueError("the error rate and the significance are probabilities, and the first is not 0 or 1")
    syntax = corpus._columns.parsed("frames")[1]
    rows = np.flatnonzero(np.isin(syntax.verbs, corpus._occurrences(verb, "verb")))
    ids = syntax.frames.ids[rows]
    counts, frames = np.bincount(ids), []
    for frame in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist():
        count = int(counts[frame])
        p_value = binomial_tail(count, len(rows), error_rate)
        if p_value > significance:
            break
        shown = corpus._examples(syntax.verbs[rows[ids == frame]], examples)
        frames.append(Frame(syntax.frames.names[frame], count, count / len(rows), p_value, shown))
    return frames


def binomial_tail(least: int, trials: int, chance: float) -> float:
    """The probability of `least` successes or more. It is here so that a word's profile needs no SciPy."""
    first = math.lgamma(trials + 1) - math.lgamma(least + 1) - math.lgamma(trials - least + 1)
    first += least * math.log(chance) + (trials - least) * math.log1p(-chance)
    successes = np.arange(least, trials)
    steps = np.log((trials - successes) / (successes + 1) * chance / (1 - chance))
    return min(math.exp(first) + float(np.exp(first + np.cumsum(steps)).sum()), 1.0)
