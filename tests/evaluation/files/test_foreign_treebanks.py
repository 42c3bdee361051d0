"""Training, `parse` and `eval` take the same words from a tree."""

import itertools
import json
import re
import warnings

import pytest

from headwise import Tree, evaluate, read_trees
from headwise.trees import choose_profile, normalise

JAPANESE = """\
( (IP-MAT (NP-SBJ *pro*) (PP (NP (N 水)) (P を)) (VB 飲ん) (AXD だ) (PU 。)) (ID 1_demo;JP))
( (IP-MAT (PP (NP (N 犬)) (P が)) (NP-SBJ *が*) (VB 走っ) (AXD た) (PU 。)) (ID 2_demo;JP))
( (CODE <page_2>) (ID 3_demo;JP))
( (IP-MAT (PP (NP (N 猫)) (P が)) (NP-SBJ *) (VB 寝) (AXD た) (SYM *)) (ID 4_demo;JP))
"""
GOOD = "(S (NP (NNS Dogs)) (VP (VBP bark)))\n"
OTHER = "(S (NP (NNS Cats)) (VBP purr))\n"
BROKEN = "(S (NP (NNS )) (VP (VBP bark)))\n"


def both_scores(headwise, train, dev):
    headwise("train parser train -o model --dev dev --skip-invalid", train=train, dev=dev)
    reported = re.search(r"F1 on dev: (\S+)", headwise.notices)[1]
    headwise("parse --model model dev -o parsed --skip-invalid")
    return reported, f"{json.loads(headwise('eval dev parsed --format json --skip-invalid'))['f1']:.2f}"


def test_ids_and_empty_elements_are_no_words(headwise):
    assert both_scores(headwise, JAPANESE, JAPANESE) == ("100.00", "100.00")
    assert "tags of punctuation (PU)" in headwise.notices
    words = [tree.leaves() for tree in read_trees("parsed")]
    assert words == [
        ["水", "を", "飲ん", "だ", "。"],
        ["犬", "が", "走っ", "た", "。"],
        ["猫", "が", "寝", "た", "*"],
    ]
    assert json.loads(headwise("eval dev parsed --profile model --format json"))["f1"] == 100
    assert headwise("tag --model model dev").count("/") == 15


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("( (S (NP-SBJ *pro*) (VP (VB Go) (ADVP (RB home)))) (ID a.1))", "Go home"),
        (
            "( (IP-MAT (NP-SBJ (N make-up)) (VBPI runs) (CP-THT (C 0) (NP *T*-1)) (NUM 0)) (ID A,1.2))",
            "make-up runs 0",
        ),
        ("(S (NP (NFP *) (NN *so*)) (VP (VBZ is)))", "* *so* is"),
    ],
)
def test_familiar_labels_with_other_leaves(text, words):
    tree = Tree.from_string(text)
    assert normalise(tree, choose_profile([tree])).leaves() == words.split()


@pytest.mark.parametrize(
    "name",
    ["cess-esp", "export", "floresta", "greynir", "tiger-xml", "../../icepahc/1882.torfhildur.nar-fic.psd"],
)
def test_dev_reports_what_parse_and_eval_give(corpora, headwise, name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        trees = read_trees(corpora / "formats" / "treebanks" / name, skip_invalid=True)
        lines = [f"{tree}\n" for tree in itertools.islice(trees, 40)]
    reported, scored = both_scores(headwise, "".join(lines[:32]), "".join(lines[-8:]))
    assert reported == scored and float(scored) > 0


@pytest.mark.parametrize(
    ("gold", "test"),
    [
        (GOOD + BROKEN + OTHER, GOOD + OTHER),
        (GOOD + BROKEN + OTHER, GOOD + GOOD + OTHER),
        (GOOD + BROKEN + OTHER + GOOD, GOOD + GOOD + OTHER + BROKEN),
    ],
)
@pytest.mark.parametrize("option", ["", "--params params"])
def test_skipped_trees_leave_the_files_in_step(headwise, gold, test, option):
    assert "line 2" in headwise(f"eval gold test {option}", 1, gold=gold, test=test, params="LABELED 1")
    scores = json.loads(headwise(f"eval gold test --skip-invalid --format json {option}"))
    assert (scores["sentences"], scores["f1"]) == (2, 100)


def test_a_treebanks_readme_is_not_parsed(headwise, tmp_path, toy_model):
    (tmp_path / "bank").mkdir()
    files = {"bank/README": "About these trees.", "bank/a.txt": GOOD + OTHER}
    assert headwise(f"parse --model {toy_model} bank", **files).count("\n") == 2


def test_nltk_trees_are_scored():
    nltk = pytest.importorskip("nltk")
    text = "(S (NP (NNS Dogs) (PRN (-LRB- -LRB-) (JJ big))) (VP (VBP bark)))"
    assert evaluate([nltk.Tree.fromstring(text)], [Tree.from_string(text)]).f1 == 100
    assert (
        evaluate(nltk.Tree.fromstring(GOOD), nltk.Tree.fromstring("(S (NP (NNS Dogs)) (VBP bark))")).f1 == 80
    )
    with pytest.raises(ValueError, match="'bark' has no tag"):
        evaluate([nltk.Tree.fromstring("(S Dogs bark)")], [Tree.from_string(GOOD)])
