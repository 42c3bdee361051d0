"""Training a word model, class models beside it, and the weights that mix them."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from headwise.errors import HeadwiseWarning, InputError, LimitError
from headwise.estimation._vocabulary import Vocabulary
from headwise.estimation.counting._corpus import frame
from headwise.estimation.counting.corpus import (
    MARKERS,
    START,
    UNKNOWN,
    Corpus,
    Ids,
    Text,
    blocks,
    word_counts,
)
from headwise.estimation.counting.spilling import Space, stretches
from headwise.estimation.interpolation import Floats
from headwise.estimation.mixing import fit_mixture
from headwise.estimation.smoothing import Smoother
from headwise.lm._trie import MAX_ORDER
from headwise.lm.component import Component
from headwise.lm.estimation import estimate

_MOST_HELD_OUT = 200_000  # tokens


@dataclass(frozen=True)
class Recipe:
    order: int
    smoother: Smoother
    prune: Sequence[int]
    closed: bool
    classes: Mapping[str, str] | None
    class_depths: Sequence[int]

    def check(self, has_dev: bool) -> None:
        if self.order > MAX_ORDER:
            raise LimitError(f"the order is over the limit of {MAX_ORDER}: choose a lower one")
        if self.order < 1 or min(self.class_depths, default=0) < 1:
            raise ValueError("the order and each class depth must be at least 1")
        if self.prune[0] or any(low > high for low, high in pairwise(self.prune)):
            raise ValueError(
                "pruning thresholds start at 0 for unigrams and never fall, as in 0,1,1; "
                "a minimum count removes rare words"
            )
        if not isinstance(self.smoother, Smoother):
            raise TypeError(f"the smoother must be an instance, such as KneserNey(), not {self.smoother!r}")
        name = type(self.smoother).__name__
        if self.smoother.needs_events:
            raise ValueError(
                f"{name} has no ARPA form or needs all events in memory: use it in a BackoffTable"
            )
        if self.smoother.needs_held_out and not has_dev:
            raise ValueError(f"{name} is tuned on other text: give some as dev")

    def components(self, corpus: Corpus, dev: Ids | None, space: Space) -> list[Component]:
        result = [Component(estimate(corpus, self.order, self.smoother, self.prune, self.closed, dev, space))]
        for depth in self.class_depths if self.classes is not None else ():
            symbols, classed = _in_classes(corpus, self.classes or {}, depth, space)
            own_dev = None if dev is None else symbols[dev]
            trie = estimate(classed, self.order, self.smoother, self.prune, self.closed, own_dev, space)
            # Counting each word once at least keeps the words of a given vocabulary possible.
            counts = np.maximum(corpus.counts, 1)
            emissions = np.log10(counts / np.bincount(symbols, counts)[symbols])
            result.append(Component(trie, symbols, emissions.astype(np.float32)))
        return result

    def train(self, corpus: Corpus, dev: Ids | None, space: Space) -> tuple[list[Component], Floats]:
        if self.classes is None:
            return self.components(corpus, dev, space), np.ones(1)
        _check_coverage(corpus, self.classes)
        if dev is not None:
            components = self.components(corpus, dev, space)
            return components, fit_weights(components, dev)
        # Fit the weights on the end of the text with models that have not seen it, then train on it all.
        tail = corpus.stream[-min(len(corpus.stream) // 10 + 1, _MOST_HELD_OUT) :]
        cut = len(corpus.stream) - len(tail) + int((tail == START).argmax())
        head = Corpus(corpus.words, corpus.stream[:cut], corpus.counts)
        if corpus.stream[cut] != START:  # The tail is inside the last sentence, so the head needs an end.
            head.stream = space.zeros(cut + 1, np.uint32)
            head.stream[:cut], head.stream[cut] = corpus.stream[:cut], corpus.stream[-1]
        head.counts = word_counts(head.stream, len(corpus.words))
        held = corpus.stream[cut:].astype(np.int32)
        held[head.counts[held] == 0] = UNKNOWN
        weights = fit_weights(self.components(head, None, space), held)
        return self.components(corpus, None, space), weights


def _in_classes(corpus: Corpus, classes: Mapping[str, str], depth: int, space: Space) -> tuple[Ids, Corpus]:
    """Each word's class, and the corpus in classes. The words that have no class share one more."""
    numbers = {marker: number for number, marker in enumerate(MARKERS)}
    own = [
        numbers.setdefault(classes.get(word, "")[:depth], len(numbers))
        for word in corpus.words[len(MARKERS) :]
    ]
    symbols = np.array([*range(len(MARKERS)), *own], np.int32)
    stream = space.zeros(len(corpus.stream), np.uint32)
    for stretch in stretches(len(stream)):
        stream[stretch] = symbols[corpus.stream[stretch]]
    return symbols, Corpus(list(numbers), stream, word_counts(stream, len(numbers)))


def _check_coverage(corpus: Corpus, classes: Mapping[str, str]) -> None:
    counts = corpus.counts[len(MARKERS) :]
    missing = int(
        counts[np.array([word not in classes for word in corpus.words[len(MARKERS) :]], bool)].sum()
    )
    if missing > corpus.tokens / 4:
        message = (
            f"{missing / corpus.tokens:.0%} of the tokens have no class: make the classes from this text"
        )
        warnings.warn(message, HeadwiseWarning, stacklevel=4)


def encode_dev(text: Text, vocabulary: Vocabulary) -> Ids:
    parts = [frame(block.encode(vocabulary), block.bounds, False) for block in blocks(text)]
    if not any(map(len, parts)):
        raise InputError("the dev text is empty: give some sentences that are not in the training text")
    return np.concatenate(parts)


def fit_weights(components: Sequence[Component], dev: Ids) -> Floats:
    """Unknown words are left out: what a model gives them says little about the model."""
    scored = (dev != START) & (dev != UNKNOWN)
    probabilities = np.array([10 ** component.score(dev)[0][scored] for component in components])
    return fit_mixture(probabilities.T, prior=1)
