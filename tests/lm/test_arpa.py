import gzip
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from headwise.errors import HeadwiseWarning, InputError, ModelError
from headwise.estimation import Katz
from headwise.estimation.counting.corpus import Block
from headwise.lm import LanguageModel
from headwise.lm._arpa import parse_numbers

ARPA = """\\data\\
ngram 1=5
ngram 2=2
ngram 3=1

\\1-grams:
-2\t<unk>
-99\t<s>\t-0.5
-0.7\t</s>
-0.6\tcafé\t-0.25
-0.4\t\\\t-0.125

\\2-grams:
-0.3\t<s> café\t-0.0625
-0.2\tcafé \\

\\3-grams:
-0.1\t<s> café \\

\\end\\
"""
SENTENCES = ["café \\", "café café", "tea"]
SCORES = [-0.3 - 0.1 - 0.125 - 0.7, -0.3 - 0.0625 - 0.25 - 0.6 - 0.25 - 0.7, -0.5 - 2 - 0.7]


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "m").write_bytes(text.encode() if isinstance(text, str) else text)
        return LanguageModel.load(tmp_path / "m")

    return load


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        ARPA,
        "Made by hand.\n\\end\\\n-1 x\n\n" + ARPA + "A note.",
        ARPA.replace("\t", "  ").replace("\n", " \r\n").replace("=", " =   "),
        ARPA.replace("\n\n", "\n").rstrip(),
        ARPA.replace("<unk>", "<UNK>"),
        ARPA.replace("<s>", "<S>").replace("</s>", "</S>"),
        ARPA.replace("-99", "-inf").replace("-0.3", "-3e-1").replace("-0.5", "-.5"),
        ARPA.replace("ngram 3=1", "ngram 3=1\nngram 4=0").replace("\\end", "\\4-grams:\n\\end"),
        ARPA.encode("utf-16"),
        gzip.compress(ARPA.encode("utf-8-sig"), mtime=0),
    ],
    ids=range(10),
)
def test_ways_of_writing_the_same_model(load, text):
    model = load(text)
    assert model.scores(SENTENCES) == approx(SCORES)
    assert model.sizes == (5, 2, 1)


def test_without_unk_an_unknown_word_scores_minus_100(load):
    assert load(ARPA.replace("-2\t<unk>\n", "").replace("1=5", "1=4")).score("tea") == approx(-101.2)


def test_unigrams_alone(load):
    model = load("\\data\\\nngram 1=2\n\\1-grams:\n-0.25 a\n-0.5 </s>\n\\end\\\n")
    assert (model.order, model.score("a a")) == (1, -1)
    assert model.step(model.start(), "a") == (-0.25, model.start())


def test_an_ngram_whose_context_is_missing(load, tmp_path):
    model = load(ARPA.replace("-0.3\t<s> café\t-0.0625\n", "").replace("2=2", "2=1"))
    model.save(tmp_path / "again.arpa")
    assert "ngram 2=1\n" in (tmp_path / "again.arpa").read_text("utf-8")
    for each in model, LanguageModel.load(tmp_path / "again.arpa"):
        assert [word.log10 for word in each.word_scores("café \\")] == approx([-1.1, -0.1, -0.825])
        assert each.step(each.start("café"), "\\")[0] == approx(-0.1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ARPA.replace("2=2", "2=3"), "promises 3 2-grams"),
        (ARPA.replace("2=2", "2=3").replace("-0.3\t", "-9 <s> café\n-0.3\t"), "listed again"),
        (ARPA.replace("2=2", "2=3").replace("-0.3\t", "-9 <s> tea\n-0.3\t"), "not a 1-gram"),
        (ARPA.replace("-99", "0.001"), "above 0"),
    ],
    ids=range(4),
)
def test_flaws_are_announced(load, text, message):
    with pytest.warns(HeadwiseWarning, match=message):
        assert load(text).scores(SENTENCES) == approx(SCORES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ARPA.replace("-0.2\t", "-0,2\t"), "line 15: expected"),
        (ARPA.replace("-0.2\t", "nan\t"), "line 15: expected"),
        (ARPA.replace("<s> café \\", "<s> café"), "line 18: expected"),
        (ARPA.replace("-0.25", "oops"), "line 10: expected"),
        (ARPA[:-7], "stops before"),
        (ARPA.replace("\\3-", "\\300-"), "limit of 64"),
        ("iARPA\n" + ARPA, "compile-lm"),
        ("\\data\\\n\\end\\\n", "no 1-grams"),
    ],
    ids=range(8),
)
def test_faults_are_placed(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@given(st.floats(-1e6, 1e6, width=32), st.sampled_from(["{!r}", "{:.7f}", "{:+E}"]))
def test_numbers_are_read_as_python_reads_them(number, form):
    block = Block.of_sentences([form.format(number)])
    assert math.isclose(parse_numbers(block.text, block.spans)[0], float(block.text), rel_tol=1e-12)


@pytest.mark.parametrize("suffix", ["", ".gz", ".bz2", ".xz"])
def test_export_and_import(model, make_text, tmp_path, suffix):
    model.save(tmp_path / f"m.arpa{suffix}")
    assert (tmp_path / f"m.arpa{suffix}").read_bytes().startswith(b"\\data\\") == (not suffix)
    again, text = LanguageModel.load(tmp_path / f"m.arpa{suffix}"), make_text(30) + make_text(30, 1)
    assert again.sizes == model.sizes
    assert again.scores(text) == approx(model.scores(text), abs=1e-5)


def test_export_of_more_ngrams_than_one_run(tmp_path):
    text = [[str(n % 257), str(n % 263), str(n % 7)] for n in range(67_000)]
    model = LanguageModel.train(text, 3)
    model.save(tmp_path / "m.arpa")
    assert LanguageModel.load(tmp_path / "m.arpa").scores(text[::50]) == approx(
        model.scores(text[::50]), abs=1e-5
    )


def test_what_arpa_cannot_hold(class_model, tmp_path):
    for model, message in (class_model, "no ARPA form"), (LanguageModel.train([["New York"]]), "New York"):
        with pytest.raises(ModelError, match=message):
            model.save(tmp_path / "m.arpa")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("options", [{}, {"prune": (0, 1)}, {"smoother": Katz(), "min_count": 2}])
def test_kenlm_gives_our_scores(make_text, tmp_path, options):
    kenlm = pytest.importorskip("kenlm")
    model = LanguageModel.train(make_text(400), 4, **options)
    model.save(tmp_path / "m.arpa")
    theirs = kenlm.Model(str(tmp_path / "m.arpa"))
    for sentence in map(" ".join, make_text(20) + make_text(50, 1)):
        expected = [(approx(score, abs=1e-5), *rest) for score, *rest in theirs.full_scores(sentence)]
        assert [word[1:] for word in model.word_scores(sentence)] == expected


def test_srilm_reference_totals(corpora):
    folder = corpora / "formats/arpa/berkeleylm-srilm"
    model = LanguageModel.load(folder / "big_test.arpa")
    assert model.evaluate(folder / "test_perplex.txt").log10_known == approx(-2675.41, abs=5e-3)
    assert model.evaluate(folder / "test_perplex_tiny.txt").log10_known == approx(-38.9312, abs=5e-5)


@pytest.mark.parametrize(("name", "total", "penalty"), [("wb", 545.63, 480.13), ("msb", 484.30, 426.17)])
def test_irstlm_reference_perplexities(corpora, name, total, penalty):
    folder = corpora / "formats/arpa/irstlm-generated"
    totals = LanguageModel.load(folder / f"sotu.{name}.3.arpa").evaluate(folder / "test.txt")
    assert (totals.tokens, totals.unknown) == (996, 131)
    assert totals.perplexity == approx(total - penalty, abs=0.02)  # IRSTLM adds a penalty for unknown words.


def test_every_sample_file_survives_a_round_trip(corpora, tmp_path):
    paths = sorted((corpora / "formats/arpa").rglob("*.arpa"))
    assert paths
    for path in paths:
        model = LanguageModel.load(path)
        model.save(tmp_path / "m.arpa")
        text = model.sample(5, max_length=8, seed=0)
        assert LanguageModel.load(tmp_path / "m.arpa").scores(text) == approx(model.scores(text), abs=1e-4)
