"""Seeded round trips: text and offsets, trees and model files. Above all, the leaves are the input."""

import pickle
import unicodedata

import nltk
import pytest
import toy
from hypothesis import given, settings
from hypothesis import strategies as st

from headwise import Parser, Tagger, Tree
from headwise.storage import model_from_bytes, model_to_bytes
from headwise.text.batch import TokenBatch
from headwise.text.escapes import unescape_token

KNOWN = st.sampled_from(sorted({word for sentence in toy.SENTENCES for word in sentence}))
AWKWARD = st.sampled_from([*"()[]\\\"'’“.,!-—…_\0\t\n \u00a0\u200b\u0301😀", "n't", "\n\n", ". "])
PIECES = KNOWN | AWKWARD | st.text(st.characters(codec="utf-8"), min_size=1, max_size=4)
TOKENS = st.lists(
    KNOWN | st.lists(PIECES, min_size=1, max_size=3).map("".join).filter(str.strip), max_size=12
)
TEXTS = st.lists(PIECES | KNOWN.map(" {} ".format), max_size=30).map("".join)
PHRASES = st.recursive(
    st.builds(Tree, st.sampled_from(["DT", "NN", "VBD", "IN", ",", "CC"]), KNOWN),
    lambda below: st.builds(
        Tree, st.sampled_from(["S", "NP", "VP", "PP", "SBAR"]), st.lists(below, min_size=1, max_size=3)
    ),
    max_leaves=8,
)


def visible(text):
    return "".join(character for character in text if unicodedata.category(character)[0] not in "CZ")


@given(sentences=st.lists(TOKENS, max_size=4))
def test_the_leaves_are_the_input(parser, tagger, sentences):
    parses = list(parser.parse_many(sentences))
    assert [parse.tree.leaves() for parse in parses] == [parse.tokens for parse in parses] == sentences
    assert list(map(len, tagger.tag_many(sentences))) == list(map(len, sentences))
    assert [parse.tree for parse in parses] == [parser.parse(sentence).tree for sentence in sentences]


@given(text=TEXTS)
def test_offsets_point_into_the_text_and_nothing_is_lost(parser, tagger, text):
    parses = parser.parse_text(text)
    offsets = [offset for parse in parses for offset in parse.offsets]
    tokens = [leaf for parse in parses for leaf in parse.tree.leaves()]
    assert [text[start:end] for start, end in offsets] == tokens
    assert (edges := [edge for offset in offsets for edge in offset]) == sorted(edges)
    assert visible("".join(tokens)) == visible(text)
    assert [token for sentence in tagger.tag_text(text) for token, _ in sentence] == tokens
    for node in (node for parse in parses for node in parse.tree.subtrees()):
        assert visible(text[node.char_start : node.char_end]) == visible("".join(node.leaves()))


@given(tokens=TOKENS.filter(bool))
def test_trees_come_back_from_print_and_pickle(parser, tokens):
    for parse in parser.parse_kbest(tokens, 3):
        assert Tree.from_string(str(parse)) == parse.tree == pickle.loads(pickle.dumps(parse)).tree
        assert list(map(unescape_token, nltk.Tree.fromstring(str(parse)).leaves())) == tokens
    printed = parser._engine.parse(TokenBatch.from_tokens([tokens])).lines()  # as the command prints it
    assert printed.decode() == f"{parser.parse(tokens)}\n"


@pytest.mark.filterwarnings("ignore::headwise.HeadwiseWarning")
@settings(max_examples=12)
@given(st.lists(PHRASES, min_size=1, max_size=4), st.sampled_from(["counts", "model2", "model3"]), TOKENS)
def test_any_treebank_gives_a_model_that_comes_back_from_its_file(phrases, kind, tokens):
    trees = [Tree("ROOT", [phrase]) for phrase in phrases]
    trained = Parser.train(trees, kind=kind)
    data = model_to_bytes(trained._model.bundle)
    bundle = model_from_bytes(data, "parser")
    assert model_to_bytes(bundle) == data
    for sentence in tokens, trees[0].leaves():
        before, after = trained.parse(sentence), Parser(bundle).parse(sentence)
        assert (after.tree, after.score, after.tree.leaves()) == (before.tree, before.score, sentence)
        assert Tagger(bundle).tag(sentence) == Tagger(trained._model.bundle).tag(sentence)
