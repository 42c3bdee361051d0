import pickle
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from headwise import estimation as e
from headwise.errors import InputError
from headwise.estimation import BackoffTable, fit_mixture

KINDS = [k for k in (getattr(e, name) for name in e.__all__) if e.Smoother in getattr(k, "__mro__", ())[1:]]
FIELDS, LEVELS = ["second", "first"], [["second", "first"], ["first"], []]


def trigrams(sentences):
    padded = [[None, None, *sentence, "."] for sentence in sentences]
    return [((a, b), c) for s in padded for a, b, c in zip(s, s[1:], s[2:], strict=False)]


def grouped(size, seed):
    """Words in four groups, each of which is followed by the next group."""
    random = np.random.default_rng(seed)
    return (np.minimum(random.zipf(1.3, (size, 8)), 60) * 4 + np.arange(8) % 4).tolist()


def build(kind, train, other):
    background = trigrams(other) if kind.needs_background else None
    return BackoffTable(
        FIELDS, LEVELS, trigrams(train), kind(), held_out=trigrams(other), background=background
    )


def check_distributions(table, contexts):
    for context in [*contexts, ("new", "new"), ("new", contexts[-1][1])]:
        values = table.probabilities([context] * table.bins, [*table.outcomes, "unseen"])
        assert values.sum() == approx(1, abs=1e-4)
        assert values.min() > 0 or (values.min() == 0 and isinstance(table.smoother, e.MaximumLikelihood))


sentences = st.lists(st.lists(st.integers(0, 5), max_size=8), min_size=1, max_size=3)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=15)
@given(sentences, sentences, st.integers(1, 9))
def test_distributions_sum_to_one_on_a_few_sentences(kind, train, other, copies):
    contexts = list(dict.fromkeys(context for context, _ in trigrams(train + other)))
    check_distributions(build(kind, train * copies, other), contexts)


@pytest.mark.parametrize("kind", KINDS)
def test_distributions_sum_to_one_on_many_sentences(kind):
    train = grouped(500, 0)
    table = build(kind, train, grouped(100, 1))
    events = trigrams(train[:2] + grouped(2, 2))
    check_distributions(table, [context for context, _ in events])
    found = table.probabilities(*zip(*events, strict=True))
    assert [table.explain(*event).probability for event in events] == approx(found, rel=1e-4)
    assert (
        pickle.loads(pickle.dumps(table)).probabilities(*zip(*events, strict=True)).tolist() == found.tolist()
    )


@pytest.mark.parametrize(
    ("kind", "baseline"),
    [
        (e.SoftClasses, e.ModifiedKneserNey),
        (e.SimilaritySmoothing, e.ModifiedKneserNey),
        (e.Interpolation, e.WittenBell),
    ],
)
def test_tuning_helps_where_the_data_has_the_structure(kind, baseline):
    test = list(zip(*trigrams(grouped(300, 2)), strict=True))
    ours, theirs = (
        np.log(build(k, grouped(300, 0), grouped(100, 1)).probabilities(*test)).mean()
        for k in (kind, baseline)
    )
    assert ours > theirs + 0.01


def test_a_background_supplies_what_the_domain_lacks():
    domain = [((), word) for word in "aaabbcde"]
    table = BackoffTable([], [[]], domain, e.BackgroundGoodTuring(), outcomes=100, background={((), "z"): 50})
    assert table.probability((), "z") > 5 * table.probability((), "y")


def test_counts_arrays_and_events_agree():
    events = [(tuple(row[:2]), row[2]) for row in grouped(200, 0)]
    listed, counted = (BackoffTable(FIELDS, LEVELS, data) for data in (iter(events), Counter(events)))
    queries = np.array(grouped(30, 1))
    singly = [listed.probability(row[:2], row[2]) for row in queries.tolist()]
    assert counted.probabilities(queries[:, :2], queries[:, 2]) == approx(singly)


def test_levels_need_not_be_nested():
    events = [(("eat", "with"), "verb"), (("eat", "of"), "noun"), (("see", "with"), "verb")]
    levels = [["verb", "preposition"], ["verb"], ["preposition"]]
    table = BackoffTable(["verb", "preposition"], levels, events, outcomes=["verb", "noun"])
    assert table.distribution(("buy", "with")) == approx({"verb": 5 / 6, "noun": 1 / 6})
    assert table.probability(("eat", "with"), "neither") == 0
    with pytest.raises(ValueError, match="WittenBell"):
        BackoffTable(["verb", "preposition"], levels, events, e.Katz())


def test_an_explanation_gives_each_level():
    table = BackoffTable(["x"], [["x"], []], [(["a"], 1), (["a"], 1), (["b"], 2)], e.WittenBell(), outcomes=2)
    top, bottom = table.explain(["a"], 1).steps
    assert bottom == ({}, 2, 3, approx(0.4), approx(0.6))
    assert top == ({"x": "a"}, 2, 2, approx(1 / 3), approx(2 / 3 + 0.2))


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"events": []}, InputError, "no events"),
        ({"events": [("ab", 1)]}, InputError, "context 0"),
        ({"events": [(1, 2, 3)]}, InputError, "event 0"),
        ({"events": {((1,), 1): 0.5}}, InputError, "positive integers"),
        ({"levels": [["y"]]}, ValueError, "'y'"),
        ({"levels": ["x"]}, TypeError, "lists of names"),
        ({"outcomes": [7]}, InputError, "not among"),
        ({"outcomes": 1}, InputError, "2 distinct"),
        ({"smoother": e.Interpolation()}, ValueError, "held_out"),
        ({"smoother": e.BackgroundGoodTuring()}, ValueError, "background"),
        ({"smoother": e.Katz}, TypeError, "instance"),
    ],
)
def test_mistakes_are_named(change, error, message):
    with pytest.raises(error, match=message):
        BackoffTable(**{"fields": ["x"], "levels": [["x"]], "events": [([1], 1), ([1], 2)], **change})


@pytest.mark.parametrize(
    "make", [lambda: e.KneserNey(2), lambda: e.Lidstone(0), lambda: e.WittenBell(np.nan)]
)
def test_parameters_are_checked(make):
    with pytest.raises(ValueError, match="must be above"):
        make()


def test_em_never_lowers_the_likelihood():
    table = np.random.default_rng(0).random((200, 3)) ** [1, 2, 4]
    likelihoods = [np.log(table @ fit_mixture(table, iterations=n)).sum() for n in range(12)]
    assert (np.diff(likelihoods) > 0).all()


def test_each_bucket_has_its_weights_and_an_empty_one_has_the_pooled():
    weights = fit_mixture([[1, 0]] * 3 + [[0, 1]], [0, 0, 0, 2])
    assert weights == approx(np.array([[1, 0], [0.75, 0.25], [0, 1]]), abs=1e-6)


def test_a_component_is_not_blamed_where_it_has_no_opinion():
    assert fit_mixture([[1, 0], [0, 1]] + [[np.nan, 1]] * 5, tolerance=1e-7) == approx([0.5, 0.5], abs=1e-4)
