import copy
import gc
import pickle

import nltk
import pytest
from hypothesis import given
from hypothesis import strategies as st

from headwise.errors import InputError, LimitError
from headwise.trees import Profile, Tree, normalise, to_conllu
from headwise.trees.formats._scanner import MAX_DEPTH

SENTENCE = "(S (NP (DT The) (NN cat)) (VP (VBD sat)) (. .))"
LABELS = st.sampled_from(["S", "NP-SBJ", "PRP$", "-LRB-", "Ñ"])
WORDS = st.text(min_size=1) | st.sampled_from(["-LRB-", "file(s)", ":)", "a\\", "#", "a b", "\0"])
TREES = st.recursive(
    st.builds(Tree, LABELS, WORDS),
    lambda below: st.builds(Tree, LABELS, st.lists(below, min_size=1, max_size=3)),
    max_leaves=8,
)


class Marked(Tree):
    __slots__ = ("head_index",)


def test_walks():
    tree = Tree.from_string(SENTENCE)
    assert tree.pos() == [("The", "DT"), ("cat", "NN"), ("sat", "VBD"), (".", ".")]
    assert [node.label for node in tree.subtrees()] == ["S", "NP", "DT", "NN", "VP", "VBD", "."]
    assert [node.label for node in tree.postorder()] == ["DT", "NN", "NP", "VBD", "VP", ".", "S"]
    assert [node.leaves() for node in tree.subtrees("NP")] == [["The", "cat"]]


@given(TREES)
def test_printing_and_pickling_round_trip(tree):
    for other in (Tree.from_string(str(tree)), pickle.loads(pickle.dumps(tree))):
        assert other == tree and hash(other) == hash(tree)
        assert other.pos() == tree.pos()
    assert len(nltk.Tree.fromstring(str(tree)).leaves()) == len(tree.leaves())


@pytest.mark.parametrize("other", ["(A (B x) (C y))", "(A (B (C z)))", "(A (D (C y)))", "(A (B C))"])
def test_label_shape_and_word_all_count_in_equality(other):
    assert Tree.from_string("(A (B (C y)))") != Tree.from_string(other)


def test_a_tag_with_a_bracket_does_not_break_the_line():
    assert str(Tree("X", [Tree("(", "(")])) == "(X (-LRB- -LRB-))"


@pytest.mark.parametrize("text", ["(ROOT)", "()"])
def test_the_empty_sentence(text):
    tree = Tree.from_string(text)
    assert (str(tree), tree.leaves(), tree.is_preterminal) == ("(ROOT)", [], False)


@pytest.mark.parametrize("text", ["", "(A b) (C d)"])
def test_from_string_wants_one_tree(text):
    with pytest.raises(InputError, match="expected one tree"):
        Tree.from_string(text)


def test_a_subclass_keeps_its_attributes():
    node = Marked("NP", [Tree("DT", "the"), Marked("NN", "cat")])
    node.head_index = 1
    for other in (pickle.loads(pickle.dumps(node)), copy.deepcopy(node)):
        assert [type(n) for n in other.subtrees()] == [Marked, Tree, Marked]
        assert other.head_index == 1 and not hasattr(other.children[1], "head_index")


@pytest.mark.parametrize("depth", [5_000, 50_000])
def test_deep_trees(depth):
    text = "(ROOT " + "(NP " * depth + "(NN x)" + ")" * (depth + 1)
    tree = Tree.from_string(text)
    assert str(tree) == text
    assert len({tree, pickle.loads(pickle.dumps(tree)), normalise(tree, Profile.load())}) == 1
    assert "\troot\t" in to_conllu(tree)
    kept = tree.children[0].children[0]
    del tree
    gc.collect()
    assert kept.leaves() == ["x"]


def test_the_depth_limit_is_named():
    with pytest.raises(LimitError, match="1,000,000 levels"):
        Tree.from_string("(A " * MAX_DEPTH + "(B c)" + ")" * MAX_DEPTH)
