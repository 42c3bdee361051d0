import itertools

import numpy as np
import pytest

from headwise.errors import ModelError
from headwise.evaluation import evaluate_function_tags
from headwise.parsing.details.function_tags import FunctionTagger
from headwise.storage import Bundle
from headwise.trees import Profile, Tree, normalise, read_trees

ENGLISH = Profile.load()
PLACES = {"LOC": ["Paris", "town"], "TMP": ["May", "winter"]}


def sentence(subject, tag, noun):
    return Tree.from_string(
        f"(ROOT (S (NP-SBJ (NNS {subject})) (VP (VBD met) (PP-{tag} (IN in) (NP (NN {noun}))))))"
    )


@pytest.fixture(scope="module")
def tagger():
    trees = [sentence(who, tag, noun) for who in ("men", "cats") for tag in PLACES for noun in PLACES[tag]]
    return FunctionTagger.train(trees, ENGLISH)


def test_tags_follow_place_and_words(tagger):
    assert tagger.tags == ["LOC", "SBJ", "TMP"]
    for gold in (sentence("owls", "LOC", "TOWN"), sentence("owls", "TMP", "May")):
        assert tagger.apply(normalise(gold, ENGLISH)) == gold
    assert tagger.predict(normalise(gold, ENGLISH)) == [(), (), ("SBJ",), (), (), (), ("TMP",), (), (), ()]


def test_odd_trees(tagger):
    assert tagger.predict(Tree("ROOT")) == tagger.predict(Tree("NN", "\0")) == [()]
    assert tagger.predict(Tree.from_string("(NEW " * 5000 + "(T 😀)" + ")" * 5000)) == [()] * 5001


@pytest.mark.parametrize("trees", [[], [Tree.from_string("(S (NP (NN a)))")]])
def test_a_treebank_without_function_tags(trees):
    tagger = FunctionTagger.train(trees, ENGLISH)
    assert tagger.tags == [] and not any(tagger.predict(Tree.from_string("(S (NP (NN a)))")))


def test_more_tags_than_there_is_room_for():
    trees = [Tree(f"NP-T{n % 70}-U{n % 3}", [Tree("NN", str(n))]) for n in range(210)]
    assert len(FunctionTagger.train(trees, ENGLISH).tags) <= 64


@pytest.mark.parametrize(
    "metadata, arrays",
    [
        ({"labels": [3]}, {}),
        ({"labels": [f"NP-T{n}" for n in range(99)]}, {"biases": np.zeros(99, np.float32)}),
        ({"scale": float("nan")}, {}),
        ({"profile": {}}, {}),
        ({}, {"biases": np.zeros(1, np.float32)}),
        ({}, {"steps": np.ones(3, np.uint8), "weights": np.ones(3, np.int8)}),
    ],
)
def test_damage_is_reported(tagger, metadata, arrays):
    with pytest.raises(ModelError):
        FunctionTagger(Bundle({**tagger.bundle.metadata, **metadata}, {**tagger.bundle.arrays, **arrays}))


def test_accuracy_from_a_small_treebank(corpora):
    trees = list(itertools.islice(read_trees(corpora / "masc" / "dev.mrg"), 1900))
    tagger = FunctionTagger.train(trees[1::2], ENGLISH)
    tagged = [tagger.apply(normalise(tree, ENGLISH)) for tree in trees[::2]]
    assert evaluate_function_tags(trees[::2], tagged).f1 > 80
