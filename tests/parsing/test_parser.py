"""The Parser as users call it."""

import pickle

import pytest
import toy

import headwise
from headwise import ModelError, Parser, Tree
from headwise.parsing.generative.kinds import KINDS
from headwise.storage import BUNDLED_MODEL
from headwise.text.escapes import escape_token
from headwise.trees import normalise


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_learns_its_treebank(kind):
    parses = list(toy.parser(kind).parse_many(toy.SENTENCES))
    assert {parse.status for parse in parses} == {"ok"}
    assert headwise.evaluate(toy.TREES, [parse.tree for parse in parses]).f1 > 95


@pytest.mark.parametrize("preset", ["fast", "default", "accurate"])
def test_the_bundled_model_parses_english(preset):
    parse = Parser.load(preset=preset).parse("The cat sat on the mat.")
    assert str(parse.tree) == (
        "(ROOT (S (NP (DT The) (NN cat)) (VP (VBD sat) (PP (IN on) (NP (DT the) (NN mat)))) (. .)))"
    )


def test_the_bundled_model_is_under_30_mb():
    assert BUNDLED_MODEL.stat().st_size < 30_000_000


def test_nodes_know_their_spans_heads_and_complements(english):
    text = "Hello there.  She gave the dog a bone in May."
    parse = english.parse_text(text)[1]
    (verb_phrase,) = parse.constituents("VP")
    assert text[verb_phrase.char_start : verb_phrase.char_end] == "gave the dog a bone in May"
    assert (verb_phrase.start, verb_phrase.end) == (1, 8)
    assert verb_phrase.head_child.label == "VBD"
    assert parse.tokens[parse.tree.head_token] == "gave"
    assert [child.is_complement for child in verb_phrase.children] == [False, True, True, False]
    assert [text[start:end] for start, end in parse.offsets] == parse.tokens


def test_a_tree_does_not_depend_on_its_batch_or_the_threads(english):
    sentences = [words[first:] + words[:first] for words in toy.SENTENCES for first in range(len(words))]
    alone = [(str(parse), parse.score) for parse in map(english.parse, sentences)]
    together = english.parse_many(sentences * 8, threads=3)
    assert [(str(parse), parse.score) for parse in together] == alone * 8


def test_parse_many_is_lazy_and_takes_strings_and_lists_together():
    def endless():
        while True:
            yield "Dogs bark."
            yield ["Cats", "sleep"]

    parses = toy.parser().parse_many(endless())
    assert [next(parses).tokens for _ in range(2)] == [["Dogs", "bark", "."], ["Cats", "sleep"]]


@pytest.mark.parametrize("kind", ["counts", "model3"])
@pytest.mark.parametrize("number", [10, 11, 12])
def test_traces_are_restored_and_coindexed(kind, number):
    parser = toy.parser(kind)
    found = str(parser.parse(toy.SENTENCES[number], traces=True))
    wanted = str(normalise(toy.TREES[number], parser.profile, keep_empty=True))
    assert found == wanted.replace("-2", "-1")
    assert "-NONE-" not in str(parser.parse(toy.SENTENCES[number]))


def test_the_bundled_model_offers_function_tags_and_traces(english):
    parse = english.parse("I liked the book that she wrote.", function_tags=True, traces=True)
    assert "(SBAR (WHNP-1 (WDT that)) (S (NP-SBJ (PRP she)) (VP (VBD wrote) (NP (-NONE- *T*-1)))))" in str(
        parse
    )
    assert [node.label for node in parse.constituents("NP")].count("NP-SBJ") == 2


@pytest.mark.parametrize("detail", ["function_tags", "traces"])
def test_a_model_without_a_detail_says_how_to_get_it(detail):
    with pytest.raises(ModelError, match=f"--{detail.replace('_', '-')}"):
        toy.parser("model1").parse("Dogs bark.", **{detail: True})


def test_a_supplied_tree_gets_the_probability_that_the_parse_has():
    parser = toy.parser("model2")
    parse = parser.parse(toy.SENTENCES[0])
    assert parser.log_probability(parse.tree) == pytest.approx(parse.log_probability)
    odd = "(S (NP (DT The)) (VP (NN dog) (VBD saw) (DT a)) (NP (NN cat)) (. .))"
    assert parser.log_probability(Tree.from_string(odd)) < parse.log_probability - 10
    with pytest.raises(headwise.InputError, match="no tag 'XYZ'"):
        parser.log_probability(Tree.from_string("(NP (XYZ dog))"))


def test_a_saved_model_parses_alike(tmp_path):
    toy.parser().save(tmp_path / "toy.hw")
    found = Parser.load(tmp_path / "toy.hw").parse_many(toy.SENTENCES)
    assert [(str(p), p.score) for p in found] == [
        (str(p), p.score) for p in toy.parser().parse_many(toy.SENTENCES)
    ]


def test_a_pickled_parse_leaves_its_batch_behind():
    parse = list(toy.parser().parse_many(toy.SENTENCES * 50))[3]
    data = pickle.dumps(parse)
    copy = pickle.loads(data)
    assert (copy.tree, copy.tags, copy.offsets, copy.score) == (
        parse.tree,
        parse.tags,
        parse.offsets,
        parse.score,
    )
    assert len(data) < 10_000


def test_models_of_format_1_still_open():
    wanted = "(ROOT (S (NP (DT The) (NN dog)) (VP (VBD saw) (NP (DT a) (NN cat))) (. .)))"
    assert str(Parser.load(toy.SAVED / "counts-v1.hw").parse("The dog saw a cat.")) == wanted
    for preset in ("default", "accurate"):
        parser = Parser.load(toy.SAVED / "guided-v1.hw", preset=preset)
        assert str(parser.parse("The dog saw a cat.")) == wanted
        parse = parser.parse(toy.SENTENCES[10], function_tags=True, traces=True, confidence=True)
        assert "(NP-SBJ (NP (DT The) (NN man)) (SBAR (WHNP-1 (WP who))" in str(parse)
        assert parse.confidence > 0.5


@pytest.mark.parametrize("preset", ["fast", "default", "accurate"])
def test_models_of_format_2_still_open(preset):
    parser = Parser.load(toy.SAVED / "guided-v2.hw", preset=preset)
    wanted = "(ROOT (S (NP-SBJ (DT The) (NN dog)) (VP (VBD saw) (NP (DT a) (NN cat))) (. .)))"
    assert str(parser.parse("The dog saw a cat.", function_tags=True)) == wanted


def test_icepahc_trains_and_parses(corpora):
    trees = list(headwise.read_trees(corpora / "icepahc" / "1888.grimur.nar-fic.psd"))
    parser = Parser.train(trees[40:], kind="model1")
    gold = [normalise(tree, parser.profile) for tree in trees[:40]]
    assert parser.profile.name == "icepahc"
    assert headwise.evaluate(trees[:40], parser.parse_many(tree.leaves() for tree in gold)).f1 > 35


def test_escaped_tokens_are_read_as_the_tokens_they_stand_for():
    tokens = ["\\", "f(x)", "-LRB-", "a b"]
    assert toy.parser().parse(list(map(escape_token, tokens))).tokens == tokens
