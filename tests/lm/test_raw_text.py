import json
import pickle

import pytest
from pytest import approx

from headwise.errors import HeadwiseWarning
from headwise.lm import LanguageModel

TRAINING = "We cannot wait, and we will not.\nWe will win. We can't lose.\n"
THREE_LINES = "We will win. We will not wait.\nJobs matter\nWe agree\n"


@pytest.fixture
def trained(command, saved, tmp_path):
    command("train", "lm", saved(TRAINING, "train"), "--input", "text", "-o", tmp_path / "m.hw")
    return tmp_path / "m.hw"


@pytest.mark.parametrize(
    "text", ["We cannot wait, and we will not.", "We can’t win. We will lose.", "<s> We will win. </s>"]
)
def test_a_string_scores_as_on_the_command_line(command, saved, trained, text):
    expected = json.loads(command("score", "--model", trained, "--format", "json", saved(text)).out)
    for model in LanguageModel.load(trained), LanguageModel.train([TRAINING], input="text"):
        model = pickle.loads(pickle.dumps(model))
        assert model.score(text) == approx(expected["log10"])
        assert model.scores(["We", text, ["We"], ""])[1] == approx(expected["log10"])
        assert sum(word.log10 for word in model.word_scores(text)) == approx(expected["log10"])
        assert model.evaluate([text]).tokens == model.evaluate(saved(text)).tokens == expected["tokens"]
        assert expected["unknown"] == 0


def test_the_reported_score(trained, saved):
    for model in LanguageModel.load(trained), LanguageModel.train(saved(TRAINING), input="text"):
        assert model.score("We cannot wait, and we will not.") == approx(-1.15, abs=0.005)
        assert model.start("We can't") == model.start(["We", "ca", "n't"])


def test_each_row_says_its_line_and_text(command, saved, trained):
    def rows(*options):
        out = command("score", "--model", trained, "--per", "sentence", saved(THREE_LINES), *options).out
        return [row.split("\t")[4:] for row in out.splitlines()]

    assert rows() == [
        ["line", "text"],
        ["1", "We will win."],
        ["1", "We will not wait."],
        ["2", "Jobs matter"],
        ["3", "We agree"],
    ]
    for kind in "lines", "tokens":
        assert rows("--input", kind)[1:] == [
            [str(n), line] for n, line in enumerate(THREE_LINES.splitlines(), 1)
        ]
    last = json.loads(
        command(
            "score", "--model", trained, "--per", "word", "--format", "json", saved(THREE_LINES)
        ).out.splitlines()[-1]
    )
    assert (last["line"], last["text"]) == (3, "We agree")


@pytest.mark.parametrize("kind", ["tokens", "lines", "text"])
def test_markers_that_are_written_are_scored(kind):
    model = LanguageModel.train(["the cat sat", "a dog ran"], 3, input=kind)
    assert model.score("cat sat </s>", start=False, end=False) == model.score("cat sat", start=False)
    assert model.score("<s> the cat", start=False, end=False) == model.score("the cat", end=False)
    assert model.score("cat sat", start=False, end=False) > model.score("cat sat", start=False)


def test_glued_markers_are_named(command, saved, tmp_path):
    path = saved("<s>the cat sat</s>\n<s>the dog sat</s>\n")
    with pytest.warns(HeadwiseWarning, match="<s>the.*--input lines"):
        LanguageModel.train(path, 2)
    command("train", "lm", path, "--input", "lines", "-o", tmp_path / "m.hw")
    assert sorted(LanguageModel.load(tmp_path / "m.hw").words[3:]) == ["cat", "dog", "sat", "the"]


def test_a_french_model_from_a_pipe(headwise_cli, tmp_path):
    text = "L'été, c'était à l'hôpital d'Orléans.\n" * 3
    headwise_cli("train", "lm", "--input", "text", "-o", tmp_path / "m.hw", stdin=text)
    model = LanguageModel.load(tmp_path / "m.hw")
    assert [word.word for word in model.word_scores("c'était l'été")] == ["c'", "était", "l'", "été", "</s>"]
    assert model.training["sentences"] == 3


@pytest.mark.parametrize("mark", "\f\v")
def test_only_spaces_and_tabs_part_the_fields_of_arpa(saved, tmp_path, mark):
    unigrams = f"-2\t<unk>\t0\n0\t<s>\t-0.3\n-0.7\t</s>\t0\n-0.5\t{mark}dog\t-0.2\n-0.9\tdog\t-0.1\n"
    bigrams = f"-0.1\t<s> {mark}dog\n-0.3\t{mark}dog </s>\n"
    model = LanguageModel.load(saved(f"\\data\\\n\\1-grams:\n{unigrams}\\2-grams:\n{bigrams}\\end\\\n"))
    model.save(tmp_path / "again.arpa")
    for read in model, LanguageModel.load(tmp_path / "again.arpa"):
        assert (read.score("dog"), read.score([f"{mark}dog"])) == approx((-2.0, -0.4))
