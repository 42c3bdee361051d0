import math
from collections import Counter, defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from headwise import estimation as e
from headwise.cli.commands.train.lm import SMOOTHERS
from headwise.errors import HeadwiseWarning, InputError, LimitError
from headwise.lm import LanguageModel

KINDS = [getattr(e, name) for name in SMOOTHERS.values()]


def slow_modified_kneser_ney(sentences, order):
    framed = [("<s>", *sentence, "</s>") for sentence in sentences]
    raw = Counter(s[i : i + n] for s in framed for n in range(1, order + 1) for i in range(len(s) - n + 1))
    before = Counter(ngram[1:] for ngram in raw)
    del raw["<s>",]
    followers, spectra = defaultdict(Counter), defaultdict(Counter)
    for ngram in raw:
        count = followers[ngram[:-1]][ngram[-1]] = before[ngram] or raw[ngram]
        spectra[len(ngram)][count] += 1

    def probability(history, word):
        lower = probability(history[1:], word) if history else 1 / (len(followers[()]) + 1)
        seen, n = followers[history], spectra[len(history) + 1]
        if not seen:
            return lower
        discounts = [0] + [r - (r + 1) * n[1] / (n[1] + 2 * n[2]) * n[r + 1] / n[r] for r in (1, 2, 3)]
        freed = sum(discounts[min(count, 3)] for count in seen.values())
        return (seen[word] - discounts[min(seen[word], 3)] + freed * lower) / seen.total()

    return probability


def test_modified_kneser_ney_equals_the_obvious_version(model, make_text):
    probability = slow_modified_kneser_ney(make_text(400), 4)
    for sentence in make_text(5) + make_text(20, 1):
        s = ("<s>", *sentence, "</s>")
        expected = [math.log10(probability(s[max(i - 3, 0) : i], s[i])) for i in range(1, len(s))]
        assert [word.log10 for word in model.word_scores(sentence)] == approx(expected, abs=1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_a_bigram_model_equals_the_table_with_the_same_smoother(kind, make_text):
    def events(text):
        return [([a], b) for s in text for a, b in zip(["<s>", *s], [*s, "</s>"], strict=True)]

    train, dev, test = make_text(300), make_text(60, 1), make_text(20, 2)
    table = e.BackoffTable(["a"], [["a"], []], events(train), kind(), held_out=events(dev))
    expected = np.log10(table.probabilities(*zip(*events(test), strict=True))).sum()
    assert LanguageModel.train(train, 2, kind(), dev=dev).evaluate(test).log10 == approx(expected, abs=1e-3)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("prune", [(), (0, 1, 2)])
def test_distributions_sum_to_one_on_many_sentences(kind, prune, make_text, check_sums):
    model = LanguageModel.train(make_text(300), 4, kind(), prune=prune, dev=make_text(50, 1))
    check_sums(model, make_text(3) + make_text(3, 2))


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=10)
@given(
    text=st.lists(st.lists(st.sampled_from("abc"), min_size=1, max_size=5), min_size=1, max_size=3),
    copies=st.integers(1, 9),
    order=st.integers(1, 8),
    prune=st.sampled_from([(), (0, 1)]),
    closed=st.booleans(),
)
def test_distributions_sum_to_one_on_a_few_sentences(kind, check_sums, text, copies, order, prune, closed):
    model = LanguageModel.train(text * copies, order, kind(), prune=prune, closed=closed, dev=["a b d"])
    check_sums(model, [*text, list("cda")])
    assert -30 < model.score(text[0][::-1]) < 0


def test_pruning_drops_rare_ngrams_and_keeps_the_probabilities_of_the_others(model, make_text):
    text = make_text(400)
    pruned = LanguageModel.train(text, 4, prune=(0, 0, 1))
    trigrams = Counter(
        tuple(s[i : i + 3]) for s in (["<s>", *t, "</s>"] for t in text) for i in range(len(s) - 2)
    )
    assert pruned.sizes[:3] == (*model.sizes[:2], sum(count > 1 for count in trigrams.values()))
    pairs = [pair for s in text for pair in zip(pruned.word_scores(s), model.word_scores(s), strict=True)]
    assert {ours.log10 == theirs.log10 for ours, theirs in pairs if ours.length == 4} == {True}


def test_spilling_changes_nothing(make_text, tmp_path):
    for name, memory in ("roomy", 1 << 30), ("tight", 1000):
        LanguageModel.train(make_text(1500), prune=(0, 0, 0, 1), memory=memory, temp_dir=tmp_path).save(
            tmp_path / name
        )
    assert (tmp_path / "roomy").read_bytes() == (tmp_path / "tight").read_bytes()


def test_unknown_word_policies():
    text = ["a b a c a b"]
    plain, pooled, closed = (
        LanguageModel.train(text, 2, **x) for x in ({}, {"min_count": 2}, {"closed": True})
    )
    assert "c" in plain
    assert "c" not in pooled
    assert pooled.score("a z a") == pooled.score("a c a") > plain.score("a z a") > -10
    assert closed.score("z") < -99
    listed = LanguageModel.train(text, 2, vocabulary=["a", "never"])
    assert listed.words[3:] == ["a", "never"]
    assert -10 < listed.score("never") < listed.score("z")


def test_classes_lower_the_perplexity(class_model, make_text, check_sums):
    test = make_text(200, 1)
    plain = LanguageModel.train(make_text(400), 3)
    assert class_model.evaluate(test).perplexity_known < 0.95 * plain.evaluate(test).perplexity_known
    check_sums(class_model, test[:4])


def test_a_class_for_each_word_gives_the_word_model(model, make_text):
    own = {word: f"{number:012b}" for number, word in enumerate(model.words)}
    mixed = LanguageModel.train(make_text(400), 4, classes=own, class_depths=[12])
    assert mixed.scores(make_text(20, 1)) == approx(model.scores(make_text(20, 1)), abs=1e-5)


@pytest.mark.parametrize("text", [["a"], ["a b a b c"] * 2, [["a", "b"] * 50]])
def test_classes_on_tiny_texts(text, check_sums):
    check_sums(LanguageModel.train(text, classes={"a": "0", "b": "1"}), [["a", "b"]])


def test_classes_from_other_text_are_warned_of():
    with pytest.warns(HeadwiseWarning, match="have no class"):
        LanguageModel.train(["A B"], classes={"a": "0"})


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"order": 0}, ValueError, "at least 1"),
        ({"order": 65}, LimitError, "limit of 64"),
        ({"prune": (1,)}, ValueError, "start at 0"),
        ({"prune": (0, 2, 1)}, ValueError, "never fall"),
        ({"smoother": e.Interpolation()}, ValueError, "dev"),
        ({"smoother": e.SoftClasses()}, ValueError, "BackoffTable"),
        ({"dev": [""]}, InputError, "dev text is empty"),
        ({"memory": 0}, ValueError, "budget"),
    ],
)
def test_mistakes_are_named(options, error, message):
    with pytest.raises(error, match=message):
        LanguageModel.train(["a b"], **options)


@pytest.mark.parametrize(
    ("name", "order"),
    [("tiny_test_bigram", 2), ("tiny_test_trigram", 3), ("tiny_test_fivegram", 5), ("big_test", 5)],
)
def test_plain_kneser_ney_equals_srilm(corpora, name, order):
    folder = corpora / "formats/arpa/berkeleylm-srilm"
    ours = LanguageModel.train(folder / f"{name}.txt", order, e.KneserNey(), closed=True)
    theirs = LanguageModel.load(folder / f"{name}.arpa")
    assert ours.sizes == theirs.sizes
    for text in folder / f"{name}.txt", folder / "test_perplex.txt":
        assert ours.evaluate(text).log10_known == approx(theirs.evaluate(text).log10_known, rel=1e-6)
