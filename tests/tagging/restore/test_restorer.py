import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from headwise.tagging import Restorer, read_tagged_sentences
from headwise.tagging._words import fold
from headwise.tagging.restore.letters import strip_accents


@pytest.fixture(scope="module")
def french(samples):
    return list(read_tagged_sentences(samples / "french.txt")) * 3


@pytest.fixture(scope="module")
def accents(french):
    return Restorer.train(french)


@pytest.fixture(scope="module")
def case(english):
    return Restorer.train(english * 3, "case", words=["NASA", "iPod"] * 3)


def test_context_chooses_the_accents(accents, samples, tmp_path):
    accents.save(tmp_path / "r.hw")
    copies = [Restorer.load(tmp_path / "r.hw"), pickle.loads(pickle.dumps(accents))]
    for copy in [*copies, Restorer.load(samples / "restorer-v1.hw")]:
        assert (
            copy.restore_text("Elle a  marche a Paris.\nIl marche la.")
            == "Elle a  marché à Paris.\nIl marche là."
        )


def test_what_was_typed_is_kept(accents):
    assert accents.restore_text("LA COTE A ETE BELLE.") == "LA CÔTE A ÉTÉ BELLE."
    kept = ["la", "côté", "e\u0301te", "http://ete.fr/fee", "12"]
    assert accents.restore(kept) == kept
    assert accents.restore([]) == []


def test_unseen_words_are_spelled_by_their_letters(french, tmp_path):
    Restorer.train(french, words=[f"{a}{b}ité" for a in "bcdfg" for b in ("ol", "ur", "in")]).save(
        tmp_path / "r.hw"
    )
    assert Restorer.load(tmp_path / "r.hw").restore(["la", "vanite"]) == ["la", "vanité"]
    assert Restorer.load(tmp_path / "r.hw", guess=False).restore(["la", "vanite"]) == ["la", "vanite"]


@pytest.mark.parametrize("retype", [str.lower, str.upper])
def test_case(case, retype):
    for sentence in ("They saw Bill .", "We paid the bill .", "( Anna saw NASA .", "iPod fell ."):
        assert case.restore(retype(sentence).split()) == sentence.split()
    assert case.restore(["we", "paid", "the", "BILL"]) == ["We", "paid", "the", "BILL"]


@given(st.text("aeAEcot éßİǆ.\n'(\u0301😀", max_size=40))
def test_nothing_else_changes(accents, case, text):
    assert strip_accents(accents.restore_text(text)) == strip_accents(text)
    assert fold(case.restore_text(text)) == fold(text)


def test_typing_revises_the_window_only(accents):
    words = ["Il", "a", "marche", "a", "Lyon", "."]
    for window in (1, 2, 3):
        typist, before = accents.typist(window), []
        for word in words:
            now = typist.add(word)
            settled = max(len(now) - window, 0)
            assert now[:settled] == before[:settled]
            before = now
        assert typist.finish() == accents.restore(words) == ["Il", "a", "marché", "à", "Lyon", "."]
        assert typist.finish() == []


def test_a_later_word_can_change_an_earlier_one():
    sentences = [(["ou", "bien"], ["C", "R"])] * 8 + [(["où", "est"], ["W", "V"])] * 4
    typist = Restorer.train(sentences).typist()
    assert typist.add("ou") == ["ou"]
    assert typist.add("est") == ["où", "est"]


def test_corrections_are_kept_and_learned(accents):
    typist = accents.typist()
    typist.add("la"), typist.add("foret")
    typist.correct(-1, "forêt")
    assert typist.correct(0, "là") == typist.add(".")[:2] == ["là", "forêt"]
    typist.finish()
    assert typist.add("Foret") == ["Forêt"]
    assert accents.restore(["foret"]) != ["forêt"]


def test_text_without_accents_trains_a_model_that_changes_nothing(english):
    assert Restorer.train(english).restore_text("The zebra barks.") == "The zebra barks."
    assert Restorer.train([(["."], ["."])], "case").restore(["a", "b"]) == ["A", "b"]


def test_damaged_models(accents, survives_damage):
    survives_damage(
        accents._bundle, lambda bundle: Restorer(bundle).restore(["Il", "a", "vole", "la", "cote"])
    )
