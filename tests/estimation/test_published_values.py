"""Worked values from Manning and Schütze (1999), Eisele (1999) and McMahon (1994)."""

import math

import numpy as np
import pytest
from pytest import approx

from headwise import estimation as e
from headwise.estimation import BackoffTable, Spectrum, fit_mixture
from headwise.estimation.smoothers import expected_counts
from headwise.estimation.smoothing import Events, Evidence, Level

PAIRS = [[3, 1, 0], [1, 0, 0], [0, 1, 2]]


def one_context(counts, smoother, bins=None, **options):
    table = BackoffTable(
        [], [[]], {((), key): n for key, n in counts.items()}, smoother, outcomes=bins, **options
    )
    return lambda outcome: table.probability((), outcome)


def two_way(smoother):
    events = {((a,), b): n for a, row in enumerate(PAIRS) for b, n in enumerate(row) if n}
    return BackoffTable(["a"], [["a"], []], events, smoother, outcomes=range(3))


def test_maximum_likelihood():
    p = one_context({"as": 8, "more": 1, "a": 1}, e.MaximumLikelihood())
    assert [p("as"), p("more"), p("a"), p("the")] == approx([0.8, 0.1, 0.1, 0])
    p = one_context({"pun": 227, "nn2": 80, **dict.fromkeys(range(5), 1)}, e.MaximumLikelihood())
    assert p("pun") == approx(227 / 312)


@pytest.mark.parametrize(
    ("smoother", "expected"),
    [
        (e.Lidstone(1), [11 / 1100, 6 / 1100, 1 / 1100]),
        (e.NaturalLaw(), [0.0978068, 0.0533491, 1.318595e-5]),
        (e.AbsoluteDiscounting(0.5), [0.095, 0.045, 0.055 / 989]),
        (e.LinearDiscounting(0.2), [0.08, 0.04, 0.2 / 989]),
    ],
)
def test_a_hundred_tokens_in_a_thousand_bins(smoother, expected):
    p = one_context({**dict.fromkeys(range(9), 10), "x": 5, "y": 5}, smoother, 1000)
    assert [p(0), p("x"), p("unseen")] == approx(expected, rel=1e-5)


def test_expected_likelihood_on_austen():
    counts = [(223, 2), (6917, 843), (9409, 0), (33, 7), (20042, 9), (317, 2), (9409, 608)]
    tables = [{"word": n, "other": total - n} if n else {"other": total} for total, n in counts]
    found = [one_context(table, e.Lidstone(0.5), 14589)("word") for table in tables]
    expected = [3.32557e-4, 0.0593533, 2.99338e-5, 1.02354e-3, 3.47521e-4, 3.28450e-4, 608.5 / 16703.5]
    assert found == approx(expected, rel=1e-5)
    assert math.prod(found[:6]) * 1e20 == approx(6.903, rel=1e-3)


def spectrum(*types):
    return Spectrum.from_mapping(dict(enumerate(types, 1)))


def test_good_turing():
    newswire = spectrum(2018046, 449721, 188933, 105668, 68379, 48190, 35709, 27710, 22280)
    expected = [0.4457, 1.2603, 2.2372, 3.2356, 4.2285, 5.1870, 6.2080, 7.2364]
    assert newswire.good_turing()[:8] == approx(expected, abs=1e-4)
    german = spectrum(1882337, 421266, 185435, 109521, 73081, 53815)
    assert german.good_turing()[:5] == approx([0.44760, 1.32056, 2.36247, 3.33639, 4.41825], abs=1e-5)
    poisson = spectrum(*(1e6 * 3**f / math.factorial(f) for f in range(1, 12)))
    assert poisson.good_turing()[:-1] == approx(3)


def test_good_turing_on_austen():
    types = dict(enumerate([138741, 25413, 10531, 5997, 3565, 2486, 1754, 1342, 1106, 896], 1))
    austen = Spectrum.from_mapping({**types, 617091 - sum(r * n for r, n in types.items()): 1})
    assert austen.unseen_mass == approx(0.22483, abs=1e-5)
    assert austen.unseen_mass / (14585**2 - 199252) * 1e9 == approx(1.058, abs=1e-3)
    assert austen.good_turing()[:5] == approx([0.3663, 1.2432, 2.2778, 2.9723, 4.1840], abs=1e-4)


def test_simple_good_turing_follows_the_line():
    line = spectrum(*(1e5 * r**-2.203 for r in range(1, 200)))
    corrected = line.simple_good_turing()
    expected = np.array([1.228, 2.122, 3.058, 4.015, 4.984])
    assert corrected[1:6] / corrected[1] == approx(expected / expected[0], rel=1e-3)
    assert corrected @ line.types / line.tokens == approx(1 - line.unseen_mass)


def test_katz_takes_the_good_turing_mass_from_small_counts_alone():
    newswire = spectrum(2018046, 449721, 188933, 105668, 68379, 48190, 35709, 27710, 22280)
    corrected = newswire.katz(5)
    assert (newswire.counts - corrected) @ newswire.types == approx(2018046)
    assert corrected[5:].tolist() == [6, 7, 8, 9]
    spared = 6 * 48190 / 2018046
    assert corrected[0] == approx((0.4457 - spared) / (1 - spared), abs=1e-4)


@pytest.mark.parametrize(("distinct", "weight"), [(115, 0.39249), (36, 0.16822)])
def test_witten_bell(distinct, weight):
    counts = {((), n): 1 if n else 179 - distinct for n in range(distinct)}
    assert BackoffTable([], [[]], counts, e.WittenBell()).explain((), 0).steps[0].lower_weight == approx(
        weight, abs=1e-5
    )


def test_held_out_estimation():
    held = {((), "a"): 1, ((), "c"): 3, ((), "d"): 2, ((), "new"): 4}
    p = one_context({"a": 1, "b": 1, "c": 2, "d": 2}, e.HeldOut(), 6, held_out=held)
    assert [p("b"), p("c"), p("new")] == approx([1 / (2 * 10), 5 / (2 * 10), 4 / (2 * 10)])


def test_deleted_estimation():
    # Types seen once in a half: a, b, c in the first, and a, e, f, g, h in the second. Across: 1 + 1 + 0.
    table = BackoffTable(
        [], [[]], [((), word) for word in "abcdd" + "aefgh"], e.DeletedEstimation(), outcomes=20
    )
    assert table.probability((), "b") == approx((1 + 1) / (3 + 5) / 10)


def test_generalised_absolute_discounting():
    p = one_context(
        {**dict.fromkeys(range(6), 1), "a": 2, "b": 2, "c": 3, "d": 7}, e.GeneralisedDiscounting()
    )
    assert [p("unseen"), p(0), p("a"), p("c"), p("d")] == approx(
        [0.3, 2 / 3 / 20, 1 / 20, 2 / 20, 6 / 20], rel=1e-5
    )
    german = spectrum(1882337, 421266, 3193939 - 1882337 - 421266)
    assert german.generalised() == approx([0.4476, 1.358, 2.358], abs=1e-3)


@pytest.mark.parametrize(
    ("background", "types", "count", "expected"),
    [
        (1, [646995, 5200, 1099, 467, 262], 0, 0.008),
        (11, [146229, 16831, 7831, 4599, 24000], 0, 0.115),
        (0, [0, 57793, 7901, 2792, 1364], 1, 0.273),
        (11, [146229, 16831, 7831, 4599, 24000], 1, 0.931),
    ],
)
def test_good_turing_with_a_background(background, types, count, expected):
    counts = np.repeat(np.arange(5.0), types)
    assert expected_counts(np.full(len(counts), background), counts)[counts == count][0] == approx(
        expected, abs=1e-3
    )


def test_two_way_discounting():
    def cells(smoother):
        table = two_way(smoother)
        return np.array([[table.probability([a], b) * sum(PAIRS[a]) for b in range(3)] for a in range(3)])

    assert cells(e.KneserNey(0.5)) == approx(np.array([[2.9, 0.9, 0.2], [0.7, 0.2, 0.1], [0.4, 0.9, 1.7]]))
    smoothed = cells(e.TwoWayDiscounting())
    assert smoothed.sum(axis=0) == approx([4, 2, 2])
    assert smoothed.sum(axis=1) == approx([4, 1, 3])


def test_two_way_discounting_gives_empty_cells_the_good_turing_mass():
    events = {((a,), (a + step) % 8): n for a in range(8) for step, n in enumerate([1, 3, 4])}
    table = BackoffTable(["a"], [["a"], []], events, e.TwoWayDiscounting(), outcomes=range(8))
    empty = [((a,), b) for a in range(8) for b in range(8) if ((a,), b) not in events]
    assert 8 * table.probabilities(*zip(*empty, strict=True)).sum() == approx(8)


def test_similarity_flows():
    counts = np.array(PAIRS, float)
    contexts, outcomes = np.nonzero(counts)
    seen = counts[contexts, outcomes]
    rows, flows = e.SimilaritySmoothing().flows(Events(contexts, outcomes, seen, seen, 0 * seen))
    found = {(rows[rank, to], to): flows[rank, to] for rank, to in zip(*np.nonzero(flows), strict=True)}
    assert found == approx({(2, 0): 1 / 3, (0, 1): 1 / 2, (0, 2): 1 / 3})


def test_weighted_average():
    rules = e.WeightedAverage(floor=1e-9).fit([Evidence(Spectrum.of([1]), 10)] * 3)
    estimate, notes = np.zeros(2), np.zeros(1)
    for rule, total, share in zip(rules[::-1], [1024, 16, 4], [0.01, 0.25, 0.5], strict=True):
        shares, rests, notes = rule(
            Level.of(np.zeros(2, int), total * np.array([share, 1 - share]), estimate, notes)
        )
        estimate = shares + rests * estimate
    assert estimate[0] == approx(6.1 / 26)


def test_one_step_of_em():
    assert fit_mixture([[0.2, 0.6], [0.1, 0]], iterations=1) == approx([0.625, 0.375])


def test_the_spectrum_of_a_counter():
    counts = {"a": 2, "rose": 2, "is": 1}
    for given in (counts, counts.values(), iter(counts.values())):
        spectrum = Spectrum.of(given)
        assert (spectrum.counts.tolist(), spectrum.types.tolist()) == ([1, 2], [1, 2])
    with pytest.raises(ValueError, match="Counter"):
        Spectrum.of(list(counts))
