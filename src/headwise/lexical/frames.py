"""Which subcategorisation frames a verb has, by Brent's test."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from headwise.lexical.corpus import Corpus, Example


class Frame(NamedTuple):
    """What follows a verb, such as "NP PP(to)", and the evidence that the verb takes it."""

    frame: str
    frequency: int
    share: float  # of the verb's uses
    p_value: float  # the chance of seeing it this often by error alone
    examples: list[Example]


def verb_frames(
    corpus: Corpus, verb: str, *, error_rate: float = 0.02, significance: float = 0.02, examples: int = 1
) -> list[Frame]:
    """List the subcategorisation frames that a verb has too often for error to explain.

    Parameters
    ----------
    corpus : Corpus
    verb : str
        In any inflection.
    error_rate : float, default 0.02
        How often a verb is taken to appear with a frame that it lacks, through a wrong parse or an adjunct.
    significance : float, default 0.02
        The largest p-value to list. 1 lists every frame seen.
    examples : int, default 1
        Sentences for each frame.

    Returns
    -------
    list of Frame
        The commonest first.

    Raises
    ------
    InputError
        If the corpus is not parsed or lacks the verb.
    ValueError
        If a probability is out of range.

    Examples
    --------
    >>> from headwise import Tree
    >>> from headwise.lexical import Corpus
    >>> corpus = Corpus.of([Tree.from_string("(S (NP (NNS Cats)) (VP (VBD drank) (NP (NN milk))))")] * 3)
    >>> [frame.frame for frame in verb_frames(corpus, "drinks")]
    ['NP']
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
