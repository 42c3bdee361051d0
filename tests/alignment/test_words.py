import pickle
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from headwise import HeadwiseWarning, InputError
from headwise.alignment import WordAligner
from headwise.alignment._links import estimate
from headwise.alignment.bitext import Bitext
from headwise.hmm import HMM
from headwise.lm import LanguageModel

NOUNS = {"cat": "chat", "dog": "chien", "book": "livre", "bed": "lit", "wall": "mur"}
ADJECTIVES = {"red": "rouge", "black": "noir", "green": "vert"}
VERBS = {"sees": "voit", "likes": "aime", "finds": "trouve"}


def phrase(rng):
    noun, adjective = rng.choice(sorted(NOUNS)), rng.choice(sorted(ADJECTIVES))
    article = rng.choice([("the", "le"), ("a", "un")])
    if rng.random() < 0.5:
        return f"{article[0]} {noun}", f"{article[1]} {NOUNS[noun]}"
    return f"{article[0]} {adjective} {noun}", f"{article[1]} {NOUNS[noun]} {ADJECTIVES[adjective]}"


@pytest.fixture(scope="module")
def pairs():
    rng = random.Random(0)
    parts = [(phrase(rng), rng.choice(sorted(VERBS.items())), phrase(rng)) for _ in range(400)]
    return [tuple(map(" ".join, zip(*own, strict=True))) for own in parts]


@pytest.fixture(scope="module")
def aligner(pairs):
    return WordAligner(pairs)


def test_the_textbooks_two_steps_of_model_1():
    bitext = Bitext([("the house", "la maison"), ("the flower", "la fleur")])
    table, nulls = np.ones((len(bitext.sources), 2), np.float32), np.zeros((2, 6), np.float32)
    for _ in range(2):
        counts = bitext.passes.model1(table, nulls)
        estimate(counts[:, 0], bitext.sources, bitext.same, 0, 0, 0, table[:, 0])
    words = list(bitext.numbers)
    found = {
        (words[e], words[f]): p for e, f, p in zip(bitext.sources, bitext.targets, table[:, 0], strict=True)
    }
    assert found["the", "la"] == pytest.approx(0.6)
    assert found["house", "maison"] == pytest.approx(4 / 7)


@pytest.mark.parametrize("shape", [(1, 1), (1, 6), (4, 4), (5, 3), (9, 13), (17, 8)])
def test_posteriors_are_those_of_the_general_hmm(shape):
    rng, reach = np.random.default_rng(0), 3
    # A longer pair first, of other words, leaves its values in the workspace.
    sides = [[f"{side}{i}" for i in range(size)] for side, size in zip("st", shape, strict=True)]
    bitext = Bitext([(["x"], ["y"] * 20), sides])
    table = rng.random((len(bitext.sources), 2), np.float32)
    nulls, jumps = rng.random((2, len(bitext.numbers)), np.float32) / 5, rng.random((2, 2 * reach + 1)) + 0.1
    ids = [[bitext.numbers[word] for word in side] for side in sides]
    rows = {
        pair: row
        for row, pair in enumerate(zip(bitext.sources.tolist(), bitext.targets.tolist(), strict=True))
    }
    cells = np.array([[rows[e, f] for f in ids[1]] for e in ids[0]])
    posteriors = []
    for direction, linked in enumerate([table[cells, 0], table[cells, 1].T]):
        states, steps = linked.shape
        kinds = (np.arange(states) - np.arange(-1, states)[:, None]).clip(-reach, reach) + reach
        moves = jumps[direction][kinds] / (kinds[:, :, None] == kinds[:, None]).sum(axis=2)
        moves /= moves.sum(axis=1, keepdims=True)
        emitted = linked + nulls[1 - direction][ids[1 - direction]].astype(float)
        emissions = np.column_stack([emitted, 100 - emitted.sum(axis=1)]) / 100
        gammas = HMM(moves[0], moves[1:], emissions).posteriors(list(range(steps)))
        posteriors.append(gammas.T * linked / emitted)
    counts, _ = bitext.passes.hmm(table, nulls, jumps, 1)
    assert counts[cells] == pytest.approx(posteriors[0] * posteriors[1].T, abs=2e-5)
    links, bounds = bitext.passes.links(table, nulls, jumps, 0.1)
    place = bitext.order.tolist().index(1)
    wanted = np.argwhere(posteriors[0] + posteriors[1].T > 0.2)
    assert links[bounds[place] : bounds[place + 1]].tolist() == wanted.tolist()


def test_each_step_is_one_jump(aligner):
    bitext = aligner._bitext
    _, jumps = bitext.passes.hmm(aligner._table, aligner._nulls, aligner._jumps, 1)
    assert jumps.sum(axis=1) == pytest.approx(bitext.counts.sum(axis=1)[::-1] - bitext.size, rel=1e-4)


def test_links_cross_and_repeated_words_keep_their_places(aligner):
    pair = "The red cat sees the dog", "Le chat rouge voit le chien"
    assert list(aligner.align([pair])) == [[(0, 0), (1, 2), (2, 1), (3, 3), (4, 4), (5, 5)]]


def test_given_pairs_align_as_in_training(aligner, pairs):
    as_lists = [(source.split(), target.split()) for source, target in pairs[::-1]]
    assert list(aligner.align(as_lists))[::-1] == list(aligner.align())
    assert list(pickle.loads(pickle.dumps(aligner)).align()) == list(aligner.align())


def test_an_unseen_name_links_to_itself(aligner):
    assert (0, 2) in next(aligner.align([("Zorro likes cat", "chat aime Zorro")]))


def test_a_token_may_hold_a_space():
    aligner = WordAligner([(["New York", "sleeps"], ["New York", "dort"]), (["sleeps"], ["dort"])])
    assert next(aligner.align()) == [(0, 0), (1, 1)]


def test_dictionary(aligner):
    found = {entry.source: entry.target for entry in aligner.dictionary(min_probability=0.8)}
    assert found == {**NOUNS, **ADJECTIVES, **VERBS, "the": "le", "a": "un"}


def test_gloss_reorders_and_copies(aligner):
    assert aligner.gloss("the black dog finds a green book") == [
        "le",
        "chien",
        "noir",
        "trouve",
        "un",
        "livre",
        "vert",
    ]
    assert "Zorro" in aligner.gloss("the dog sees Zorro")
    assert aligner.gloss("") == []


def test_gloss_has_capitals_for_names_and_the_first_word_alone():
    pairs = [("The dog", "Le chien"), ("The cat", "Le chat"), ("Anna sees", "Anna voit")] * 5
    aligner = WordAligner([*pairs, ("Anna sees the cat", "Anna voit le chat")])
    assert aligner.gloss("The cat sees the dog") == ["Le", "chat", "voit", "le", "chien"]
    assert aligner.gloss("the cat") == ["le", "chat"]
    assert aligner.gloss("anna sees") == ["Anna", "voit"]


@pytest.mark.filterwarnings("ignore::headwise.HeadwiseWarning")
def test_gloss_follows_the_language_model(aligner):
    model = LanguageModel.train(["le noir chien"] * 50, 3)
    assert aligner.gloss("the black dog", model) == ["le", "noir", "chien"]


def test_empty_and_overlong_pairs_keep_their_places():
    with pytest.warns(HeadwiseWarning, match="first pair 2"):
        aligner = WordAligner([("", "a"), ("a " * 501, "b"), ("x", "x")])
    assert list(aligner.align()) == [[], [], [(0, 0)]]
    assert list(aligner.align([])) == []
    assert list(aligner.align([("", "")])) == [[]]


def test_bad_arguments(aligner):
    with pytest.raises(InputError, match="nothing to learn"):
        WordAligner([("", "")])
    with pytest.raises(TypeError, match="pairs"):
        WordAligner(["ab", "cd"])
    with pytest.raises(ValueError, match="threshold"):
        aligner.align(threshold=1)


@given(st.lists(st.tuples(*[st.lists(st.sampled_from("abcAé"), max_size=12)] * 2), max_size=6))
def test_links_lie_within_their_pairs(given_pairs):
    given_pairs.append((["a"], ["b"]))
    for (source, target), links in zip(
        given_pairs, WordAligner(given_pairs).align(threshold=0.1), strict=True
    ):
        assert links == sorted(set(links))
        assert all(i < len(source) and j < len(target) for i, j in links)
