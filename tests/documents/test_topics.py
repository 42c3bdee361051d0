import itertools
import json
import lzma
import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from headwise.documents._topics import best_starts
from headwise.documents.topics import METHODS, segment_topics, valley_depths


def topics(sizes, seed=0):
    rng = random.Random(seed)
    for size in sizes:
        words = ["".join(rng.choices("abcdefghijklmnop", k=5)) for _ in range(30)]
        yield from ("the " + " ".join(rng.choices(words, k=9)) for _ in range(size))


@pytest.mark.parametrize("sizes", [[12], [6, 6], [4, 15, 8, 5], [7] * 200])
def test_the_number_of_topics_is_found(sizes):
    assert list(map(len, segment_topics(topics(sizes)))) == sizes


def test_texttiling_finds_the_changes():
    assert {20, 44} <= {own.start for own in segment_topics(topics([20, 24, 20]), method="texttiling")}


@pytest.mark.parametrize("method", METHODS)
def test_a_penalty_gives_fewer_topics(method):
    text = list(topics([10] * 6))
    assert len(segment_topics(text, method=method, penalty=500)) < len(segment_topics(text, method=method))


def test_depth_is_the_sum_of_both_sides():
    assert valley_depths([5, 3, 1, 4, 4, 2, 2, 3, 0]) == {2: 7, 5: 3}


@pytest.mark.parametrize("seed", range(4))
def test_the_search_against_enumeration(seed):
    rng = np.random.default_rng(seed)
    words, priors = (rng.integers(0, 3, 21) + np.arange(21) // 5).astype(np.int32), rng.random(7) / 2

    def score(cuts):
        total = 0
        for start, end in itertools.pairwise([*cuts, 7]):
            counts = np.bincount(words[3 * start : 3 * end], minlength=7)
            total += sum(math.lgamma(n + a) - math.lgamma(a) for n, a in zip(counts, priors, strict=True))
            total += math.lgamma(2) - math.lgamma(2 + counts.sum()) - 0.3
        return total

    every = ([0, *cuts] for size in range(7) for cuts in itertools.combinations(range(1, 7), size))
    found = best_starts(words, np.arange(0, 22, 3, dtype=np.int64), priors, 2, 0.3, 7)
    assert score(found) == pytest.approx(max(map(score, every)))


@given(
    st.lists(st.sampled_from(["", "the", "cat dog " * 30, "1 2", "猫と犬", "mud"]), max_size=12),
    st.sampled_from(METHODS),
)
def test_topics_cover_the_text(units, method):
    found = segment_topics(units, method=method)
    assert all(found)
    assert list(itertools.chain(*found)) == list(range(len(units)))


def test_bad_arguments():
    with pytest.raises(TypeError, match="one string"):
        segment_topics("One. Two.")
    with pytest.raises(ValueError, match="texttiling"):
        segment_topics([], method="c99")
    with pytest.raises(ValueError, match="penalty"):
        segment_topics([], penalty=math.nan)


def test_accuracy_on_chois_documents(corpora):
    errors = []
    with lzma.open(corpora / "choi" / "choi.jsonl.xz", "rt", encoding="utf-8") as lines:
        for line in itertools.islice(lines, 50):
            gold = json.loads(line)["segments"]
            found = segment_topics(itertools.chain(*gold))
            first, second = (np.arange(len(own)).repeat(list(map(len, own))) for own in (gold, found))
            k = round(len(first) / len(gold) / 2)
            errors.append(np.mean((first[k:] == first[:-k]) != (second[k:] == second[:-k])))
    assert np.mean(errors) < 0.12
