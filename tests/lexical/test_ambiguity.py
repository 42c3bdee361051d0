import math
import pickle
from collections import Counter

import pytest

from headwise import InputError, Parser, Tree
from headwise.lexical import Corpus, HindleRooth, PPAttacher, Reranker, attachment_rows
from headwise.lexical.reranking import TERMS

LOW = Tree.from_string(
    "(S (NP (PRP I)) (VP (VBD opened) (NP (NP (NNS doors)) (PP (IN with) (NP (NNS keys))))))"
)
HIGH = Tree.from_string("(S (NP (PRP I)) (VP (VBD opened) (NP (NNS doors)) (PP (IN with) (NP (NNS keys)))))")


def test_each_stage_pools_its_counts():
    rows = ["eat pie with fork V", "eat pie with fork N", "eat pie with jam N", "eat rice with hand V"]
    model = pickle.loads(pickle.dumps(PPAttacher.train(map(str.split, rows))))
    assert model.explain("eat", "pie", "with", "jam") == ("N", 1, 1)
    assert model.explain("eat", "pie", "with", "fork") == ("N", 4 / 7, 2)  # an even split at the first stage
    assert model.explain("eat", "soup", "with", "spoon") == ("N", 0.5, 3)
    assert model.explain("cut", "rice", "with", "jam") == ("N", 0.5, 3)
    assert model.explain("cut", "x", "with", "y") == ("N", 0.5, 4)
    assert model.explain("cut", "x", "of", "y") == ("N", 1, 5)
    assert model.predict("cut", "rice", "with", "y") == "V"
    assert model.probability("cut", "pie", "with", "y") == 2 / 3


def test_normalisation():
    model = PPAttacher.train([("Sold", "Smith-Jones", "In", "1999", "V")], normalise=True)
    assert model.explain("sells", "Acme", "in", "2001") == ("V", 0, 1)
    assert model.explain("sells", "Acme", "in", "2,001.5").stage == 2


@pytest.mark.parametrize("rows", [[], [("a", "b", "c", "d")], [("a", "b", "c", "d", "noun")], ["abcdN"]])
def test_bad_rows(rows):
    with pytest.raises(InputError):
        PPAttacher.train(rows)


def test_the_published_stage_table(corpora):
    training, test = (
        [line.split()[1:] for line in (corpora / "ppattach" / name).read_text().splitlines()]
        for name in ("training", "test")
    )
    model, normalised = PPAttacher.train(training), PPAttacher.train(training, normalise=True)
    cases = Counter(model.explain(*row[:4]).stage for row in test)
    right = Counter(model.explain(*row[:4]).stage for row in test if model.predict(*row[:4]) == row[4])
    assert [(right[s], cases[s]) for s in range(1, 6)] == [
        (134, 148),
        (688, 764),
        (1625, 1965),
        (155, 216),
        (4, 4),
    ]
    assert sum(normalised.predict(*row[:4]) == row[4] for row in test) >= 2617


def test_rows_from_trees():
    plain = Tree.from_string("(S (NP (PRP I)) (VP (VBD ran) (PP (IN to) (NP (NN town)))))")
    assert list(attachment_rows([LOW, plain, HIGH])) == [
        ("opened", "doors", "with", "keys", side) for side in "NV"
    ]


def test_hindle_and_rooth_learn_from_unambiguous_cases():
    texts = {
        "she/PRP sent/VBD him/PRP into/IN town/NN": 4,
        "the/DT road/NN to/TO town/NN ended/VBD": 4,
        "soldiers/NNS slept/VBD": 30,
        "we/PRP built/VBD to/TO last/VB": 30,
        "we/PRP marched/VBD soldiers/NNS into/IN town/NN": 1,
    }
    sentences = [[item.split("/") for item in text.split()] for text, n in texts.items() for _ in range(n)]
    model = HindleRooth.train(Corpus.of(sentences))
    assert model.score("sends", "soldiers", "into") > 2
    assert model.predict("built", "roads", "to", "town") == "N"
    assert math.isfinite(model.score("x", "y", "z"))
    assert (model._verbs.pairs["march", "into"], model._nouns.pairs["soldier", "into"]) == (1, 0)
    wary = HindleRooth.train(Corpus.of(sentences), threshold=9)
    assert wary._verbs.pairs["march", "into"] == wary._nouns.pairs["soldier", "into"] == 0.5


@pytest.mark.parametrize("term", TERMS)
def test_each_term_prefers_what_the_corpus_has(trees, term):
    slept = Tree.from_string(
        "(S (VP (VBD slept) (PP (IN in) (NP (NP (NNS beds)) (PP (IN of) (NP (NN hay)))))))"
    )
    reranker = Reranker(Corpus.of([*trees, *[slept] * 9]), {term: 1})
    first, second = reranker.rerank([LOW, HIGH], [-3, -3])
    assert (first.candidate, first.rank) == (HIGH, 1)
    assert first.score == pytest.approx(first.terms[term] - 3)
    assert first.score > second.score
    assert reranker.rerank([LOW, HIGH], [0, -100])[0].candidate == LOW


def test_unseen_heads_add_nothing(corpus):
    tree = Tree.from_string(
        "(S (NP (NNS cooks)) (VP (VBD blorped) (NP (NN tea)) (PP (IN with) (NP (NNS keys)))))"
    )
    assert Reranker(corpus).rerank([tree])[0].terms == {"words": 0, "prepositions": 0, "frames": 0}
    assert Reranker(Corpus.of([])).rerank([LOW, HIGH], [1, 2])[0][:2] == (HIGH, 2)


@pytest.mark.parametrize("weights", [{}, dict.fromkeys(TERMS, 0)])
def test_no_terms_leave_the_order_unchanged(corpus, weights):
    parses = Parser.load().parse_kbest("She opened the door with a key on Monday.", 8)
    assert len(parses) > 1
    assert [one[:2] for one in Reranker(corpus, weights).rerank(parses)] == [
        (one, one.score) for one in parses
    ]


def test_refusals(corpus):
    assert Reranker(corpus).rerank([]) == []
    with pytest.raises(InputError, match="each of the 2"):
        Reranker(corpus).rerank([LOW, HIGH], [0])
    with pytest.raises(ValueError, match="no term 'nouns'"):
        Reranker(corpus, {"nouns": 1})
    with pytest.raises(TypeError):
        Reranker(corpus).rerank([str(LOW)])
