import math
import pickle
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from headwise.errors import ModelError
from headwise.lm import LanguageModel
from headwise.storage import Bundle, model_from_bytes, model_to_bytes, save_model


@pytest.fixture(params=["words", "classes", "mixture"])
def any_model(request, model, class_model):
    if request.param == "mixture":
        return LanguageModel.mix([class_model, LanguageModel.train(["w4 other w5"], 2)], [3, 1])
    return model if request.param == "words" else class_model


def test_all_ways_of_scoring_agree(any_model, make_text):
    text = [*make_text(150, 1), [], ["other", "new", "<s>", "w4"], ["w4", "w5", "w6", "w7"] * 300]
    together = any_model.scores(text)
    assert [any_model.score(" ".join(sentence)) for sentence in text] == approx(together)
    for sentence, expected in list(zip(text, together, strict=True))[-12:]:
        state, steps = any_model.start(), []
        for word in [*sentence, "</s>"]:
            score, state = any_model.step(state, word)
            steps.append(score)
        assert steps == approx([word.log10 for word in any_model.word_scores(sentence)])
        assert sum(steps) == approx(expected)


def test_a_text_longer_than_one_span(model, make_text):
    text = make_text(40, 1)
    one = [word for sentence in text for word in sentence]
    assert model.scores(text * 300) == approx(np.tile(model.scores(text), 300))
    twice, thrice = model.score(one * 2), model.score(one * 3)
    assert model.score(one * 402) == approx(twice + 400 * (thrice - twice), rel=1e-9)


def test_a_distribution_agrees_with_steps(any_model, check_sums):
    state = any_model.start("w4 w5")
    found = dict(zip(any_model.words, any_model.distribution(state), strict=True))
    assert found.pop("<s>") == 0
    assert found == approx({word: 10 ** any_model.step(state, word)[0] for word in found})
    check_sums(any_model, [["w4", "other", "new"]])


def test_fragments(model):
    first, state = model.step(model.start(sentence=False), "w5")
    assert model.score("w5 w6", start=False, end=False) == approx(first + model.step(state, "w6")[0])
    assert model.score("", start=False, end=False) == 0
    assert model.score("<s> w4 w5 </s>") == model.score("w4 w5")
    assert model.start("<s> w4") == model.start("w4")


def test_accents_may_be_decomposed():
    model = LanguageModel.train([["cafe\u0301"]])
    assert model.words[3:] == ["caf\xe9"]
    assert model.score("cafe\u0301") == model.score("caf\xe9") > model.score("tea")
    assert model.step(model.start(), "cafe\u0301") == model.step(model.start(), "caf\xe9")


def test_states_forget_what_cannot_matter(model):
    assert model.start("w4 new w4") == model.start("w8 w9 newer w4") != model.start("w4")
    for state in ((10**9,),), ((0,) * 9,), (), None:
        with pytest.raises(ValueError, match="did not come from this model"):
            model.step(state, "w4")


def test_totals_and_surprisal(model):
    words = model.word_scores("<s> w4 new </s>")
    assert [(w.word, w.length, w.unknown) for w in words] == [
        ("w4", 2, False),
        ("new", 1, True),
        ("</s>", 1, False),
    ]
    assert 2 ** -words[0].surprisal == approx(10 ** words[0].log10)
    totals = model.evaluate(["", "w4 new", " "])
    assert (totals.sentences, totals.tokens, totals.unknown) == (1, 3, 1)
    assert totals.perplexity == approx(10 ** -(sum(w.log10 for w in words) / 3))
    assert totals.perplexity_known == approx(10 ** -((words[0].log10 + words[2].log10) / 2))
    assert math.isnan(model.evaluate([]).perplexity)


def test_a_mixture_is_the_weighted_sum_and_learns_its_weights():
    first, second = LanguageModel.train(["a b"] * 5, 2), LanguageModel.train(["a c"] * 5, 2)
    words = LanguageModel.mix([first, second], [1, 3]).word_scores("a b")
    ones, twos = ([10**word.log10 for word in model.word_scores("a b")] for model in (first, second))
    assert [10**word.log10 for word in words] == approx(
        [ones[0] / 4 + twos[0] * 0.75, ones[1] / 4, ones[2] / 4 + twos[2] * 0.75]
    )
    assert LanguageModel.mix([first, second], dev=["a b"] * 20).weights[0] > 0.9
    with pytest.raises(ValueError, match="positive weight"):
        LanguageModel.mix([first, second], [1, -1])


def test_samples_follow_the_model():
    model = LanguageModel.train(["a x"] * 6 + ["a y"] * 2, 3, closed=True)
    drawn = model.sample(600, prefix="a", max_length=1, seed=0)
    assert drawn[:20] == model.sample(20, prefix="a", max_length=1, seed=0)
    counts = Counter(" ".join(sentence) for sentence in drawn)
    assert counts["a x"] / 600 == approx(10 ** model.step(model.start("a"), "x")[0], abs=0.05)
    assert model.sample(3, temperature=0.01, seed=0) == [["a", "x"]] * 3


def test_saving_pickling_and_threads(any_model, make_text, tmp_path):
    text = make_text(300, 1)
    any_model.save(tmp_path / "m.hw")
    copies = [LanguageModel.load(tmp_path / "m.hw"), pickle.loads(pickle.dumps(any_model))]
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(lambda copy: copy.scores(text).tolist(), copies * 4))
    assert results == [any_model.scores(text).tolist()] * 8


def test_a_file_of_the_first_format_gives_the_same_answers():
    model = LanguageModel.load(Path(__file__).parent / "data" / "lm-v1.hw")
    assert model.scores(["the cat sat", "a dog saw the moon"]) == approx([-1.43011, -4.053354], abs=1e-5)


def test_other_files_are_refused(tmp_path):
    save_model(tmp_path / "tagger.hw", Bundle({"kind": "tagger"}))
    (tmp_path / "notes.txt").write_text("Not a model.\n")
    (tmp_path / "kenlm.bin").write_bytes(b"mmap lm format version 5\n\0")
    for name, message in (
        ("tagger.hw", "kind"),
        ("notes.txt", "neither"),
        ("kenlm.bin", "KenLM"),
        ("", "folder"),
    ):
        with pytest.raises(ModelError, match=message):
            LanguageModel.load(tmp_path / name)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_damage_gives_an_answer_or_a_model_error(any_model, make_text, tmp_path):
    random, data, text = np.random.default_rng(0), model_to_bytes(any_model._bundle), make_text(30)
    answers = 0
    for _ in range(60):
        bundle = model_from_bytes(data)
        places = [(part, name) for _, part in bundle.walk() for name in part.arrays]
        part, name = places[random.integers(len(places))]
        part.arrays[name] = array = part.arrays[name].copy()
        array.view(np.uint8)[random.integers(array.nbytes, size=40)] = random.integers(256, size=40)
        try:
            damaged = LanguageModel(bundle)
            answers += len(damaged.scores(text)) == 30
            damaged.sample(2, max_length=5, seed=0)
            damaged.save(tmp_path / "m.arpa")
        except ModelError:
            continue
    assert answers > 10


@pytest.mark.parametrize("sizes", [None, [], [1], [-5, 3], [10**30], [2.5], [9] * 99, "abc"])
def test_impossible_sizes_are_a_model_error(model, sizes):
    bundle = model_from_bytes(model_to_bytes(model._bundle))
    bundle.sections["ngrams0"].metadata["sizes"] = sizes
    with pytest.raises(ModelError):
        LanguageModel(bundle)
