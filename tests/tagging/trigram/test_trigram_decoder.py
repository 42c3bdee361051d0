"""The compiled decoder against enumeration, with each path scored afresh from the model's tables."""

import itertools
import math
from collections import defaultdict

import numpy as np
import pytest
from numpy.testing import assert_allclose

from headwise.estimation._table import FrozenTable
from headwise.tagging.trigram.hmm_tagger import HmmTagger
from headwise.text.batch import TokenBatch

WORDS = ["a", "b", "c", "ab", "bc", "Ca"]


def random_tagger(kind):
    generator = np.random.default_rng(0)
    sentences = []
    for _ in range(150):
        words = generator.integers(len(WORDS), size=generator.integers(1, 7))
        tags = (words + np.roll(words, 1) % 2 + (generator.random(len(words)) < 0.2)) % 4
        sentences.append(([WORDS[word] for word in words], [f"T{tag}" for tag in tags]))
    # Many tags, or classes, make the decoder read the tables in place of its own dense copies.
    tags = [f"T{tag}" for tag in range(100 if kind == "many tags" else 4)]
    classes = {word: f"{index % 4:02b}" for index, word in enumerate([*WORDS, "new"])}
    tagger = HmmTagger.train(sentences, tags, classes=classes if kind == "classes" else None)
    tagger.beam = math.inf
    return tagger


def path_scores(tagger, positions):
    """The score of every path through candidates of the form (tag, word, class, emission)."""
    tables = {name: FrozenTable(tagger.bundle.section(name)) for name in ("transitions", "before", "after")}
    boundary, power = (len(tagger.tags),), tagger.bundle.metadata["neighbours"]

    def rounded(table, contexts, outcomes, power=1.0):
        shares = tables[table].probabilities(np.array(contexts, np.int32), np.array(outcomes, np.int32))
        return np.maximum(np.floor(16 * power * np.log(shares) + 0.5), -255).sum() / 16

    scores = {}
    for path in itertools.product(*positions):
        tags = [candidate[0] for candidate in (boundary, boundary, *path, boundary)]
        contexts = [candidate[:3] for candidate in path]
        scores[tuple(tags[2:-1])] = (
            sum(candidate[3] for candidate in path)
            + rounded("transitions", list(itertools.pairwise(tags[:-1])), tags[2:])
            + rounded("before", contexts, tags[1:-2], power)
            + rounded("after", contexts, tags[3:], power)
        )
    return scores


@pytest.mark.parametrize("kind", ["plain", "many tags", "classes"])
@pytest.mark.parametrize("text", ["a", "b new", "Ca ab bc a", "c c new b a", "AB BC C"])
def test_viterbi_posteriors_and_n_best(kind, text):
    tagger, batch = random_tagger(kind), TokenBatch.from_tokens([text.split()])
    with tagger.decoder(math.inf) as decoder:
        scores = path_scores(tagger, decoder.load(batch.forms, batch.form_offsets))
    total = np.logaddexp.reduce(list(scores.values()))
    assert len(scores) > 1
    assert scores[tuple(tagger.best(batch))] == pytest.approx(max(scores.values()), abs=1e-4)

    found = tagger.n_best(batch, 20)
    expected = np.sort(list(scores.values()))[::-1][:20]
    assert len({tuple(path) for path, _ in found}) == len(expected)
    assert_allclose([scores[tuple(path)] for path, _ in found], expected, atol=1e-4)
    assert_allclose([score for _, score in found], expected - total, atol=1e-4)

    offsets, tags, shares = tagger.candidates(batch, 0)
    for token, (start, end) in enumerate(itertools.pairwise(offsets)):
        marginals = defaultdict(float)
        for path, score in scores.items():
            marginals[path[token]] += math.exp(score - total)
        assert dict(zip(tags[start:end], shares[start:end], strict=True)) == pytest.approx(
            marginals, abs=1e-4
        )
        assert (np.diff(shares[start:end]) <= 0).all()


def test_transitions_sum_to_one():
    tagger = random_tagger("plain")
    table, size = FrozenTable(tagger.bundle.section("transitions")), len(tagger.tags) + 1
    rows = np.array(list(itertools.product(range(size), repeat=3)), np.int32)
    shares = table.probabilities(rows[:, :2].copy(), rows[:, 2].copy())
    assert_allclose(shares.reshape(-1, size).sum(axis=1), 1, atol=1e-5)


def test_the_best_spellings_sum_over_tags():
    tagger, generator = random_tagger("plain"), np.random.default_rng(1)
    differs_from_viterbi = False
    for _ in range(25):
        choices = [
            [
                (word.encode(), math.log(generator.random()))
                for word in generator.choice(WORDS[:5], 2, replace=False)
            ]
            for _ in range(4)
        ]
        with tagger.decoder(math.inf) as decoder:
            totals = {}
            for picks in itertools.product(range(2), repeat=4):
                decoder.load_choices(
                    [[row[pick]] for row, pick in zip(choices, picks, strict=True)], 0, False, True
                )
                totals[picks] = decoder.log_total()
            labels = decoder.load_choices(choices, 0, False, True)
            found = tuple(decoder.best_labelling(labels, 16)[:4])
            best_path = decoder.n_best(1)[0][0]
        assert found == max(totals, key=totals.get)
        starts = np.flatnonzero(np.diff(labels, prepend=1) < 0)
        differs_from_viterbi |= tuple(labels[starts + best_path][:4]) != found
    assert differs_from_viterbi


def test_every_token_has_a_candidate_and_empty_sentences_have_none():
    tagger = random_tagger("plain")
    offsets, _, _ = tagger.candidates(TokenBatch.from_tokens([[], ["a", "zz"], [], ["b"]]), 1.0)
    assert offsets.tolist() == [0, 1, 2, 3]
    assert tagger.candidates(TokenBatch.from_tokens([]), 0.1)[0].tolist() == [0]
