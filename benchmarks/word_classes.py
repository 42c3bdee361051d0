"""Word classes on Brown: McMahon's perplexity experiment, and both ways of clustering against the tags.

usage: HEADWISE_DATA=... python benchmarks/word_classes.py
"""

import time
from collections import Counter

import numpy as np
from lm_corpora import DATA, brown

from headwise.classes import cluster, hughes_atwell, merge, mutual_information
from headwise.estimation import BackoffTable, MaximumLikelihood, fit_mixture
from headwise.text.tagged import read_tagged


def relative_frequencies(train: np.ndarray, test: np.ndarray, order: int) -> np.ndarray:
    """Each test symbol's relative frequency after the symbols before it, or NaN if they are unseen."""

    def events(stream):
        padded = np.append([-2] * order, stream)
        return np.lib.stride_tricks.sliding_window_view(padded, order - 1)[1:-1], stream.tolist()

    fields = [f"back{n}" for n in range(order - 1, 0, -1)]
    contexts, outcomes = events(train)
    counts = Counter(zip(map(tuple, contexts.tolist()), outcomes, strict=True))
    table = BackoffTable(fields, [fields], counts, MaximumLikelihood())
    contexts, outcomes = events(test)
    # An outcome that never occurs has a probability only where the table has nothing to go on.
    unseen = table.probabilities(contexts, [None] * len(outcomes)) > 0
    return np.where(unseen, np.nan, table.probabilities(contexts, outcomes))


class Experiment:
    """Relative frequencies mixed by EM, with weights for each frequency of the previous word."""

    def __init__(self, train, held_out, test):
        self.numbers = {word: n for n, word in enumerate(dict.fromkeys(w for text in train for w in text))}
        self.train, self.others = (
            np.array([self.numbers.get(word, -1) for text in part for word in text])
            for part in (train, held_out + test)
        )
        self.counts = np.append(np.bincount(self.train), 0)
        self.buckets = np.unique(self.counts[np.roll(self.others, 1)], return_inverse=True)[1]
        # Words outside the training vocabulary are skipped.
        in_test = np.arange(len(self.others)) >= sum(map(len, held_out))
        self.held_out, self.test = (self.others >= 0) & ~in_test, (self.others >= 0) & in_test
        self.words = [self.counts[self.others] / len(self.train)]
        self.words += [relative_frequencies(self.train, self.others, order) for order in (2, 3)]

    def perplexity(self, classes=None, depth=None):
        components = list(self.words)
        if classes:
            symbols = np.unique([classes[word][:depth] for word in self.numbers], return_inverse=True)[1]
            symbols = np.append(symbols, symbols.max() + 1)
            emissions = self.counts / np.maximum(np.bincount(symbols, self.counts), 1)[symbols]
            for order in (2, 3):
                own = relative_frequencies(symbols[self.train], symbols[self.others], order)
                components.append(own * emissions[self.others])
        table = np.array(components).T
        weights = fit_mixture(table[self.held_out], self.buckets[self.held_out], prior=5, tolerance=1e-3)
        weights = np.vstack([weights, np.tile(weights.mean(axis=0), (self.buckets.max() + 1, 1))])
        own = weights[self.buckets[self.test]] * ~np.isnan(table[self.test])
        return np.exp(-np.log(np.nansum(own * table[self.test], axis=1) / own.sum(axis=1)).mean())


def main():
    train, held_out, test = brown()
    experiment = Experiment(train, held_out, test)
    baseline = experiment.perplexity()
    print(f"{len(experiment.train):,} tokens, {len(experiment.numbers):,} words")
    print(f"interpolated word trigram: perplexity {baseline:.1f}")
    tagged = [
        (word.lower(), tag[:2])
        for words, tags in read_tagged(sorted((DATA / "brown").glob("c[a-r][0-9][0-9]")))
        for word, tag in zip(words, tags, strict=True)
    ]
    for name, method, depth in [("top-down, 8 bits", cluster, 8), ("Brown, 256 leaves", merge, None)]:
        began = time.process_time()
        classes = method(train)
        seconds = time.process_time() - began
        mixed = experiment.perplexity(classes, depth)
        clusters, score = min(hughes_atwell(classes, tagged, 195).values(), key=lambda cut: abs(cut[0] - 24))
        print(
            f"{name}: {seconds:.1f} s, {mutual_information(train, classes, depth):.3f} bits, "
            f"perplexity {mixed:.1f} ({1 - mixed / baseline:.1%} lower), "
            f"Hughes-Atwell {score:.1f} at {clusters} classes"
        )


if __name__ == "__main__":
    main()
