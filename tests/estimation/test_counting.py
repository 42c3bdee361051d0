from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from headwise.errors import InputError
from headwise.estimation.counting.corpus import Corpus
from headwise.estimation.counting.ngrams import count_ngrams
from headwise.estimation.counting.spilling import Space


def counted(sentences, order, space):
    corpus = Corpus.of(sentences, space)
    result, shorter = {}, [()]
    for ngrams in count_ngrams(corpus, order, space):
        parents = np.repeat(np.arange(len(shorter)), np.diff(ngrams.starts)).tolist()
        shorter = [
            (*shorter[p], corpus.words[w]) for p, w in zip(parents, ngrams.words.tolist(), strict=True)
        ]
        result.update(zip(shorter, ngrams.counts.tolist(), strict=True))
    return +Counter(result)


def slowly(sentences, order):
    framed = [("<s>", *sentence, "</s>") for sentence in sentences if sentence]
    return Counter(s[i : i + n] for s in framed for n in range(1, order + 1) for i in range(len(s) - n + 1))


@given(st.lists(st.lists(st.sampled_from(["a", "b", "é", "\0", "x y"]))).filter(any), st.integers(1, 6))
def test_counts_equal_the_obvious_ones(sentences, order):
    assert counted(sentences, order, Space()) == slowly(sentences, order)


def test_very_common_ngrams_and_spilling(tmp_path):
    words = np.random.default_rng(0).zipf(1.7, 3000).astype(str).tolist()
    sentences = [["1"]] * 66_000 + [words, ["1", "2"]]
    space = Space(20_000, tmp_path)
    assert counted(sentences, 4, space) == slowly(sentences, 4)
    assert space.spilled > 1_000_000
    assert not list(tmp_path.iterdir())


def test_freed_arrays_return_to_the_budget():
    space = Space(4_000_000)
    for _ in range(5):
        space.zeros(900_000, np.uint8)
    assert not space.spilled


def spelled(sentences, **options):
    corpus = Corpus.of(sentences, Space(), **options)
    return " ".join(corpus.words[word] for word in corpus.stream)


def test_markers_in_the_text():
    assert spelled(["<s> a </s>", "", "b <s> <unk>\tb"]) == "<s> a </s> <s> b <unk> <unk> b </s>"


def test_rare_and_unlisted_words_become_unknown():
    assert spelled(["a b a"], min_count=2) == "<s> a <unk> a </s>"
    assert spelled(["a b a"], vocabulary={"b", "c"}) == "<s> <unk> b <unk> </s>"


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        (["", " "], InputError, "no text"),
        ([["a"], ["b", ""]], InputError, "token 1 of sentence 1"),
        ([[1]], TypeError, "sentence 0"),
        ("corpus.txt", TypeError, "pathlib.Path"),
    ],
)
def test_bad_text_is_named(text, error, message):
    with pytest.raises(error, match=message):
        spelled(text)
