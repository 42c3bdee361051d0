import random
import statistics
from collections import defaultdict

import pytest
from hypothesis import given
from hypothesis import strategies as st

from headwise import InputError, LimitError, Tree
from headwise.lexical import TERM_PATTERNS, Corpus, association, collocations, contrast
from headwise.lexical.measures import MEASURES

EVERYTHING = {"min_count": 1, "top": None, "punctuation": True}
NLTK_NAMES = {"log-likelihood": "likelihood_ratio", "t": "student_t", "chi-square": "chi_sq"}


@pytest.mark.parametrize("window", [2, 4])
@pytest.mark.parametrize("measure", [*NLTK_NAMES, "mutual-information"])
def test_scores_agree_with_nltk(measure, window):
    nltk = pytest.importorskip("nltk.collocations")
    words = random.Random(1).choices([f"w{i}" for i in range(40)], [1 / (i + 2) for i in range(40)], k=2000)
    finder = nltk.BigramCollocationFinder.from_words(words, window)
    theirs = dict(finder.score_ngrams(getattr(nltk.BigramAssocMeasures, NLTK_NAMES.get(measure, "pmi"))))
    if measure in ("log-likelihood", "chi-square"):  # Pairs that repel each other are left out.
        theirs = {
            pair: x
            for pair, x in theirs.items()
            if finder.score_ngram(nltk.BigramAssocMeasures.pmi, *pair) > -1e-12
        }
    ours = collocations(Corpus.of([words]), measure, window=window, **EVERYTHING)
    assert {one.words: one.score for one in ours} == pytest.approx(theirs, abs=1e-8)
    assert [one.score for one in ours] == sorted((one.score for one in ours), reverse=True)
    assert collocations(Corpus.of([words]), measure, window=window, min_count=1, top=7) == ours[:7]


@given(st.lists(st.lists(st.sampled_from("abc,"), max_size=7), max_size=5), st.integers(2, 9), st.booleans())
def test_windows_match_a_plain_count(sentences, window, ordered):
    offsets = defaultdict(list)
    for words in sentences:
        for i, first in enumerate(words):
            for distance, second in enumerate(words[i + 1 : i + window], 1):
                offsets[first, second].append(distance)
                if not ordered and first != second:
                    offsets[second, first].append(-distance)
    found = collocations(Corpus.of(sentences), "frequency", window=window, ordered=ordered, **EVERYTHING)
    assert len(found) == len(offsets if ordered else set(map(frozenset, offsets)))
    for one in found:
        own = offsets[one.words]
        assert one.frequency == one.score == len(own)
        assert 0 <= one.offset == pytest.approx(statistics.mean(own))
        assert one.spread == pytest.approx(statistics.stdev(own) if len(own) > 1 else 0)


def test_filters_leave_scores_alone(corpus):
    scores = {one.words: one.score for one in collocations(corpus, **EVERYTHING)}
    found = collocations(corpus, word="Tea", stop_words={"hot"})
    assert [(one.words, one.score) for one in found] == [(("strong", "tea"), scores["strong", "tea"])]
    assert ("tea", ".") in scores


def test_patterns():
    def tagged(text):
        return [tuple(item.split("/")) for item in text.split()]

    texts = ["degrees/NNS of/IN freedom/NN", "linear/JJ", "function/NN", "a/DT linear/JJ function/NN"]
    corpus = Corpus.of(map(tagged, [*texts, texts[0], "degrees/NNS of/IN it/PRP"]))
    found = collocations(corpus, patterns=TERM_PATTERNS, min_count=1)
    assert [(one.words, one.frequency, one.link) for one in found] == [
        (("degrees", "of", "freedom"), 2, "N P N"),
        (("linear", "function"), 1, "A N"),
    ]
    assert found[0].score == association("log-likelihood", 2, 3, 2, 14)
    [one] = collocations(corpus, "frequency", patterns=["NN|NNS P"], lemmas=True)
    assert (one.words, one.frequency) == (("degree", "of"), 3)


def test_relations_are_scored_within_the_relation(corpus):
    found = {one.words: one for one in collocations(corpus, relation="object")}
    assert found["drink", "tea"][1:] == (association("log-likelihood", 3, 5, 6, 18), 3, "object", 2, 0)
    assert found["drink", "tea"] in collocations(corpus, relation="all")
    assert {one.words for one in collocations(corpus, relation="prep")} == {("open", "key"), ("man", "hat")}
    assert [one.word for one in contrast(corpus, "strong", "powerful", relation="modifier")] == [
        "tea",
        "coffee",
        "engine",
    ]


@pytest.mark.parametrize("measure", [*MEASURES, "spread"])
@pytest.mark.parametrize("options", [{}, {"window": 5}, {"patterns": TERM_PATTERNS}, {"relation": "all"}])
def test_an_empty_corpus_has_none(measure, options):
    assert collocations(Corpus.of([[]]), measure, **options) == []


def test_refusals(corpus):
    with pytest.raises(InputError, match="commonest are subject"):
        collocations(corpus, relation="dobj")
    with pytest.raises(InputError, match="need tags"):
        collocations(Corpus.of([["a", "b"]]), patterns=["A N"])
    with pytest.raises(LimitError, match="64"):
        collocations(corpus, window=10**9)
    for options in (
        {"measure": "dice"},
        {"window": 3, "relation": "object"},
        {"patterns": ["N"]},
        {"top": -1},
    ):
        with pytest.raises(ValueError):
            collocations(corpus, **options)


@pytest.mark.parametrize("word", ["taxes", "Taxes", "tax", "paid", "paying"])
def test_any_form_of_a_word_finds_its_lemma(word):
    trees = [
        Tree.from_string(f"(S (NP (PRP We)) (VP (VBD {verb}) (NP (NNS {noun}))))")
        for verb, noun in [("paid", "taxes"), ("ate", "beans")] * 2
    ]
    corpus = Corpus.of(trees)
    assert [pair.words for pair in collocations(corpus, relation="object", word=word)] == [("pay", "tax")]
    assert ("pay", "tax") in [pair.words for pair in collocations(corpus, lemmas=True, word=word)]
    stopped = collocations(corpus, relation="object", stop_words=[word])
    assert [pair.words for pair in stopped] == [("eat", "bean")]
    assert [row.word for row in contrast(corpus, "taxes", "beans", relation="object")] == ["pay", "eat"]


def test_contractions_are_counted_under_their_lemmas():
    tagged = "He/PRP 's/VBZ been/VBN ill/JJ and/CC wo/MD n't/RB say/VB it/PRP 's/VBZ so/RB"
    corpus = Corpus.of([[tuple(item.split("/")) for item in tagged.split()]])
    pairs = {pair.words for pair in collocations(corpus, "frequency", lemmas=True, min_count=1)}
    assert {("he", "have"), ("will", "not"), ("it", "be")} <= pairs
