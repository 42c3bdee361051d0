import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from headwise import InputError
from headwise.evaluation import evaluate_chunks
from headwise.tagging import Chunk, Chunker
from headwise.tagging.chunks import decode_chunks, encode_chunks
from headwise.text.tagged import read_columns

WORDS = ["The", "cat", "has", "eaten", "a", "bone", "."]
CHUNKS = [Chunk("NP", 0, 2), Chunk("VP", 2, 4), Chunk("NP", 4, 6)]


@pytest.fixture(scope="module")
def sentences(samples):
    return list(read_columns(samples / "chunked.txt")) * 3


@pytest.mark.parametrize(
    "labels", ["B-A I-A B-A O B-B", "I-A I-A B-A O I-B", "B-A E-A S-A O S-B", "B-A L-A U-A O U-B"]
)
def test_every_scheme_gives_the_same_chunks(labels):
    assert decode_chunks(labels.split()) == [("A", 0, 2), ("A", 2, 3), ("B", 4, 5)]


@given(st.lists(st.sampled_from(["O", "B-A", "I-A", "I-B-C", "E-A", "S-B-C", "B", "I"])), st.booleans())
def test_labels_round_trip(labels, ends):
    chunks = decode_chunks(labels)
    assert decode_chunks(encode_chunks(chunks, len(labels), ends=ends)) == chunks


def test_conll_scoring_wants_both_ends_and_the_type():
    gold, test = "B-NP I-NP B-VP B-NP I-NP O", "B-NP I-NP B-PP B-NP B-NP O"
    scores = evaluate_chunks([(list("abcdef"), gold.split())], [(list("abcdef"), test.split())])
    assert (scores.matched, scores.gold, scores.test) == (1, 3, 4)
    assert scores.groups["NP"].recall == 50


def test_chunking_with_and_without_tags(sentences, samples, tmp_path):
    chunker = Chunker.train(sentences)
    chunker.save(tmp_path / "c.hw")
    for copy in (
        Chunker.load(tmp_path / "c.hw"),
        pickle.loads(pickle.dumps(chunker)),
        Chunker.load(samples / "chunker-v1.hw"),
    ):
        assert list(copy.chunk_many([WORDS, [], WORDS], threads=2)) == [CHUNKS, [], CHUNKS]
    assert chunker.chunk(list("qrstuv."), ["DT", "NN", "VBZ", "VBN", "DT", "NN", "."]) == CHUNKS
    assert chunker.chunk([]) == []
    assert Chunker.train([(words, labels) for words, _, labels in sentences]).chunk(WORDS) == CHUNKS
    assert Chunker.train([(["a"], ["O"])]).chunk(WORDS) == []


def test_bad_input_is_explained(sentences):
    with pytest.raises(InputError, match="sentence 0: 'DT' is not a chunk label"):
        Chunker.train([(words, tags) for words, tags, _ in sentences])
    with pytest.raises(InputError, match="no tagged words"):
        Chunker.train([])
    with pytest.raises(InputError, match="one tag for each token"):
        Chunker.train(sentences).chunk(WORDS, ["DT"])


def test_damaged_models(sentences, survives_damage):
    survives_damage(Chunker.train(sentences)._bundle, lambda bundle: Chunker(bundle).chunk(WORDS))
