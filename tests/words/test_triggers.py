"""Trigger and link features over an n-gram model."""

import pickle
import random
from pathlib import Path

import numpy as np
import pytest

from headwise.estimation import WittenBell
from headwise.estimation.counting.corpus import Block
from headwise.lm import LanguageModel
from headwise.words import TriggerModel
from headwise.words.triggers import training
from headwise.words.triggers.features import LINK, TRIGGER, Features
from headwise.words.triggers.passages import links, read_passage


def text(seed, size=150):
    rng = random.Random(seed)
    pairs = rng.choices([("either", "or"), ("neither", "nor")], k=size)
    return [[a, *rng.choices("abcdef", k=4), b, *rng.choices("abcdef", k=2)] for a, b in pairs]


@pytest.fixture(scope="module")
def base():
    return LanguageModel.train(text(0), 3, WittenBell())


@pytest.mark.parametrize("criterion", ["gain", "information", "frequency"])
def test_held_out_perplexity_falls(base, criterion):
    model = pickle.loads(pickle.dumps(TriggerModel.train(base, text(1), 60, criterion=criterion)))
    assert model.evaluate(text(2)).perplexity < 0.95 * base.evaluate(text(2)).perplexity
    assert criterion == "frequency" or {p[1:3] for p in model.pairs()[:10]} >= {
        ("either", "or"),
        ("neither", "nor"),
    }


def test_the_best_few_by_gain_may_be_far_down_by_information():
    lines = ["either it is so or not", "neither it is so nor not"] * 20
    model = TriggerModel.train(LanguageModel.train(lines, 2, WittenBell()), lines, 2)
    assert {pair[1:3] for pair in model.pairs()} == {("either", "or"), ("neither", "nor")}


@pytest.mark.parametrize("mixture", [False, True])
def test_scores_are_those_of_the_whole_distribution(base, mixture):
    other = LanguageModel.train([["g", "a", "or"], ["either", "g"]], 2, WittenBell())
    lm = LanguageModel.mix([base, other]) if mixture else base
    model = TriggerModel.train(lm, text(1), 30)
    sentence = ["either", "g", *(word for line in text(3, 70) for word in line)]  # longer than one history
    scores = model.word_scores(sentence)
    for place in [*range(12), *range(509, 517)]:
        number = lm.words.index(sentence[place]) if sentence[place] in lm else 0
        assert 10 ** scores[place].log10 == pytest.approx(model.distribution(sentence[:place])[number], 1e-4)
    # The compiled pass never sums over the vocabulary, yet its probabilities sum to 1.
    words = [word for word in lm.words if word not in ("<s>", "</s>")]
    total = sum(10 ** model.word_scores([*sentence[:5], word])[5].log10 for word in words)
    assert total + 10 ** model.word_scores(sentence[:5])[5].log10 == pytest.approx(1, abs=1e-5)


def test_the_gradient_is_that_of_the_likelihood(base):
    (_, passage), rng = read_passage(Block.of_sentences(text(1, 20)), base, False), np.random.default_rng(0)
    places = np.flatnonzero(passage.stream > 2)[5::2]
    passage = passage._replace(links=np.column_stack([places, rng.integers(3, 13, len(places))]))
    table = np.column_stack([rng.choice([TRIGGER, LINK], 40), rng.integers(3, 13, (40, 2))]).astype(np.int32)
    layout, weights, gradient = (
        Features(table, len(base.words)).lay_out(passage, base),
        rng.normal(size=40),
        np.zeros(40),
    )
    total = layout.run(weights, gradient).sum()
    slopes = [(layout.run(weights + step).sum() - total) / 1e-6 for step in np.eye(40) * 1e-6]
    assert gradient == pytest.approx(slopes, abs=1e-3) and np.count_nonzero(gradient) > 30


def test_disjoint_gains_add_and_counts_meet(base, monkeypatch):
    monkeypatch.setattr(training, "_VARIANCE", 1e6)
    read = [read_passage(Block.of_sentences(text(1)), base, False)[1]]
    found = training.candidates(read, len(base.words), [TRIGGER])
    wanted = [("either", "or"), ("neither", "nor")]  # which never share a sentence
    kept = [(base.words[a], base.words[b]) in wanted for _, a, b in found.table]
    found = training.Candidates(*(column[kept] for column in found))
    table, weights = training.fit(found, None, read, base)
    features, surplus = Features(table, len(base.words)), np.zeros(2)  # of observed counts over expected ones
    together = features.lay_out(read[0], base).run(weights, surplus).sum()
    assert training.gains(features, found.counts, read, base).sum() == pytest.approx(together, 0.03)
    assert abs(surplus / found.counts).max() < 0.02


def test_features_move_to_a_model_with_other_words(base):
    final = LanguageModel.train(
        [["z", "y"], *(line for line in text(4) if "nor" not in line)], 2, WittenBell()
    )
    first, moved = (TriggerModel.train(base, text(1), 30, final=lm) for lm in (None, final))
    assert moved.base.words == final.words
    assert moved.pairs() == [pair for pair in first.pairs() if not {"neither", "nor"} & set(pair)]
    # The weights help a model of like text, though it numbers its words otherwise.
    final = LanguageModel.train([*[["a0", "z"]] * 3, *text(4)], 3, WittenBell())
    assert final.words[: len(base.words)] != base.words
    moved = TriggerModel.train(base, text(1), 30, final=final)
    assert moved.evaluate(text(5)).perplexity < 0.95 * final.evaluate(text(5)).perplexity


def test_links_come_from_the_parser():
    lines = [f"the {a} of the house {b} ." for a, b in [("doors", "open"), ("roof", "leaks")]] * 8
    assert (1, 5) in links(lines[0].split(), [0, 7])
    lm = LanguageModel.train(lines, 2, WittenBell())
    model = TriggerModel.train(lm, ["", *lines], triggers=False, repeats=False, links=True)
    assert ("link", "doors", "open") in [pair[:3] for pair in model.pairs()]
    assert model.score(lines[0]) > lm.score(lines[0])


def test_sentence_marks_in_the_text_move_no_link(base):
    plain = "either a b c d or e"
    found = (
        read_passage(Block.of_sentences([s, plain]), base, True)[1] for s in (plain, f"<s> {plain} </s>")
    )
    assert next(found).links.tolist() == next(found).links.tolist() != []


def test_raw_text_is_cut_as_the_base_model_cuts_it(headwise):
    raw = [f"{' '.join(line).capitalize()}h." for line in text(0)]
    lm = LanguageModel.train(raw, 2, WittenBell(), input="text")
    model = TriggerModel.train(lm, raw, 20)
    assert model.score(" ".join(raw[:2])) == pytest.approx(model.scores(raw[:2]).sum())
    assert [score.word for score in model.word_scores("Either or.")] == ["Either", "or", ".", "</s>"]
    model.save("m.hw")
    assert "of 10 tokens" in headwise("triggers --model m.hw t", t=raw[0])


def test_the_commands(headwise, base):
    base.save("lm.hw")
    headwise("train triggers t --lm lm.hw -o m.hw", t="".join(" ".join(line) + "\n" for line in text(1)))
    words = headwise("triggers --model m.hw t").split()
    assert float(words[1]) < float(words[-1])
    assert len(headwise("triggers --model m.hw t --format scores").split()) == 150
    assert "trigger\teither\tor\t" in headwise("triggers --model m.hw --format pairs")


def test_a_saved_model_still_opens():
    model = TriggerModel.load(Path(__file__).parent / "data/triggers-v2.hw")
    assert model.evaluate(text(2)).perplexity < model.base.evaluate(text(2)).perplexity
