import itertools
import pickle
import textwrap
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from headwise.errors import InputError, LimitError
from headwise.text.limits import MAX_SENTENCE_TOKENS, MAX_TOKEN_CHARACTERS
from headwise.text.tokenizer import Tokenizer, splits_hyphens

TOKENIZER = Tokenizer()
PARTS = [
    *" \n\r\t\xa0\u200b\u200d\u0301\0.?!,:;'\"’—…()-#@/$😀🇫。•",
    *[
        "  ",
        ". ",
        ".\n",
        "\n\n",
        "a",
        "The",
        "said",
        "Mr",
        "no",
        "U.S.",
        "1",
        "n't",
        "cannot",
        "http://",
        "é",
        "====",
    ],
]
texts = st.lists(st.sampled_from(PARTS), max_size=30).map("".join)
STORY = (
    'Dr. Lee didn\'t go to the U.S. in May -- she waited... and waited. "Why?" her friend asked. '
    "It cost $1,200.50 (about a month's pay) for Acme Inc. and its well-known staff! They cannot pay."
)


def split(text):
    batch = TOKENIZER.document(text)
    return [" ".join(batch.tokens(i)) for i in range(len(batch))]


def forms(text):
    batch = TOKENIZER.document(text)
    return [[form.lower() for form in batch.normal_forms(i)] for i in range(len(batch))]


@pytest.mark.parametrize(
    "expected",
    [
        "I ca|n't|, wo|n't and should|n't|'ve|.",
        "We can|not|, he|'s gon|na|, I do|nt",
        "the dogs|' bowls at five o'clock in the '90s for 'em",
        "a well|-|known non-profit e-mail on 2002-07-31|, pages 10|-|12|, call 555-0100",
        "$|1,200.50 or 5|% at 10:30|pm on 9/11 and|/|or -4",
        "Mr. J. Smith of AT&T|, Ph.D.|, e.g. No. 5|, said no|.",
        "apples|, pears|, etc|.",
        "see (|http://example.org/a_(b)?c=1|)|, www.example.org|. or a.b-c@example.org|!",
        "Bring file|(|s|) :) @you #now",
        "\"|Wait|...|\" --|she said|?! ``|so|''",
        "1. First",
        "John 's dog does n't",
        "ok|👍🏽|👨‍👩‍👧|🇫🇷|🇩🇪 नमस्ते Привет|, 你好|。 a\0b",
    ],
)
def test_tokens(expected):
    assert TOKENIZER.sentences([expected.replace("|", "")]).tokens(0) == expected.replace("|", " ").split(" ")


def test_hyphens_as_the_treebank_has_them():
    whole = pickle.loads(pickle.dumps(Tokenizer(split_hyphens=False)))
    tokens = whole.sentences(["a well-known dog--or and/or"]).tokens(0)
    assert tokens == ["a", "well-known", "dog", "--", "or", "and/or"]
    assert not splits_hyphens([tokens])
    assert splits_hyphens([["a", "well", "-", "known", "e-mail"]])


@pytest.mark.parametrize(
    "expected",
    [
        ["He left .", "She stayed !", "Why ?"],
        ["Mr. Smith lives in the U.S.", "He likes the U.S. Senate ."],
        ['" Go . "', '" Why ? " she asked .'],
        ["That was fun . :)", "Come again ."],
    ],
)
def test_sentences(expected):
    text = " ".join(expected).replace(" .", ".").replace(" ?", "?").replace(' " ', '" ', 1)
    text = text.replace('" Go', '"Go').replace('" Why? "', '"Why?"')
    assert split(text) == expected


@pytest.mark.parametrize(
    "typed",
    [
        STORY.replace("'", "’").replace('"W', "“W").replace('?"', "?”"),
        STORY.replace("--", "—").replace("...", "…"),
        STORY.replace(" ", "\t"),
        STORY.replace(" ", "\xa0"),
        STORY.replace(" ", "\u200b \u200b").replace("ait", "a\xadit"),
        STORY.upper(),
        STORY.lower(),
        *(textwrap.fill(STORY, width, break_on_hyphens=False) for width in range(12, 90, 7)),
        textwrap.fill(STORY, 40, break_on_hyphens=False).replace("\n", "\r\n"),
    ],
)
def test_typed_differently(typed):
    assert len(forms(STORY)) == 4
    assert forms(typed) == forms(STORY)


@pytest.mark.parametrize("title", ["A Long Wait\n", "A LONG WAIT\n", "# a long wait\n", "a long wait\n\n"])
def test_a_title_is_a_sentence_of_its_own(title):
    assert forms(title + STORY) == forms(title) + forms(STORY)


def test_items_of_a_list():
    assert split("Bring:\n- eggs\n- some flour\n\n1. mix\n2. bake") == [
        "Bring :",
        "- eggs",
        "- some flour",
        "1. mix",
        "2. bake",
    ]


def test_decomposed_accents_keep_their_characters():
    text = unicodedata.normalize("NFD", "Café É. Zola’s")
    assert TOKENIZER.sentences([text]).tokens(0) == ["Cafe\u0301", "E\u0301.", "Zola", "’s"]
    assert forms(text) == [["café", "é.", "zola", "'s"]]


@settings(max_examples=300)
@given(texts | st.text())
def test_tokens_are_the_text_at_their_offsets(text):
    for batch in TOKENIZER.document(text), TOKENIZER.sentences([text]):
        tokens = [token for i in range(len(batch)) for token in batch.tokens(i)]
        assert tokens == [text[start:end] for start, end in batch.spans]
        edges = [0, *batch.spans.ravel().tolist(), len(text)]
        assert edges == sorted(edges)
        between = "".join(text[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True))
        assert all(c.isspace() or unicodedata.category(c) == "Cf" for c in between)
        assert all(token.split() == [token] for token in tokens)


@settings(max_examples=300)
@given(texts, st.integers(1, 9))
def test_sentences_do_not_depend_on_how_the_text_arrives(text, size):
    def extents(batches):
        return [b.spans[start:end].tolist() for b in batches for start, end in itertools.pairwise(b.bounds)]

    pieces = [text[at : at + size] for at in range(0, len(text), size)]
    assert extents(TOKENIZER.stream(pieces)) == extents([TOKENIZER.document(text)])


def test_a_finished_line_does_not_wait_for_the_next():
    def pieces():
        yield "It rained.\n"
        raise AssertionError("asked for more")

    assert next(TOKENIZER.stream(pieces())).tokens(0) == ["It", "rained", "."]
    assert len(list(TOKENIZER.stream(["no stop\n", "here\n"], eager=True))) == 2


def test_empty_things():
    batch = TOKENIZER.sentences(["Go .", "", "   ", "Wait\n."])
    assert [batch.tokens(i) for i in range(4)] == [["Go", "."], [], [], ["Wait", "."]]
    assert len(TOKENIZER.sentences([])) == len(TOKENIZER.document("")) == len(TOKENIZER.document(" \n")) == 0


@pytest.mark.parametrize("piece", ["very ", "a,"])
def test_endless_text_is_cut(piece):
    batches = TOKENIZER.stream(itertools.repeat(piece * 30_000))
    assert len(next(batches).tokens(0)) == MAX_SENTENCE_TOKENS


@pytest.mark.parametrize("unit", ["a", "a.", "a@", "-", "1-", "www.", "'", ":(", "\u0301", "a'", " "])
def test_huge_repetitions(unit):
    text = unit * 100_000
    assert TOKENIZER.document(text).text == text.strip().encode()


def test_refusals():
    with pytest.raises(LimitError, match="1,000,000 characters"):
        TOKENIZER.document("a" * (MAX_TOKEN_CHARACTERS + 1))
    with pytest.raises(LimitError, match="1,000,000 characters"):
        next(TOKENIZER.stream(itertools.repeat("a" * 200_000)))
    with pytest.raises(LimitError, match=r"sentence 1 .* 100,000 tokens"):
        TOKENIZER.sentences(["fine", "a " * (MAX_SENTENCE_TOKENS + 1)])
    with pytest.raises(InputError, match="surrogate"):
        TOKENIZER.document("a\udc80")
