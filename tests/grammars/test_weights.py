"""Log-linear weights on rules."""

import json
import math
import pickle
from pathlib import Path

import pytest

from headwise import HeadwiseWarning, InputError, Tree
from headwise.grammars import Grammar, WeightedGrammar

EISELE = """
S -> P[X=?x] Q[X=?x]
P[X=a] -> 'p'
P[X=b] -> 'p'
Q[X=a] -> 'q'
Q[X=b] -> 'q'
"""
ATTACHMENT = """
VP -> 'eat' NP | VP PP
NP -> 'soup' | NP PP
PP -> 'with' NP
"""


def test_nine_to_one_gives_weights_of_three_to_one():
    grammar = Grammar.from_string(EISELE)
    a, b = grammar.parse("p q")
    weighted = WeightedGrammar.train(grammar, [a] * 9 + [b], penalty=1e-6)
    for name in "PQ":
        first, second = (weighted.weights[f"{name}[X={x}] -> '{name.lower()}'"] for x in "ab")
        assert first / (first + second) == pytest.approx(0.75, abs=1e-4)
    ranked = pickle.loads(pickle.dumps(weighted)).parse("p q").kbest(5)
    assert [tree for tree, _ in ranked] == [a, b]
    assert [math.exp(score) for _, score in ranked] == pytest.approx([0.9, 0.1], abs=1e-4)
    assert sum(weighted.parse("p q").rule_counts().values()) == pytest.approx(3)


def test_a_label_may_leave_features_out():
    tree = Tree("S", [Tree("P", "p"), Tree("Q[X=b]", "q")])
    assert (
        WeightedGrammar.train(Grammar.from_string(EISELE), [tree]).parse("p q").best().children[0].label
        == "P[X=b]"
    )


def test_rules_that_give_one_mother_have_their_own_weights():
    grammar = Grammar.from_string(
        "S -> A[F=a] | A[F=b]\nA[F={a | b}] -> 'x'\nA[F=b] -> 'y'\nS -> B\nB -> 'y'"
    )
    weights = WeightedGrammar.train(grammar, [Tree("S", [Tree("A", "y")])]).weights
    assert weights["S -> A[F=b]"] > weights["S -> A[F=a]"] == 1 > weights["S -> B"]
    ranked = WeightedGrammar.train(grammar, [Tree("S", [Tree("A", "y")])]).parse("x").kbest(3)
    assert len(ranked) == 2 and ranked[0][1] > ranked[1][1]


@pytest.mark.parametrize("cycle", ["", "NP -> NP"])
@pytest.mark.parametrize("wanted", [0, 1])
def test_a_preference_carries_over_to_longer_sentences(cycle, wanted):
    grammar = Grammar.from_string(ATTACHMENT + cycle)
    tree = list(grammar.parse("eat soup with soup"))[wanted]
    forest = WeightedGrammar.train(grammar, [tree]).parse("eat soup with soup with soup")
    assert str(forest.best()).count("(VP") == (3 if str(tree).count("(VP") == 2 else 1)
    assert forest.count() == 5 and forest.inside() == pytest.approx(1)


def test_trees_that_the_grammar_cannot_give_are_reported():
    grammar = Grammar.from_string(EISELE)
    clash = Tree("S", [Tree("P[X=a]", "p"), Tree("Q[X=b]", "q")])
    with pytest.raises(InputError, match="not among its parses"):
        WeightedGrammar.train(grammar, [clash])
    with pytest.warns(HeadwiseWarning, match="left out 1 of 2"):
        WeightedGrammar.train(grammar, [clash, grammar.parse("p q").best()])


@pytest.mark.parametrize(
    ("text", "sentence"),
    [(ATTACHMENT, "eat soup with soup"), (EISELE.replace("=b", r"=<\x.(f(x) & b)>"), "p q")],
    ids=["mixed", "logic"],
)
def test_a_parse_that_the_command_wrote_can_be_preferred(headwise, text, sentence):
    second = headwise("parse --model g --kbest 2 s", g=text, s=sentence).splitlines()[1]
    headwise("train weights --grammar g -o m.hw preferred", preferred=second)
    record = json.loads(headwise("parse --model m.hw --format json s"))
    assert record["tree"] == second and -0.1 < record["log_probability"] < 0


def test_a_saved_model_still_opens():
    weighted = WeightedGrammar.load(Path(__file__).parent / "data/weights-v2.hw")
    assert math.exp(weighted.parse("p q").kbest(1)[0][1]) == pytest.approx(0.9, abs=0.01)
