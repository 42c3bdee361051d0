import json

import pytest

from headwise.lexical import Corpus, TermDistribution, term_distributions

DOCUMENTS = 79291


def test_the_textbooks_fits_for_soviet():
    term = TermDistribution("soviet", 35337, 8204, DOCUMENTS)
    assert DOCUMENTS * (1 - term.poisson(0)) == pytest.approx(28513, abs=1)
    assert [DOCUMENTS * term.k_mixture(k) for k in range(4)] == pytest.approx(
        [71087, 1904.7, 1462.5, 1122.9], abs=0.06
    )


@pytest.mark.parametrize(("documents", "frequency", "wanted"), [(3997, 10440, 1.2912), (8760, 10422, 0.1569)])
def test_the_textbooks_residual_idf(documents, frequency, wanted):
    assert TermDistribution("", frequency, documents, DOCUMENTS).residual_idf == pytest.approx(
        wanted, abs=5e-5
    )


@pytest.mark.parametrize("counts", [(5, 5, 9), (12, 4, 4), (30, 7, 100)])
def test_both_models_sum_to_one_and_have_the_right_mean(counts):
    term = TermDistribution("", *counts)
    for model in term.poisson, term.k_mixture:
        assert sum(map(model, range(-1, 300))) == pytest.approx(1)
        assert sum(k * model(k) for k in range(300)) == pytest.approx(counts[0] / counts[2])


def test_impossible_counts():
    with pytest.raises(ValueError, match="document frequency"):
        TermDistribution("", 2, 3, 10)


def test_text_tokens_files_and_a_saved_corpus_agree(tmp_path, headwise_cli):
    texts = ["Bees like the bees.", "The end.", "The rain, the end."]
    wanted = [
        TermDistribution("bees", 2, 1, 3),
        TermDistribution("the", 4, 3, 3),
        TermDistribution("end", 2, 2, 3),
    ]
    assert term_distributions(texts) == wanted
    assert term_distributions(text.replace(".", " .").split() for text in texts) == wanted
    (tmp_path / "texts").mkdir()
    for number, text in enumerate(texts):
        (tmp_path / "texts" / f"{number}.txt").write_text(text, "utf-8")
    Corpus.read(tmp_path / "texts", "words").save(tmp_path / "corpus.hw")
    for name in "texts", "corpus.hw":
        rows = json.loads(headwise_cli("corpus", "terms", tmp_path / name, "--format", "json").stdout)
        assert [(row["word"], row["frequency"]) for row in rows] == [("bees", 2), ("the", 4), ("end", 2)]
    assert "only one document" in headwise_cli("corpus", "terms", stdin=texts[0], status=1).stderr
