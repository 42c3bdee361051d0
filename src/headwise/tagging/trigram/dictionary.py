"""Tagging raw text from a dictionary alone, by Baum-Welch over Kupiec's ambiguity classes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from headwise.errors import InputError
from headwise.hmm import HMM
from headwise.tagging.lexicon import WordTags, normal_lexicon
from headwise.tagging.trigram.hmm_tagger import TaggedSentence, tagged_batch
from headwise.text._packing import unpack
from headwise.text.batch import TokenBatch

_UNPOOLED = 100  # the commonest words are symbols of their own
_OPEN_SHARE = 0.02  # a tag is open to unlisted words if it has this share of the dictionary
_PATIENCE = 2  # rounds without a gain on the held-out sentences
_SMOOTHING = 0.01  # added to counts, so that EM rules out nothing that the dictionary allows


class AmbiguityClasses:
    """Numbers words so that all but the commonest share a symbol with the others that allow the same tags."""

    def __init__(self, lexicon: WordTags, words: Sequence[str]) -> None:
        self._lexicon = {word: tuple(tags) for word, tags in normal_lexicon(lexicon).items() if tags}
        if not self._lexicon:
            raise InputError("the dictionary is empty: give some words and the tags that each may take")
        shares = Counter(chain.from_iterable(self._lexicon.values()))
        self.tags = sorted(shares)
        least = min(_OPEN_SHARE * len(self._lexicon), max(shares.values()))
        self._open = tuple(tag for tag in self.tags if shares[tag] >= least)
        self._unpooled = {word for word, _ in Counter(words).most_common(_UNPOOLED)}
        symbols = dict.fromkeys(map(self._symbol, chain(sorted(self._unpooled), self._lexicon)))
        symbols.update({("", tags): None for tags in (*self._lexicon.values(), self._open)})
        symbols["Capital", self._open] = None
        self._numbers = {symbol: number for number, symbol in enumerate(symbols)}

    def _symbol(self, word: str) -> tuple[str, tuple[str, ...]]:
        tags = self._lexicon.get(word) or self._lexicon.get(word.lower())
        if word in self._unpooled:
            return f"={word}", tags or self._open
        return ("", tags) if tags else ("Capital" * word[0].isupper(), self._open)

    def encode(self, words: Sequence[str]) -> NDArray[np.int32]:
        numbers = {word: self._numbers[self._symbol(word)] for word in set(words)}
        return np.fromiter(map(numbers.__getitem__, words), np.int32, len(words))

    def first_model(self, symbols: NDArray[np.int32]) -> HMM:
        """Jelinek's start: a symbol's count is shared equally among its tags, and transitions are uniform."""
        states = {tag: state for state, tag in enumerate(self.tags)}
        counts = np.bincount(symbols, minlength=len(self._numbers)) + _SMOOTHING
        emissions = np.zeros((len(states), len(counts)))
        for (_, tags), number in self._numbers.items():
            emissions[[states[tag] for tag in tags], number] = counts[number] / len(tags)
        uniform = np.full((len(states) + 1, len(states)), 1 / len(states))
        return HMM(uniform[0], uniform[1:], emissions / emissions.sum(axis=1, keepdims=True))


def tag_by_dictionary(
    lexicon: WordTags,
    sentences: Sequence[Sequence[str]],
    dev: Sequence[TaggedSentence] | None,
    iterations: int,
) -> tuple[list[TaggedSentence], int]:
    """The sentences with their likeliest tags, and the number of rounds behind the model that gave them.

    Likelihood goes on rising after accuracy has begun to fall, so `dev` chooses the round if it is given.
    """
    batch = TokenBatch.from_tokens(sentences)
    if not batch.n_tokens:
        raise InputError("there is no text to learn from: give at least one sentence")
    words = unpack(batch.forms, batch.form_offsets)
    classes = AmbiguityClasses(lexicon, words)
    symbols, names = classes.encode(words), np.array(classes.tags, object)
    model, rounds = classes.first_model(symbols), 0
    if dev is not None:
        held_out = tagged_batch(dev)
        dev_symbols = classes.encode(unpack(held_out.forms, held_out.form_offsets))
    best = -1
    estimates = model.baum_welch(np.split(symbols, batch.bounds[1:-1]), smoothing=_SMOOTHING)
    for number, (estimate, _) in enumerate(islice(estimates, iterations), 1):
        merit = number
        if dev is not None:
            path, _ = estimate.viterbi(dev_symbols, lengths=np.diff(held_out.bounds))
            merit = int((names[path] == np.array(held_out.tags, object)).sum())
        if merit > best:
            model, rounds, best = estimate, number, merit
        elif number - rounds >= _PATIENCE:
            break
    path, _ = model.viterbi(symbols, lengths=np.diff(batch.bounds))
    tags = [part.tolist() for part in np.split(names[path], batch.bounds[1:-1])]
    return list(zip(sentences, tags, strict=True)), rounds
