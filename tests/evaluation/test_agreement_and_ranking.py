import math
import random
import sys

import pytest

from headwise import InputError
from headwise.errors import MissingExtraError
from headwise.evaluation import Agreement, evaluate_ranking

# Bruce and Wiebe (1998), tables 1 and 2: six senses of "interest".
A_E = "174 115 11 8 6 2, 7 8 1 2 1 0, 25 24 40 12 4 3, 3 1 3 156 8 1, 1 1 6 12 474 6, 0 0 1 2 6 1245"
A_B = "242 37 21 7 8 1, 13 2 1 1 1 1, 32 5 53 15 1 2, 2 0 1 161 6 2, 3 0 20 16 458 3, 0 0 1 1 6 1246"


def of_table(text):
    return Agreement.from_table([list(map(int, row.split())) for row in text.split(",")])


@pytest.mark.parametrize(("table", "kappa", "delta"), [(A_E, 0.825, 0.422), (A_B, 0.866, 0.006)])
def test_published_agreement(table, kappa, delta):
    agreement = of_table(table)
    assert round(agreement.kappa(), 3) == kappa
    assert next(iter(agreement.distinguishability().items())) == (("1", "2"), pytest.approx(delta, abs=5e-4))
    assert agreement.merges(5) == [["1", "2"]]
    assert agreement.merged([["1", "2"]]).kappa() > kappa + 0.02


@pytest.mark.parametrize(("table", "printed"), [(A_E, [165, 150, 154]), (A_B, [70, 30, 143])])
def test_published_bias(table, printed):
    pytest.importorskip("scipy")
    bias = of_table(table).bias()
    assert [round(fit.g_squared) for fit in bias] == printed
    assert [fit.degrees_of_freedom for fit in bias[1:]] == [5, 19]
    assert all(fit.p_value < 0.001 for fit in bias)


@pytest.mark.parametrize("table", ["9 0, 0 9", "9 2 1, 2 9 3, 1 3 9"])
def test_symmetric_judges_show_no_bias(table):
    pytest.importorskip("scipy")
    assert [fit.p_value for fit in of_table(table).bias()] == pytest.approx([1, 1, 1], abs=1e-3)


def test_bias_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.sparse.csgraph", None)
    with pytest.raises(MissingExtraError, match="stats"):
        of_table(A_B).bias()


def test_kappa_of_three_judges_by_hand():
    agreement = Agreement([list("aabb"), list("abbb"), list("aaab")])
    observed, chance = (3 / 4 + 3 / 4 + 2 / 4) / 3, (1 / 2 + 1 / 2 + 3 / 8) / 3
    assert agreement.kappa() == pytest.approx((observed - chance) / (1 - chance))
    assert agreement.kappa([0, 1]) == pytest.approx(0.5)
    assert agreement.table(1, 2).tolist() == [[1, 0], [2, 1]]
    assert math.isnan(Agreement([["a"], ["a"]]).kappa())


def test_latent_classes_find_the_labels_that_are_one():
    chooser = random.Random(0)
    truths = chooser.choices(["ab", "c", "def", "g"], k=1000)
    judges = [
        [chooser.choice(one if chooser.random() < 0.9 else "abcdefg") for one in truths] for _ in range(4)
    ]
    assert Agreement(judges).merges(4) == [["a", "b"], ["d", "e", "f"]]


@pytest.mark.parametrize("taggings", [[], [["a"]], [[], []], [["a"], ["a", "b"]], ["ab", "ab"]])
def test_bad_taggings(taggings):
    with pytest.raises(InputError):
        Agreement(taggings)


def test_eiseles_values():
    scores = evaluate_ranking(([4, 3, 2, 1], rank - 1) for rank in (1, 1, 2, 4))
    assert (scores.rank_base, scores.offset) == (0.5, 4)
    assert scores.rank_perplexity == pytest.approx(15 / (8 * 8 * 4 * 1) ** 0.25)
    flat = evaluate_ranking([([0] * 2, 0), ([0] * 8, 3), ([0], 0)])
    assert [flat.chance_perplexity, flat.perplexity()] == pytest.approx([4, 4])
    pairs = evaluate_ranking([([1, 0], 0)] * 140 + [([0, 0], 0)] * 60 + [([0, 1], 0)] * 39)
    assert (pairs.top, pairs.tied, pairs.lower, pairs.offset, pairs.chance_offset) == (140, 60, 39, 69, 119.5)


def test_overconfidence_is_mended():
    scores = evaluate_ranking([([0, -10], 0)] * 3 + [([0, -10], 1)])
    assert scores.best_power() == pytest.approx(math.log(3) / 10, rel=1e-3)
    assert scores.perplexity(uniform=1) == pytest.approx(2)
    assert scores.perplexity(scores.best_power()) < 2 < scores.perplexity()
    assert evaluate_ranking([([1, 0], 0)]).rank_perplexity == 1


@pytest.mark.parametrize("lists", [[], [([1], 0)], [([1, 2], 2)], [([1, math.nan], 0)]])
def test_bad_lists(lists):
    with pytest.raises(InputError):
        evaluate_ranking(lists)
