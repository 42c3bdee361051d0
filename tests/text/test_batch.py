import itertools
import pickle
import sys
import unicodedata

import nltk
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from headwise.errors import InputError, LimitError
from headwise.text import streams
from headwise.text._packing import escape_both_ways
from headwise.text.batch import TokenBatch
from headwise.text.escapes import escape_token, unescape_token
from headwise.text.forms import CHARACTERS, TOKENS, normal_form
from headwise.text.limits import MAX_SENTENCE_TOKENS, MAX_TOKEN_CHARACTERS

PARTS = [*"()[]{}-\\ \xa0\u3000\n\0aé😀", "LRB", "-RCB-", "U+", "-U+00A0-", "-U+002D-", "-U+0041-", "\u0301"]
tokens = st.lists(st.sampled_from([*PARTS, *TOKENS, *map(chr, CHARACTERS)]), min_size=1, max_size=5).map(
    "".join
)


def sentences_of(batch):
    return [batch.tokens(i) for i in range(len(batch))]


@settings(max_examples=400)
@given(tokens)
def test_any_token_reads_back(token):
    leaf = escape_token(token)
    assert unescape_token(leaf) == token
    assert list(map(unescape_token, nltk.Tree.fromstring(f"(S (X {leaf}) (Y y))").leaves())) == [token, "y"]
    assert escape_both_ways(token.encode()) == (leaf.encode(), unescape_token(token).encode())
    assert escape_both_ways(leaf.encode())[1] == token.encode()


def test_a_stream_may_reuse_its_list_and_cannot_hang_the_packer():
    def refilled():
        tokens = []
        for word in "abc":
            tokens[:] = [word]
            yield tokens
        yield itertools.repeat("endless")

    found = []
    with pytest.raises(LimitError, match="sentence 3"):
        for batch in streams.batches(refilled(), 100):
            found += sentences_of(batch)
    assert found == [["a"], ["b"], ["c"]]


def test_brackets_have_their_penn_names():
    assert escape_token("file(s)") == "file-LRB-s-RRB-"
    assert TokenBatch.from_tokens([["-LSB-", ":-RRB-"]]).tokens(0) == ["[", ":)"]
    assert TokenBatch.from_tokens([["-LSB-"]], escaped=False).tokens(0) == ["-LSB-"]


def test_compiled_code_knows_all_white_space():
    spaces = "".join(filter(str.isspace, map(chr, range(sys.maxunicode))))
    assert escape_both_ways(spaces.encode())[0].decode() == escape_token(spaces)


@given(st.lists(st.lists(tokens | st.text(min_size=1), max_size=5), max_size=5))
def test_a_batch_holds_its_tokens_and_their_forms(sentences):
    batch = pickle.loads(pickle.dumps(TokenBatch.from_tokens(sentences, escaped=False)))
    assert sentences_of(batch) == sentences
    assert [batch.normal_forms(i) for i in range(len(batch))] == [
        list(map(normal_form, s)) for s in sentences
    ]


@given(st.lists(st.lists(tokens.filter(str.strip) | st.just("ordinary"), max_size=5), max_size=5))
def test_escapes_are_read_in_every_token(sentences):
    assert sentences_of(TokenBatch.from_tokens(sentences)) == [
        list(map(unescape_token, s)) for s in sentences
    ]


def test_forms_of_every_common_character():
    characters = [chr(code) for code in range(0x2200) if unicodedata.category(chr(code)) != "Cn"]
    words = [*filter(str.strip, characters), *(f"e{character}e" for character in characters)]
    assert TokenBatch.from_tokens([words]).normal_forms(0) == list(map(normal_form, words))


@given(st.lists(tokens, max_size=8).map("".join))
def test_lines_split_as_python_does(text):
    lines = text.split("\n")
    batch = TokenBatch.from_lines(f"{text}\n".encode())
    assert sentences_of(batch) == [list(map(unescape_token, line.split())) for line in lines]
    for line, start, end in zip(lines, batch.bounds, batch.bounds[1:], strict=False):
        assert [line[a:b] for a, b in batch.spans[start:end]] == line.split()


@given(st.lists(st.lists(st.sampled_from(["a", "“", "…"]), max_size=6), max_size=9), st.integers(1, 9))
def test_splitting_loses_nothing(sentences, size):
    parts = list(TokenBatch.from_tokens(sentences, sentences).split(size))
    assert [tokens for part in parts for tokens in sentences_of(part)] == sentences
    for part in parts:
        whole = TokenBatch.from_tokens(sentences_of(part))
        assert (part.forms, part.form_offsets.tolist()) == (whole.forms, whole.form_offsets.tolist())
        assert part.tags == [token for tokens in sentences_of(part) for token in tokens]


@pytest.mark.parametrize(
    ("sentence", "error", "message"),
    [
        (["a", ""], InputError, "index 1 of sentence 11 is empty"),
        (["a", " "], InputError, "index 1 of sentence 11 is only white space"),
        (["\xa0\n"], InputError, "index 0 of sentence 11 is only white space"),
        (["\ud800"], InputError, "surrogate"),
        (["a", 3], TypeError, "index 1"),
        ("a string", TypeError, "list of tokens"),
        (["a"] * (MAX_SENTENCE_TOKENS + 1), LimitError, "sentence 11 .* 100,000 tokens"),
        (["a" * (MAX_TOKEN_CHARACTERS + 1)], LimitError, "1,000,000 characters"),
    ],
)
def test_refusals(sentence, error, message):
    with pytest.raises(error, match=message):
        TokenBatch.from_tokens([["fine"], sentence], first=10)


def test_the_limits_themselves_are_taken():
    batch = TokenBatch.from_tokens([["a"] * MAX_SENTENCE_TOKENS, ["é" * MAX_TOKEN_CHARACTERS]])
    assert batch.n_tokens == MAX_SENTENCE_TOKENS + 1
