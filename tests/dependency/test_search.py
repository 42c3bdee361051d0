"""The chart against the enumeration of all trees."""

import itertools

import numpy as np
import pytest

from headwise.dependency._chart import Search
from headwise.dependency.examples import Example, _cut_off_word


def all_trees(n):
    for heads in itertools.product(range(n + 1), repeat=n):
        if heads.count(0) == 1 and not _cut_off_word(heads) and Example([], [], heads, []).is_projective:
            yield heads


def score(heads, words, arcs, steps):
    total = sum(arcs[word, head - 1 if head else word] for word, head in enumerate(heads))
    for head in range(len(heads)):
        for side, outwards in enumerate([range(head - 1, -1, -1), range(head + 1, len(heads))]):
            classes = [-1, *(words[word, 3] for word in outwards if heads[word] == head + 1), -1]
            total += sum(float(steps[words[head, 2], side, a, b]) for a, b in itertools.pairwise(classes))
    return total


@pytest.mark.parametrize("spread", [2, 0], ids=["random", "all tied"])
@pytest.mark.parametrize(("n", "count"), [(1, 1), (2, 2), (3, 7), (4, 30), (5, 143)])
def test_against_enumeration(n, count, spread):
    random = np.random.default_rng(n)
    words = random.integers(0, 3, (n, 5), np.int32)
    arcs, steps = random.normal(0, spread, (n, n)), random.normal(0, spread, (3, 2, 4, 4)).astype(np.float32)
    scores = {heads: score(heads, words, arcs, steps) for heads in all_trees(n)}
    assert len(scores) == count
    search = Search(steps)

    found = search.n_best(words, arcs, 1000)
    assert {tuple(heads): value for heads, value in found} == pytest.approx(scores)
    assert [value for _, value in found] == pytest.approx(sorted(scores.values(), reverse=True))

    total = np.logaddexp.reduce(list(scores.values()))
    expected = np.zeros((n, n))
    for heads, value in scores.items():
        for word, head in enumerate(heads):
            expected[word, head - 1 if head else word] += np.exp(value - total)
    posteriors, log_sum = search.posteriors(words, arcs)
    assert log_sum == pytest.approx(total, abs=1e-5)
    assert posteriors == pytest.approx(expected, abs=1e-5)

    heads, best, confidences, _ = search.best(words, np.array([0, n], np.int32), arcs.ravel())
    assert (heads.tolist(), best[0]) == found[0]
    assert confidences.tolist() == [posteriors[i, head - 1 if head else i] for i, head in enumerate(heads)]
