"""The relations, tags and features that trees get."""

import random
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from headwise import InputError, Tree, read_trees
from headwise.evaluation import evaluate_universal
from headwise.text.conllu import read_conllu
from headwise.trees import Profile
from headwise.trees.universal import to_universal
from headwise.trees.universal.morphology import PENN_TAGS

CONSTRUCTIONS = (Path(__file__).parent / "constructions.txt").read_text("utf-8").strip().split("\n\n")[1:]


def converted(text):
    return to_universal(Tree.from_string(text))


def assert_one_tree(sentence):
    heads = sentence.heads
    assert [relation == "root" for relation in sentence.column("deprel")] == [head == 0 for head in heads]
    assert heads.count(0) == 1
    below = {}
    for word, head in enumerate(heads, 1):
        below.setdefault(head, []).append(word)
    reached = [0]
    for word in reached:
        reached += below.get(word, [])
    assert len(reached) == len(heads) + 1


@pytest.mark.parametrize("case", CONSTRUCTIONS, ids=range(len(CONSTRUCTIONS)))
def test_constructions(case):
    tree, expected = case.split("\n")
    assert " ".join(f"{word[6]}:{word[7]}" for word in converted(tree).words) == expected


@pytest.mark.parametrize(
    ("tree", "word", "expected"),
    [
        ("(S (NP (PRP He)) (VP (VBZ 's) (ADJP (JJ ill))))", 1, "be AUX"),
        ("(S (NP (PRP He)) (VP (VBZ 's) (VP (VBN been) (ADJP (JJ ill)))))", 1, "have AUX"),
        ("(S (NP (PRP He)) (VP (VBZ ’s) (VP (VBN eaten) (NP (NNS beans)))))", 1, "have AUX"),
        ("(S (NP (PRP It)) (VP (VBZ 's) (VP (VBN made) (PP (IN of) (NP (NN tin))))))", 1, "be AUX"),
        ("(S (NP (PRP We)) (VP (VBP have) (NP (NN time))))", 1, "have VERB"),
        ("(S (NP (EX There)) (VP (VBZ is) (NP (NN time))))", 1, "be VERB"),
        ("(S (NP (PRP I)) (VP (VBP do) (RB n't)))", 1, "do AUX"),
        ("(S (VP (VB Let) (S (NP (PRP 's)) (VP (VB go)))))", 1, "we PRON"),
        ("(NP (DT that) (NN dog))", 0, "that DET"),
        ("(S (NP (DT Those)) (VP (VBP bark)))", 0, "that PRON"),
        ("(SBAR (IN that) (S (NP (PRP it)) (VP (VBZ is))))", 0, "that SCONJ"),
        ("(PP (TO to) (NP (NN town)))", 0, "to ADP"),
        ("(VP (TO to) (VP (VB go)))", 0, "to PART"),
        ("(NP (NN nobody))", 0, "nobody PRON"),
        ("(NP (CD 5) (NN %))", 1, "% SYM"),
        ("(X (. !) (. ?))", 1, "? PUNCT"),
    ],
)
def test_lemma_and_part_of_speech_follow_the_context(tree, word, expected):
    assert " ".join(converted(tree).words[word][2:4]) == expected


@pytest.mark.parametrize(
    ("tree", "word", "expected"),
    [
        ("(S (NP (PRP We)) (VP (VBD left)))", 1, "Mood=Ind|Number=Plur|Person=1|Tense=Past|VerbForm=Fin"),
        (
            "(S (NP (NN Tom)) (VP (VBD did) (VP (VB go))))",
            1,
            "Mood=Ind|Number=Sing|Person=3|Tense=Past|VerbForm=Fin",
        ),
        ("(S (VP (VB Go)))", 0, "Mood=Imp|VerbForm=Fin"),
        ("(S (NP (PRP It)) (VP (VBD was) (VP (VBN seen))))", 2, "Tense=Past|VerbForm=Part|Voice=Pass"),
        ("(S (NP (PRP It)) (VP (VBZ has) (VP (VBN gone))))", 2, "Tense=Past|VerbForm=Part"),
        ("(VP (VB see) (NP (PRP it)))", 1, "Case=Acc|Gender=Neut|Number=Sing|Person=3|PronType=Prs"),
        ("(NP (NP (NNS men)) (SBAR (WHNP (WP who)) (S (VP (VBP go)))))", 1, "PronType=Rel"),
        ("(SBARQ (WHNP (WP Who)) (SQ (VP (VBD went))))", 0, "PronType=Int"),
        ("(PP (JJ due) (TO to) (NP (NN rain)))", 0, "Degree=Pos|ExtPos=ADP"),
        ("(NP (JJ 21st) (NNS birthdays))", 0, "Degree=Pos|NumForm=Combi|NumType=Ord"),
    ],
)
def test_features(tree, word, expected):
    assert converted(tree).column("feats")[word] == expected


WORDS = st.sampled_from(
    re.findall(r"\S+", "'s is been of that what it there and , ( ) to as lot / May 5 not here")
)
LEAVES = st.builds(Tree, st.sampled_from(sorted(PENN_TAGS)), WORDS) | st.just(Tree("-NONE-", "*"))
LABELS = re.findall(r"\S+", "S SQ SINV SBAR SBARQ VP NP NP-SBJ NML QP PP ADJP ADVP WHNP CONJP FRAG ROOT ODD")
TREES = st.recursive(
    LEAVES, lambda below: st.builds(Tree, st.sampled_from(LABELS), st.lists(below, max_size=5))
)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(TREES)
def test_any_tree_gives_one_root_and_no_cycle(tree):
    sentence = to_universal(tree, Profile.load())
    assert sentence.tokens == [word for word, tag in tree.pos() if tag != "-NONE-"]
    if sentence.rows:
        assert_one_tree(sentence)


def test_jumbled_constructions_give_one_root_and_no_cycle():
    """Random trees seldom reach the rules that move words, so these are made of real phrases."""
    rng = random.Random(0)
    trees = [Tree.from_string(case.split("\n")[0]) for case in CONSTRUCTIONS]
    parts = [node for tree in trees for node in tree.subtrees()]

    def jumbled(node, below):
        if rng.random() < 0.25:
            below.insert(rng.randint(0, len(below)), rng.choice(parts))
        return Tree(rng.choice(LABELS) if rng.random() < 0.1 else node.label, below)

    for tree in trees * 10:
        assert_one_tree(to_universal(tree.fold(lambda node: node, jumbled), Profile.load()))


@pytest.mark.parametrize(
    "text",
    [
        "(S (NP (PRP I)) " + "(VP (MD can) (, ,) " * 5000 + "(VP (VB go))" + ")" * 5001,
        "(NP " + "(JJ big) (NN dog) (, ,) (CC and) " * 2000 + ")",
        "(NP " + "(-LRB- -LRB-) " * 3000 + "(NN dog) " + "(-RRB- -RRB-) " * 3000 + ")",
    ],
    ids=["deep", "wide", "brackets"],
)
def test_size_does_no_harm(text):
    assert_one_tree(converted(text))


def test_other_styles_are_refused_by_name():
    icelandic = Tree.from_string("(IP-MAT (NP-SBJ (PRO-N Hann)) (VBDI fór) (ADVP-DIR (ADV heim)))")
    for profile in (None, Profile.load("icepahc")):
        with pytest.raises(InputError, match=r"Penn-style.*'icepahc'"):
            to_universal(icelandic, profile)
    with pytest.raises(InputError, match="tags such as ART VVFIN"):
        converted("(S (NP (ART Der) (NN Hund)) (VVFIN bellt))")


def test_gold_trees_with_traces_and_function_tags(corpora):
    for tree in list(read_trees(corpora / "masc" / "dev.mrg"))[::5]:
        sentence = to_universal(tree, Profile.load())
        if sentence.rows:
            assert_one_tree(sentence)


def test_accuracy_on_web_text(corpora, english):
    gold = list(read_conllu(corpora / "ud" / "UD_English-EWT" / "en_ewt-ud-dev.conllu"))[::3]
    parses = english.parse_many(sentence.tokens for sentence in gold)
    scores = evaluate_universal(gold, (parse.to_universal() for parse in parses))
    assert scores["LAS"].f1 > 83 and scores["UPOS"].f1 > 94 and scores["Lemmas"].f1 > 96
