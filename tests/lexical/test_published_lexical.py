"""Worked values from Manning and Schütze (1999), recomputed where the book misprints them."""

import math

import pytest

from headwise.evaluation import Counts
from headwise.lexical import (
    Corpus,
    SelectionalPreference,
    association,
    collocations,
    contrast,
    keywords,
    similarity,
)
from headwise.lexical.attachment import log_odds
from headwise.lexical.frames import binomial_tail

N = 14_307_668


@pytest.mark.parametrize(
    ("measure", "first", "second", "together", "printed"),
    [
        ("t", 15828, 4675, 8, "0.999932"),
        ("t", 42, 20, 20, "4.4721"),
        ("t", 14907, 9017, 20, "2.3714"),
        ("t", 15019, 15629, 20, "0.8036"),
        ("log-likelihood", 12593, 932, 150, "1291.319"),
        ("log-likelihood", 379, 932, 10, "100.502"),
        ("log-likelihood", 932, 934, 10, "82.376"),
        ("log-likelihood", 932, 3, 2, "34.741"),
        ("mutual-information", 42, 20, 20, "18.378"),
        ("mutual-information", 15019, 15629, 20, "0.286"),
    ],
)
def test_bigram_scores(measure, first, second, together, printed):
    assert association(measure, together, first, second, N) == close_to(printed)


def close_to(printed):
    return pytest.approx(float(printed), abs=10.0 ** -len(printed.partition(".")[2]))


@pytest.mark.parametrize(
    ("measure", "cells", "printed"),
    [
        ("chi-square", (8, 4667, 15820, 14287173), "1.5489"),
        ("chi-square", (59, 6, 8, 570934), "456399.8"),
        ("chi-square", (31950, 12004, 4793, 848330), "553610"),
        ("chi-square", (4974, 38980, 441, 852682), "88405"),
        ("mutual-information", (31950, 12004, 4793, 848330), "4.150"),
        ("mutual-information", (4974, 38980, 441, 852682), "4.229"),
    ],
)
def test_two_by_two_tables(measure, cells, printed):
    a, b, c, _ = cells
    assert association(measure, a, a + b, a + c, sum(cells)) == close_to(printed)


def test_offset_mean_and_deviation():
    sentences = [
        ["knocked", *(f"w{i}{j}" for j in range(gap - 1)), "door"] for i, gap in enumerate([3, 3, 5, 5])
    ]
    [found] = collocations(Corpus.of(sentences), "spread", window=6)
    assert (found.words, found.offset, found.spread) == (("knocked", "door"), 4, close_to("1.1547"))


def test_t_test_of_differences():
    counts = {"computers": (0, 10), "machines": (4, 13), "support": (58, 7)}
    sentences = [
        [adjective, noun]
        for noun, pair in counts.items()
        for adjective, count in zip(("strong", "powerful"), pair, strict=True)
        for _ in range(count)
    ]
    assert contrast(Corpus.of(sentences), "strong", "powerful") == [
        ("support", close_to("6.3258"), 58, 7),
        ("machines", close_to("-2.1828"), 4, 13),
        ("computers", close_to("-3.1623"), 0, 10),
    ]


def test_frequency_ratio():
    """The book's corpora, shrunk to a thousandth but for the word itself."""
    later, earlier = (
        Corpus.of([["obeid"] * n + ["x"] * (size - n)]) for n, size in ((2, 14308), (68, 11732))
    )
    assert 1 / keywords(earlier, later)[0].ratio == close_to("0.024116")


def test_precision_and_recall():
    counts = Counts(matched=25, gold=150, test=25)
    assert (counts.precision, counts.recall, counts.f1) == (100, close_to("16.67"), close_to("28.57"))


def test_brents_test_takes_the_upper_tail():
    assert binomial_tail(11, 80, 0.25) == close_to("0.99534")
    assert binomial_tail(29, 80, 0.25) == close_to("0.01663")
    assert binomial_tail(28, 80, 0.25) > 0.02


@pytest.mark.parametrize("case", [(0, 5, 0.1), (5, 5, 0.1), (3, 200_000, 0.02), (4100, 200_000, 0.02)])
def test_the_binomial_tail_is_scipys(case):
    stats = pytest.importorskip("scipy.stats")
    assert binomial_tail(*case) == pytest.approx(stats.binom.sf(case[0] - 1, *case[1:]))


def test_hindle_and_rooth():
    assert log_odds(86 / 1742.5, 1 / 1478) == close_to("6.1878")
    assert log_odds(607 / 5156, 155 / 1442) == close_to("-0.0328")


def test_selectional_preference():
    nouns = {"aunt": "people", "chair": "furniture", "cake": "food", "jump": "action"}
    verbs = {"eat": (1, 1, 97, 1), "see": (125,) * 4, "find": (33, 33, 33, 1), "other": (96, 96, 0, 128)}
    pairs = {(verb, noun): n for verb, row in verbs.items() for noun, n in zip(nouns, row, strict=True)}
    model = SelectionalPreference(pairs, {**nouns, "turkey": ["people", "food"]})
    assert [model.strength(verb) for verb in ("eat", "see", "find")] == [
        close_to("1.758"),
        0,
        close_to("0.350"),
    ]
    assert model.preferences("eat")[0] == ("food", close_to("1.079"), ["cake"])
    assert model.association("find", "jump") == close_to("-0.133")
    assert model.association("eat", "turkey") == model.association("eat", "cake")
    assert model.association("see", "cake") == model.association("unseen", "cake") == 0


def test_an_ambiguous_word_is_divided_among_its_classes():
    model = SelectionalPreference(
        {("eat", "turkey"): 2, ("meet", "aunt"): 2}, {"turkey": {"a", "b"}, "aunt": "a"}
    )
    assert model.strength("eat") == pytest.approx(0.5 * math.log2(0.5 / 0.75) + 0.5 * math.log2(0.5 / 0.25))


def test_similarity_measures():
    ten, other, one, thousand = (
        dict.fromkeys(keys, 1) for keys in (range(10), range(9, 19), [0], range(1000))
    )
    assert similarity(ten, other, "matching") == 1
    assert similarity(ten, other, "dice") == pytest.approx(0.1)
    assert similarity(ten, other, "jaccard") == pytest.approx(1 / 19)
    assert similarity(one, thousand, "dice") == close_to("0.002")
    assert similarity(one, thousand, "overlap") == 1
    assert similarity(one, thousand, "binary-cosine") == close_to("0.0316")
    assert similarity({0: 3, 1: 4}, {1: 2}, "cosine") == pytest.approx(0.8)
    p, q = {0: 0.5, 1: 0, 2: 0.5}, {1: 0.5, 2: 0.5}
    assert [similarity(p, q, measure) for measure in ("l1", "information-radius", "kl")] == [1, 1, math.inf]
    assert similarity(p, {0: 1, 1: 1, 2: 2}, "kl") == pytest.approx(0.5)
