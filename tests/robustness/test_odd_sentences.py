"""Sentences that are typed differently, empty, very long or full of symbols, and the limits on them."""

import json
from xml.etree import ElementTree

import conllu
import nltk
import pytest

from headwise import Constraints, HeadwiseWarning, InputError, LimitError, Tagger, Tree
from headwise.text.escapes import unescape_token
from headwise.text.lattices import Lattice

SYMBOLS = ["ROOT", "-NONE-", "*T*-1", "<unk>", "<s>", "</s>", "[CLS]", "##s", "_", "#", "\0", "a\0b", "\\"]
SYMBOLS += ["😀", "👩‍👩‍👧", "中文", "שלום", "Привет", "İ", "a b", "a\nb", "a\u00a0"]
MARKUP = ['"}', "<b>&amp;", "]]>", "[red]x[/red]", "[/]", "\\n", "#", "a|b", "\x1b[31m"]


def shape(parse):
    return [(node.label, node.start, node.end) for node in parse.tree.subtrees()]


@pytest.mark.parametrize(
    ("plain", "typed"),
    [
        ('She said "the dog slept."', "She said “the dog slept.”"),
        ("The man's dogs don't bark.", "The man’s dogs don’t bark."),
        ("The dog -- an old dog -- slept.", "The dog—an old dog—slept."),
        ("The dog slept...", "The dog slept…"),
        ("The dog saw a cat.", "The\tdog\u00a0saw  a\u202fcat."),
        ("The dog saw a cat.", "\ufeffThe \u200bdog saw\u200b a c\u00adat."),
        ("The dog saw a cat.", "The dog\nsaw a\r\ncat."),
    ],
)
def test_typing_changes_the_leaves_and_not_the_analysis(parser, tagger, plain, typed):
    (parse,) = parser.parse_text(typed)
    assert shape(parse) == shape(parser.parse(plain))
    assert parse.tree.leaves() == [typed[start:end] for start, end in parse.offsets]
    (tagged,), (expected,) = tagger.tag_text(typed), tagger.tag_text(plain)
    assert tagged == list(zip(parse.tokens, [tag for _, tag in expected], strict=True))


def test_a_title_stands_apart(parser):
    title, text = parser.parse_text("A good sleep\n\nThe dog saw\na cat.")
    assert title.tokens == ["A", "good", "sleep"]
    assert text.tree == parser.parse("The dog saw a cat.").tree


@pytest.mark.parametrize("case", [str.upper, str.lower])
def test_case_does_not_change_a_plain_analysis(english, case):
    text = "The old man gave his dog a bone."
    assert shape(english.parse(case(text))) == shape(english.parse(text))
    assert Tagger.load().tag(english.parse(case(text)).tokens) == english.parse(text).tags


@pytest.mark.parametrize("sentence", ["Bring file(s) :)", ["(", "f(x)", ":-)", "[1]", "{", ")(", "a\\"]])
def test_brackets_in_tokens_read_back(parser, sentence):
    parse = parser.parse(sentence)
    assert "".join(parse.tokens) == "".join(sentence).replace(" ", "")
    assert Tree.from_string(str(parse)).leaves() == parse.tokens
    assert list(map(unescape_token, nltk.Tree.fromstring(str(parse)).leaves())) == parse.tokens


def test_empty_sentences_keep_their_places(parser, tagger):
    for options in {}, {"threads": 2}, {"confidence": True}:
        parses = parser.parse_many(["Go .", "", "   ", "Wait .", []], **options)
        assert [parse.tree.leaves() for parse in parses] == [["Go", "."], [], [], ["Wait", "."], []]
    assert list(map(len, tagger.tag_many([["Go"], [], ["Wait", "."]]))) == [1, 0, 2]
    assert parser.parse_text(" \n") == tagger.tag_text("") == list(parser.parse_many([])) == []
    assert [parse.tokens for parse in parser.parse_kbest("", 3)] == [[]]
    with pytest.raises(InputError, match="empty sentence"):
        parser.parse("", Constraints(root="S"))


@pytest.mark.parametrize("name", ["parse", "tag"])
def test_empty_lines_and_files(command, model, saved, name):
    lines = command(name, "--model", model, "--input", "lines", saved("Go .\n\n   \nWait .\n")).out
    assert [bool(line) for line in lines.splitlines()] == [True, False, False, True]
    for input in "text", "lines", "tokens", "tagged", "trees", "conllu":
        assert command(name, "--model", model, "--input", input, saved("")).out == ""


@pytest.mark.parametrize(
    ("bad", "error", "message"),
    [
        (["a", "b", ""], InputError, "index 2 of sentence 1"),
        (["a", "\ud800"], InputError, "surrogate"),
        (["a", 7], TypeError, "index 1 of sentence 1"),
        (None, TypeError, None),
    ],
)
def test_a_bad_sentence_is_named_and_loses_none_before_it(parser, tagger, bad, error, message):
    for many in parser.parse_many, tagger.tag_many:
        for threads in 1, 2:
            results = many([["Go"], bad, ["Wait"]], threads=threads)
            assert next(results)
            with pytest.raises(error, match=message):
                next(results)


@pytest.mark.parametrize(
    "tokens",
    [
        ["very"] * 400,
        ["dogs", ",", "cats", ","] * 125,
        ["and"] * 250,
        ["The", "dog", "saw", "a", "cat", "and", "the", "man", "slept", "."] * 1000,
    ],
    ids=["400 times very", "a list of 250", "250 times and", "10,000 tokens"],
)
def test_a_long_sentence_gets_a_tree_and_spares_its_neighbours(parser, tagger, tokens):
    before, long, after = parser.parse_many(["Dogs bark.", tokens, "Dogs bark."])
    assert long.tree.leaves() == tokens == Tree.from_string(str(long)).leaves()
    assert (long.status == "split") == (len(tokens) > parser._engine.longest)
    assert (long.status == "ok") == (long.log_probability is not None)
    alone = parser.parse("Dogs bark.")
    assert (before.tree, before.score) == (after.tree, after.score) == (alone.tree, alone.score)
    assert len(tagger.tag(tokens)) == len(tokens)


def test_the_english_model_takes_repetition(english):
    for tokens in ["very"] * 400, ["apples", ",", "pears", ","] * 125:
        assert english.parse(tokens).tree.leaves() == tokens


def test_the_command_counts_degraded_trees(command, model, saved):
    path = saved("Dogs bark .\n" + "very " * 500 + "\nDogs bark .\n")
    result = command("parse", "--model", model, "--input", "tokens", "--format", "json", path)
    assert [json.loads(line)["status"] for line in result.out.splitlines()] == ["ok", "split", "ok"]
    assert "1 of 3 sentences" in result.err and "sentence 2" in result.err


def test_a_long_token_gets_a_tree(parser, tagger):
    for tokens in ["The", "x" * 100_000, "slept"], ["(" * 100_000], ["é" * 100_000]:
        parses = parser.parse_kbest(tokens, 20)  # All of these are printed into one buffer.
        assert Tree.from_string(str(parses[-1])).leaves() == tokens
        assert len(tagger.tag(tokens)) == len(tokens)


def test_past_a_limit_the_refusal_names_it(parser, tagger):
    calls = [
        ("100,000", lambda: parser.parse(["a"] * 100_001)),
        ("100,000", lambda: tagger.tag(["a"] * 100_001)),
        ("1,000,000", lambda: parser.parse("x" * 1_000_001)),
        ("1,000,000", lambda: tagger.tag(["x" * 1_000_001])),
        ("10,000", lambda: parser.parse_kbest("Dogs bark.", 10_001)),
        ("10,000", lambda: tagger.n_best(["Dogs"], 10_001)),
        (f"{parser._engine.longest} tokens", lambda: parser.forest(["a"] * 401)),
        (f"{parser._engine.longest} tokens", lambda: parser.parse(["a"] * 401, Constraints(root="S"))),
        ("400 states", lambda: parser.parse_lattice(Lattice.chain(["a"] * 400))),
    ]
    for limit, call in calls:
        with pytest.raises(LimitError, match=limit):
            call()


def test_symbols_and_other_scripts_are_ordinary_words(parser, tagger):
    for word in SYMBOLS:
        tokens = ["The", word, "slept", "."]
        parse = parser.parse(tokens)
        assert parse.status == "ok" and parse.tree.leaves() == tokens
        assert Tree.from_string(str(parse)) == parse.tree
        assert set(tagger.tag(tokens)) <= set(tagger.tags)


def test_a_tag_that_the_model_never_saw_gives_one_warning(command, model, saved):
    result = command("parse", "--model", model, "--input", "tagged", saved("blorp/GW slept/VBD\n" * 3))
    assert [Tree.from_string(line).pos() for line in result.out.splitlines()] == [
        [("blorp", "GW"), ("slept", "VBD")]
    ] * 3
    assert result.err.count("warning") == 1 and "'GW'" in result.err


def test_an_unknown_tag_backs_off_to_the_word(english):
    with pytest.warns(HeadwiseWarning, match="'BLORP'") as caught:
        parses = [english.parse("The dog runs.", Constraints(tags={1: "BLORP"})) for _ in range(2)]
    assert len(caught) == 1 and parses[1].tags[1] == "BLORP"
    assert [(node.label, node.start, node.end) for node in parses[1].constituents("NP")] == [("NP", 0, 2)]


def test_text_stays_text_in_every_format(command, model, saved):
    path = saved(" ".join(MARKUP))

    def written(format, name="parse"):
        return command(name, "--model", model, "--input", "tokens", "--format", format, path).out

    for name in "parse", "tag":
        assert json.loads(written("json", name))["tokens"] == MARKUP
        assert [word["form"] for word in conllu.parse(written("conllu", name))[0]] == MARKUP
    assert set(MARKUP[:-1]) <= set(ElementTree.fromstring(written("svg")).itertext())
    drawing = written("drawing")
    assert all(token in drawing for token in MARKUP[:-1]) and "\x1b" not in drawing
