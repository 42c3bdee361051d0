"""The ways to learn senses (Manning and Schütze 1999, chapter 7). Each gives a weight to each cue and sense."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from headwise.errors import InputError
from headwise.estimation.interpolation import Floats
from headwise.estimation.lbfgs import minimise
from headwise.words.senses._sparse import product
from headwise.words.senses.cues import NEAR, near

Labels = NDArray[np.intp]

_SMOOTHING = 0.2  # added to the count of each cue with each sense
_VARIANCE = 2.0  # of the log-linear model's Gaussian prior
_ROUNDS = 30  # of bootstrapping and of EM
_RESTARTS = 5  # of EM, which finds only a local optimum
_SURE = 0.9  # the probability that a cue must give its sense before bootstrapping trusts it


class Weights(NamedTuple):
    """A sense scores its bias and its weights for the cues that are present: all, or else the `strongest`."""

    cues: list[str]
    table: Floats  # by cue and sense
    bias: Floats
    strongest: bool = False


class Matrix:
    """Which examples have which cues. Cues that occur less than `least` times are left out."""

    def __init__(self, examples: Sequence[Sequence[str]], least: int = 1) -> None:
        counts = Counter(chain.from_iterable(examples))
        self.cues = [cue for cue, count in counts.items() if count >= least]
        self.numbers = numbers = {cue: number for number, cue in enumerate(self.cues)}
        kept = [[numbers[cue] for cue in cues if cue in numbers] for cues in examples]
        self.size = len(kept)
        self.columns = np.fromiter(chain.from_iterable(kept), np.int32)
        self.rows = np.repeat(np.arange(self.size, dtype=np.int32), list(map(len, kept)))

    def by_example(self, by_cue: Floats) -> Floats:
        return product(self.columns, self.rows, np.ascontiguousarray(by_cue), self.size)

    def by_cue(self, by_example: Floats) -> Floats:
        return product(self.rows, self.columns, np.ascontiguousarray(by_example), len(self.cues))


def softmax(scores: Floats) -> tuple[Floats, Floats]:
    """Each row's probabilities, and the log of its sum."""
    top = scores.max(axis=-1, keepdims=True)
    shares = np.exp(scores - top)
    sums = shares.sum(axis=-1, keepdims=True)
    return shares / sums, (top + np.log(sums))[..., 0]


def naive_bayes(matrix: Matrix, answers: Floats) -> Weights:
    """`answers` has each example's share of each sense."""
    counts = matrix.by_cue(answers) + _SMOOTHING
    table = np.log(counts / counts.sum(axis=0))  # over the cues within each sense
    priors = answers.sum(axis=0) + _SMOOTHING
    return Weights(matrix.cues, table, np.log(priors / priors.sum()))


def log_linear(matrix: Matrix, answers: Floats) -> Weights:
    n_senses = answers.shape[1]

    def loss(point: Floats) -> tuple[float, Floats]:
        weights = point.reshape(-1, n_senses)  # The last row is the bias.
        scores = matrix.by_example(weights[:-1]) + weights[-1]
        shares, log_sums = softmax(scores)
        errors = shares - answers
        gradient = np.append(matrix.by_cue(errors), errors.sum(axis=0)) + point / _VARIANCE
        return log_sums.sum() - (scores * answers).sum() + point @ point / (2 * _VARIANCE), gradient

    counts = np.append(np.bincount(matrix.columns, minlength=len(matrix.cues)), matrix.size)
    scales = np.repeat(1 / (1 / _VARIANCE + counts / 50), n_senses)  # A fitted example adds little curvature.
    weights = minimise(loss, np.zeros(len(scales)), scales=scales, tolerance=1e-3).reshape(-1, n_senses)
    return Weights(matrix.cues, weights[:-1], weights[-1])


def flip_flop(matrix: Matrix, answers: Floats) -> Weights:
    """Use the one kind of cue whose values, in two groups, say most about two groups of senses."""
    counts = matrix.by_cue(answers)
    kinds = defaultdict(list)
    for number, cue in enumerate(matrix.cues):
        kinds[cue.partition("=")[0]].append(number)
    totals = answers.sum(axis=0)
    best: tuple[float, list[int], Floats] = (-1.0, [], counts[:0])
    for kind, numbers in kinds.items():
        if kind not in (NEAR, "close", "dependent"):  # An indicator has one value in each example.
            table = np.vstack([counts[numbers], totals - counts[numbers].sum(axis=0)])  # and the rare values
            values, _, information = partition(table)
            marked = values != values[-1]
            if information > best[0]:
                best = information, np.array(numbers)[marked[:-1]].tolist(), table[marked]
    _, numbers, table = best
    inside = np.log(table.sum(axis=0) + _SMOOTHING)
    outside = np.log(totals - table.sum(axis=0) + _SMOOTHING)
    return Weights([matrix.cues[n] for n in numbers], np.tile(inside - outside, (len(numbers), 1)), outside)


def partition(table: Floats) -> tuple[NDArray[np.bool_], NDArray[np.bool_], float]:
    """Split the rows and the columns of a table of counts in two, in turn, to raise their mutual information."""
    best = np.zeros(len(table), bool), np.zeros(table.shape[1], bool), 0.0
    for first in np.argsort(-table.sum(axis=0))[:_RESTARTS]:
        columns, information = np.arange(table.shape[1]) == first, -1.0
        while True:
            rows, _ = _best_split(table, columns)
            columns, better = _best_split(table.T, rows)
            if better <= information + 1e-12:
                break
            information = better
        best = max(best, (rows, columns, information), key=lambda found: found[2])
    return best


def _best_split(table: Floats, columns: NDArray[np.bool_]) -> tuple[NDArray[np.bool_], float]:
    """By the splitting theorem, the best split is a cut in the rows sorted by their share in `columns`."""
    two = np.stack([table[:, columns].sum(axis=1), table[:, ~columns].sum(axis=1)], axis=1) / table.sum()
    order = np.argsort(two[:, 0] / np.maximum(two.sum(axis=1), 1e-300), kind="stable")
    below = np.cumsum(two[order], axis=0)
    joint = np.stack([below, below[-1] - below], axis=1)
    apart = joint.sum(axis=2, keepdims=True) * below[-1]
    with np.errstate(all="ignore"):
        bits = np.where(joint > 1e-12, joint * np.log2(joint / apart), 0).sum(axis=(1, 2))
    rows = np.zeros(len(table), bool)
    rows[order[: bits.argmax() + 1]] = True
    return rows, float(bits.max())


def cluster(matrix: Matrix, n_senses: int, seed: int) -> Weights:
    """Naive Bayes with hidden senses, by EM from several random starts."""
    random = np.random.RandomState(seed)  # whose stream is the same in every version of numpy
    runs = []
    for _ in range(_RESTARTS):
        shares, likelihood = random.dirichlet([20] * n_senses, matrix.size), -math.inf
        for _ in range(_ROUNDS):
            weights = naive_bayes(matrix, shares)
            shares, log_sums = softmax(matrix.by_example(weights.table) + weights.bias)
            likelihood, before = log_sums.sum(), likelihood
            if likelihood - before < 1e-6 * abs(likelihood):
                break
        runs.append((likelihood, weights))
    weights = max(runs, key=lambda run: run[0])[1]
    order = np.argsort(-weights.bias, kind="stable")
    return Weights(matrix.cues, weights.table[:, order], weights.bias[order])


def bootstrap(matrix: Matrix, seeds: Mapping[str, Sequence[str]], documents: Sequence[str | None]) -> Weights:
    """Grow a decision list from seed words: one sense per collocation, then one per discourse (Yarowsky 1995)."""
    seeded = np.zeros((len(matrix.cues), len(seeds)))
    for column, (sense, words) in enumerate(seeds.items()):
        rows = [matrix.numbers[near(word)] for word in words if near(word) in matrix.numbers]
        if not rows:
            raise InputError(f"no seed of the sense {sense!r} occurs near the word: give commoner ones")
        seeded[rows, column] = 1
    votes = matrix.by_example(seeded) > 0
    fixed = np.where(votes.sum(axis=1) == 1, votes.argmax(axis=1), -1)
    one_hot = np.eye(len(seeds) + 1)[:, :-1]  # The label -1 has no sense.
    labels = fixed
    for _ in range(_ROUNDS):
        shares = _decision_list(matrix, one_hot[labels])
        chosen = strongest(matrix.rows, matrix.columns, shares.max(axis=1), matrix.size)
        sure = np.append(shares.max(axis=1) >= _SURE, False)[chosen]
        labels, before = (
            np.where(fixed >= 0, fixed, np.where(sure, shares.argmax(axis=1)[chosen], -1)),
            labels,
        )
        if (labels == before).all():
            break
    members = defaultdict(list)
    for index, document in enumerate(documents):
        members[document].append(index)
    for document, indices in members.items():
        tally = one_hot[labels[indices]].sum(axis=0)
        if document is not None and 2 * tally.max() > tally.sum():
            labels[indices] = tally.argmax()
    priors = one_hot[labels].sum(axis=0) + _SMOOTHING
    bias = np.log(priors / priors.sum())
    return Weights(matrix.cues, np.log(_decision_list(matrix, one_hot[labels])) - bias, bias, True)


def _decision_list(matrix: Matrix, answers: Floats) -> Floats:
    """P(sense | cue). The examples that have no sense yet count a little against each cue's certainty."""
    doubt = matrix.by_cue(1 - answers.sum(axis=1, keepdims=True)) / 100
    counts = matrix.by_cue(answers) + (_SMOOTHING + doubt) / answers.shape[1] * 2
    return counts / counts.sum(axis=1, keepdims=True)


def strongest(rows: NDArray[np.int32], columns: NDArray[np.int32], strengths: Floats, size: int) -> Labels:
    """Each example's strongest cue, or -1 if it has none."""
    order = np.argsort(strengths, kind="stable")
    ranks = np.empty(len(order), np.intp)
    ranks[order] = np.arange(len(order))
    best = np.full(size, -1, np.intp)
    firsts = np.flatnonzero(np.diff(rows, prepend=-1))
    if len(firsts):
        best[rows[firsts]] = order[np.maximum.reduceat(ranks[columns], firsts)]
    return best


def overlap(glosses: Sequence[set[str]]) -> Weights:
    """Lesk's method: a sense scores 1 for each of its gloss's cues. A tie goes to the earlier sense."""
    cues = sorted(set().union(*glosses))
    table = np.array([[cue in gloss for gloss in glosses] for cue in cues], np.float64)
    return Weights(cues, table.reshape(len(cues), len(glosses)), np.zeros(len(glosses)))
