import json
from pathlib import Path

import pytest
from pytest import approx

from headwise.cli.main import run
from headwise.lm import LanguageModel

TEXT = "the cat sat -LRB- twice\nthe dog sat\n\na cat ran\n"


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("text").write_text(TEXT)

    def cli(line, status=0):
        assert run(line.split()) == status
        return capsys.readouterr()

    return cli


def test_train_and_score_through_pipes(headwise_cli, tmp_path):
    headwise_cli("train", "lm", "-o", tmp_path / "m.hw", stdin=TEXT)
    totals = json.loads(
        headwise_cli("score", "--model", tmp_path / "m.hw", "--format", "json", stdin=TEXT).stdout
    )
    lines = TEXT.splitlines()
    assert totals["perplexity"] == approx(LanguageModel.train(lines).evaluate(lines).perplexity)
    assert (totals["sentences"], totals["tokens"], totals["unknown"]) == (3, 14, 0)


def test_a_result_for_each_line(cli):
    cli("train lm text -o m.arpa.gz --order 3 --smoother witten-bell")
    model = LanguageModel.load("m.arpa.gz")
    rows = cli("score text --model m.arpa.gz --per sentence --threads 2").out.splitlines()[1:]
    assert [float(row.split()[0]) for row in rows] == approx(model.scores(TEXT.splitlines()), abs=1e-4)
    results = map(json.loads, cli("score text --model m.arpa.gz --per word --format json").out.splitlines())
    assert [[w["word"] for w in r["words"]] for r in results] == [
        [*s.split(), "</s>"] for s in TEXT.splitlines()
    ]
    assert cli("score text --model m.arpa.gz --per word").out.count("</s>\t") == 4


def test_a_model_of_raw_text_reads_raw_text_however_it_is_typed(cli):
    Path("raw").write_text("The cat didn’t sit. “No,” said the dog, sitting. Then, later, it ran.", "utf-8")
    Path("plain").write_text('The cat didn\'t sit. "No," said the dog, sitting. Then, later, it ran.')
    assert "try --input text" in cli("train lm raw -o m.hw").err
    cli("train lm raw -o m.hw --input text")
    curly, straight = (
        json.loads(cli(f"score {name} --model m.hw --format json").out) for name in ("raw", "plain")
    )
    assert curly == straight
    assert (curly["sentences"], curly["unknown"]) == (3, 0)


def test_trees_give_their_words(cli):
    Path("trees").write_text("(S (NP (DT the) (NN cat)) (VP (VBD sat)))\n")
    assert "3 tokens" in cli("train lm trees -o m.hw").err


def test_classes_vocabulary_and_dev(cli):
    cli("train classes text -o paths")
    Path("words").write_text("cat\ndog sat\n")
    report = cli("train lm text -o m.hw --classes paths --class-depths 1,2 --vocabulary words --dev text").err
    model = LanguageModel.load("m.hw")
    assert (len(model.weights), sorted(model.words[3:])) == (3, ["cat", "dog", "sat"])
    assert f"dev perplexity {model.evaluate(Path('text')).perplexity:.2f}" in report


def test_convert_mix_and_sample(cli):
    cli("train lm text -o one.hw --order 2")
    cli("lm convert one.hw -o one.arpa")
    cli("lm convert one.arpa -o two.hw")
    assert "0.250, 0.750" in cli("lm mix one.arpa two.hw --weights 1,3 -o both.hw").err
    assert cli("score text --model both.hw").out == cli("score text --model one.hw").out
    drawn = cli("lm sample --model both.hw -n 3 --seed 1 --prefix the").out.splitlines()
    assert [line.split() for line in drawn] == LanguageModel.load("both.hw").sample(3, prefix="the", seed=1)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("train lm text -o text", 2, "also an input"),
        ("train lm text -o x --prune 1", 2, "start at 0"),
        ("train lm text -o x --memory lots", 2, "500M"),
        ("train lm text -o x --smoother interpolation", 2, "dev"),
        ("train lm text -o x.arpa --classes text", 2, "no ARPA form"),
        ("train lm empty -o x", 1, "no text"),
        ("score empty --model m.hw", 1, "no text"),
        ("score text --model text", 1, "neither"),
        ("score text --model absent", 1, "absent"),
        ("lm mix m.hw m.hw --weights 1 -o x", 2, "one positive weight"),
    ],
)
def test_mistakes(cli, line, status, message):
    LanguageModel.train(["a"]).save("m.hw")
    Path("empty").touch()
    assert message in cli(line, status).err
    assert not Path("x").exists()
