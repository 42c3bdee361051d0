import json
import math

import pytest

from headwise.evaluation import Agreement

GOLD = "The DT B-NP\ndog NN I-NP\nbarks VBZ B-VP\n. . O\n"
FIRST = "Ana NNP B-NP B-PER\nvisits VBZ B-VP O\nthe DT B-NP O\nLouvre NNP I-NP B-LOC\n"
SECOND = "Ana NNP B-NP B-ORG\nvisits VBZ B-VP O\nthe DT B-NP B-LOC\nLouvre NNP I-NP I-LOC\n"


def test_agreement_and_eval_take_the_same_column_and_say_so(headwise):
    agreed = json.loads(headwise("agreement a b --format json", a=FIRST, b=SECOND))
    assert (agreed["observed"], round(agreed["kappa"], 3), agreed["columns"]) == (0.25, 0.077, [4, 4])
    assert "Compared column 4 of each file" in headwise("agreement a b")
    assert headwise("eval a b").split()[:7] == ["Column", "4", "Accuracy", "Tokens", "All", "words", "25.00"]
    assert json.loads(headwise("eval a b --column 2 --format json"))["accuracy"] == 100
    assert "no column 9 of labels: give 2 or 3 or 4" in headwise("eval a b --column 9", 1)


def test_a_header_is_no_item(headwise):
    files = {"a": "word\tlabel\nthe\tDT\ndog\tNN\nran\tVB\n", "b": "word\tlabel\nthe\tDT\ndog\tVB\nran\tNN\n"}
    agreed = json.loads(headwise("agreement a b --column label --format json", **files))
    assert (agreed["observed"], agreed["kappa"]) == pytest.approx((1 / 3, 0))


@pytest.mark.parametrize(
    ("test", "option", "column", "accuracy"),
    [
        ("The DT B-NP DT\ndog NN I-NP NN\nbarks VBZ B-VP NN\n. . O .\n", "", 2, 75),
        ("The DT B-NP DT\ndog NN I-NP NN\nbarks VBZ B-VP NN\n. . O .\n", "--column 2", 2, 75),
        ("The DT B-NP DT\ndog NN I-NP NN\nbarks VBZ B-VP NN\n. . O .\n", "--column 3", 3, 0),
        ("The DT B-NP B-NP\ndog NN I-NP B-NP\nbarks VBZ B-VP B-VP\n. . O O\n", "", 3, 75),
        ("The DT\ndog NN\nbarks NN\n. .\n", "", 2, 75),
        ("The B-NP\ndog I-NP\nbarks I-NP\n. O\n", "--column 3", 3, 75),
        ("The/DT dog/NN barks/NN ./.\n", "", 2, 75),
        (GOLD.replace("VBZ", "NN"), "", 2, 75),
    ],
)
def test_the_column_that_was_tagged_is_scored(headwise, test, option, column, accuracy):
    scores = json.loads(headwise(f"eval gold test --format json {option}", gold=GOLD, test=test))
    assert (scores["column"], scores["accuracy"]) == (column, accuracy)


@pytest.mark.parametrize(
    "table",
    [
        "item,ann,bo,cy\n1,x,x,\n2,y,y,y\n3,x,NA,y\n4,,y,\n",
        'Review;ann;bo;cy;Notes\n"Good;\nvery";x;x;;odd\nBad;y;y;y\nFine;x;;y\nSo;;y\n',
        ",ann,bo,cy\n0,1.0,1,\n1,2.0,2,2.0\n2,1.0,,2.0\n3,,2,\n",
        "serial,ann,bo,cy\n1,1,1,\n2,2,2,2\n3,1,,2\n4,,2,\n",
        "x\tx\t\ny\ty\ty\nx\t\ty\n\ty\t\n",
        "id,item,rater,label\n1,a,ann,x\n2,a,bo,x\n3,b,ann,y\n4,b,bo,y\n5,b,cy,y\n6,c,ann,x\n7,c,cy,y\n8,d,bo,y\n",
    ],
)
def test_one_table_of_raters_with_gaps(headwise, table):
    agreed = json.loads(headwise("agreement table --format json", table=table))
    # Four of five pairs agree. The raters use x in 2/3, 1/2 and 0 of the items that they share.
    chance = (2 * 1 / 2 + 2 * 1 / 3 + 1 * 1 / 2) / 5
    assert (agreed["observed"], agreed["kappa"]) == pytest.approx((0.8, (0.8 - chance) / (1 - chance)))
    assert [pair["items"] for pair in agreed["pairs"]] == [2, 2, 1]


def test_choosing_raters(headwise):
    table = "id,ann,bo,cy\n1,x,x,\n2,y,y,x\n"
    assert "columns ann, cy on 2 items, leaving out 1" in headwise(
        "agreement t --rater ANN --rater 4", t=table
    )
    assert "give one of id, ann, bo, cy" in headwise("agreement t --rater di", 1)
    headwise("agreement typed", typed="a,b\nyes,Yes\nno,no\nyes,yes\n")
    assert "both 'Yes' and 'yes'" in headwise.notices
    assert "limit of 200 raters" in headwise("agreement crowd", 1, crowd=("x," * 300 + "\n") * 2)
    assert "fewer than two raters" in headwise("agreement one", 1, one="word,tag\nthe,DT\n")
    assert "line 3: this row is wider" in headwise("agreement wide", 1, wide="a,b\nx,x\ny,y,y\nx,y\n")


@pytest.mark.parametrize("gap", [None, math.nan])
def test_missing_items_are_left_out(gap):
    assert Agreement([[1, 2, gap, 1], [1, 2, gap, 1]]).kappa() == 1
    whole = [["a", "b", "a", "c"], ["a", "b", "b", "c"]]
    gappy = Agreement([[*whole[0], "z", gap], [*whole[1], gap, "a"]])
    assert (gappy.kappa(), gappy.labels) == (Agreement(whole).kappa(), ["a", "b", "c"])
    three = Agreement([["a", "b", "a", gap, "c"], ["b", "a", gap, "b", "c"], [gap, "a", "a", "b", "c"]])
    assert three.merged(three.merges(2)).kappa() == 1
    assert math.isnan(Agreement([["a", gap], [gap, "b"], ["a", "b"]]).kappa([0, 1]))
