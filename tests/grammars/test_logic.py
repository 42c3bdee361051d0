"""Logic terms, tuples and sets as the values of features, against NLTK where it is installed."""

import random
import re

import pytest

from headwise import InputError, LimitError
from headwise.grammars import FeatureStructure, Grammar

QUANTIFIERS = r"""
% start S
S[SEM = <app(?subj,?vp)>] -> NP[NUM=?n,SEM=?subj] VP[NUM=?n,SEM=?vp]
NP[NUM=?n,SEM=<?det(?nom)> ] -> Det[NUM=?n,SEM=?det] Nom[NUM=?n,SEM=?nom]
Nom[NUM=?n,SEM=?s] -> N[NUM=?n,SEM=?s]
Nom[NUM=?n,SEM=<?pp(?nom)>] -> Nom[NUM=?n,SEM=?nom] PP[SEM=?pp]
VP[NUM=?n,SEM=<?v(?obj)>] -> TV[NUM=?n,SEM=?v] NP[SEM=?obj]
VP[NUM=?n,SEM=<?pp(?vp)>] -> VP[NUM=?n,SEM=?vp] PP[SEM=?pp]
PP[SEM=<?p(?np)>] -> P[SEM=?p] NP[SEM=?np]
NP[NUM=sg,SEM=<\P.P(Kim)>] -> 'Kim'
Det[NUM=sg,SEM=<\P Q. all x. (P(x) implies Q(x))>] -> 'every'
Det[SEM=<\P Q.exists x.(P(x) and Q(x))>] -> 'a'
Det[SEM=<\P Q. (- exists x. (P(x) & Q(x)))>] -> 'no'
Det[SEM=<\P Q. exists x. ((P(x) & Q(x)) & all y. (P(y) -> (x = y)))>] -> 'the'
N[NUM=sg,SEM=<cook>] -> 'cook'
N[NUM=sg,SEM=<\x.pot(x)>] -> 'pot'
TV[NUM=sg,SEM=<\X y. X(\x. stir(y,x))>] -> 'stirs'
P[SEM=<\X P x. X(\y. (P(x) & in(x,y)))>] -> 'in'
"""
EVENTS = r"""
%start S
S[SEM=<exists e.?subj(e,?vp)>] -> NP[SEM=?subj] V[SEM=?vp]
NP[SEM=<\e R.all x h1.(R(e)(x) | LEQ(h1,x))>] -> 'all'
V[SEM=<\e x.(run(e) & agent(e,x) & x != e)>] -> 'run'
"""
STORAGE = r"""
S[CORE=<?v(?o,?s)>, STORE=(?a+?b), SET={?c+?d}] -> NP[CORE=?s,STORE=?a,SET=?c] V[CORE=?v] NP[CORE=?o,STORE=?b,SET=?d]
NP[CORE=<@x>, STORE=((<bo(?q(?n),@x)>)+?e), SET={{?n}+?f}] -> Det[CORE=?q, STORE=?e, SET=?f] N[CORE=?n]
Det[CORE=<\P Q.exists x.(P(x) & Q(x))>, STORE=(/), SET={/}] -> 'a'
N[CORE=<cat>] -> 'cat'
V[CORE=<\y x.see(x,y)>] -> 'sees'
"""


def value(text):
    return str(FeatureStructure(f"[F={text}]"))[3:-1]


def meanings(grammar, sentence):
    return [
        re.fullmatch(r"S\[SEM=<(.*)>\]", tree.label)[1]
        for tree in Grammar.from_string(grammar).parse(sentence)
    ]


def test_a_sentence_gets_its_reduced_meaning():
    assert meanings(QUANTIFIERS, "every cook stirs a pot") == [
        "all x.(cook(x) -> exists y.(pot(y) & stir(x,y)))"
    ]


@pytest.mark.parametrize(
    ("grammar", "sentence"),
    [
        (QUANTIFIERS, "no cook stirs the pot in a pot in Kim"),
        (QUANTIFIERS, "Kim stirs Kim"),
        (EVENTS, "all run"),
    ],
    ids=["attachments", "names", "events"],
)
def test_meanings_are_nltks(grammar, sentence):
    nltk = pytest.importorskip("nltk")
    parser = nltk.FeatureChartParser(nltk.grammar.FeatureGrammar.fromstring(grammar))
    theirs = [tree.label()["SEM"].simplify() for tree in parser.parse(sentence.split())]
    ours = list(map(nltk.sem.Expression.fromstring, meanings(grammar, sentence)))
    assert len(ours) == len(theirs) > 0
    assert all(one in theirs for one in ours) and all(one in ours for one in theirs)


def test_random_terms_are_read_as_nltk_reads_them_and_written_so_that_they_read_back():
    logic = pytest.importorskip("nltk.sem.logic")
    rng = random.Random(0)
    shapes = [
        "{} & {}",
        "{} | {}",
        "{} -> {}",
        "{} <-> {}",
        "{} = {}",
        "-{}",
        "({})",
        "all x.{}",
        "exists y z.{}",
    ]
    shapes += [r"\y.{}", r"(\x.{})(y)", r"\x.R(x,y)(z)"]

    def term(depth):
        leaf = rng.choice(["P(x)", "R(x,y)", "q", "of(to(z))"])
        return rng.choice(shapes).format(term(depth - 1), term(depth - 1)) if depth else leaf

    compared = 0
    for _ in range(200):
        text = term(rng.randint(1, 3))
        ours = value(f"<{text}>")
        assert value(ours) == ours
        try:
            theirs = logic.Expression.fromstring(text).simplify()
            logic.Expression.fromstring(str(theirs))
        except logic.LogicalExpressionException:  # It will not apply a formula to an argument.
            continue
        assert logic.Expression.fromstring(ours[1:-1]) == theirs, text
        compared += 1
    assert compared > 120


def test_no_variable_is_captured_and_the_names_of_bound_ones_do_not_matter():
    assert value(r"<(\y.all x.R(x,y))(x)>") == "<all y.R(y,x)>"
    assert FeatureStructure(r"[F=<\y.f(y)>]").unify(FeatureStructure(r"[F=<\z.f(z)>]"))
    assert not FeatureStructure(r"[F=<\y.f(y)>]").unify(FeatureStructure(r"[F=<\z.g(z)>]"))


def test_each_use_of_a_rule_has_its_own_storage_variable():
    stored = r"<bo(\P.exists x.(cat(x) & P(x)),@{})>".format
    label = Grammar.from_string(STORAGE).parse("a cat sees a cat").best().label
    assert label == f"S[CORE=<see(@1,@2)>,SET={{<cat>}},STORE=({stored(1)}, {stored(2)})]"


def test_tuples_sets_and_strings():
    grammar = Grammar.from_string("""
    S[Q=(?a + WHERE + ?b)] -> A[Q=?a] B[Q=?b]
    A[Q=(SELECT, 'City FROM t')] -> 'which'
    B[Q='Country="x"'] -> 'x'
    """)
    assert grammar.parse("which x").best().label == """S[Q=(SELECT, 'City FROM t', WHERE, 'Country="x"')]"""
    assert value("{b, a, b}") == value("{{a} + {b}}") == "{a, b}"
    assert value(r"'a\\b'") == r"'a\\b'"


def test_a_term_waits_for_a_variable_that_is_bound_higher_up():
    grammar = Grammar.from_string(r"""
    S[SEM=?s] -> NP[SEM=?n] VP[SEM=?s, SUBJ=?n]
    VP[SEM=<?v(?n)>, SUBJ=?n] -> V[SEM=?v]
    V[SEM=<\x.run(x)>] -> 'runs'
    NP[SEM={<kim> | <lee>}] -> 'they'
    """)
    tree = grammar.parse("they runs").best()
    assert tree.label == "S[SEM={1:<run(kim)>|<run(lee)>}]"
    assert tree.children[1].label.startswith("VP[SEM=<run(?n)>")


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (r"<\x.DRS([],[boy(x)])>", "discourse representation"),
        ("(a, [F=b])", "structures in tuples"),
        ("<f(x>", r"expected \) in a logic term"),
        ("<f(x)", "expected > in a logic term"),
    ],
)
def test_what_remains_is_refused_by_name(text, named):
    with pytest.raises(InputError, match=f"line 1.*{named}"):
        Grammar.from_string(f"S[F={text}] -> 'a'")


@pytest.mark.parametrize("text", [r"<(\x.x(x))(\x.x(x))>", f"<{'(' * 5000}a>", "(" * 5000], ids=range(3))
def test_a_term_without_end_meets_a_limit(text):
    with pytest.raises(LimitError):
        value(text)


def test_meanings_that_multiply_meet_a_limit(monkeypatch):
    monkeypatch.setattr("headwise.grammars.features.checking.MAX_COMPUTED", 200)
    with pytest.raises(LimitError, match="distinct meanings"):
        meanings(QUANTIFIERS, "Kim stirs a pot" + " in a pot" * 20)
