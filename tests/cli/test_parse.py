"""`headwise parse`, `train parser` and `info`."""

import json
import subprocess
import sys
import xml.etree.ElementTree as ElementTree

import conllu
import pytest
import toy

from headwise import Parser, Tree


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "toy.hw"
    toy.parser().save(path)
    return path


@pytest.fixture
def parse(headwise_cli, model):
    return lambda *options, **keywords: headwise_cli("parse", "--model", model, *options, **keywords)


def test_running_text_is_split_and_parsed_by_the_bundled_model(headwise_cli):
    lines = headwise_cli("parse", stdin="Dogs bark. The cat\nsat on the mat.\n").stdout.splitlines()
    assert [" ".join(Tree.from_string(line).leaves()) for line in lines] == [
        "Dogs bark .",
        "The cat sat on the mat .",
    ]


def test_line_i_of_the_output_belongs_to_line_i_of_the_input(parse):
    lines = ["", *(" ".join(words) for words in toy.SENTENCES), "  ", "Bones -LRB- s"] * 40
    wanted = "".join(f"{toy.parser().parse(line.split())}\n" if line.strip() else "\n" for line in lines)
    for threads in (1, 3):
        assert (
            parse("--input", "tokens", "--threads", threads, stdin="\n".join(lines) + "\n").stdout == wanted
        )


def test_given_tags_are_kept(parse):
    tree = Tree.from_string(parse("--input", "tagged", stdin="Dogs/NNS bark/NN\n").stdout)
    assert tree.pos() == [("Dogs", "NNS"), ("bark", "NN")]


def test_json_has_all_that_the_parse_knows(parse):
    text = "Hello! The dog saw a cat."
    record = json.loads(parse("--format", "json", "--confidence", stdin=text).stdout.splitlines()[1])
    wanted = toy.parser().parse(toy.SENTENCES[0])
    assert (record["status"], record["tree"], record["tags"]) == ("ok", str(wanted), wanted.tags)
    assert record["log_probability"] == pytest.approx(wanted.log_probability, abs=1e-3)
    clause = record["nodes"][record["nodes"][0]["head_child"]]
    subject = record["nodes"][clause["children"][0]]
    assert text[subject["char_start"] : subject["char_end"]] == "The dog"
    assert subject["is_complement"] and subject["confidence"] > 0.5
    assert record["tokens"][clause["head_token"]] == "saw"


def test_conllu_is_read_by_the_conllu_package(parse):
    first, second = conllu.parse(
        parse("--format", "conllu", "--traces", stdin="The dog saw a cat. Dogs bark.").stdout
    )
    assert [token["head"] for token in first] == [2, 3, 0, 5, 3, 3]
    assert second.metadata == {"sent_id": "2", "text": "Dogs bark."}


def test_kbest_lists_end_with_a_blank_line(parse):
    text = " ".join(toy.SENTENCES[2])
    wanted = "".join(f"{found}\n" for found in toy.parser().parse_kbest(text, 2))
    assert (
        parse("--input", "lines", "--kbest", 2, stdin=f"{text}\n\n{text}\n").stdout
        == f"{wanted}\n\n{wanted}\n"
    )
    assert len(json.loads(parse("--kbest", 2, "--format", "json", stdin=text).stdout)["parses"]) == 2


def test_no_phrase_is_certain(parse):
    assert parse("--min-confidence", 1, stdin="Dogs bark.").stdout == "(ROOT (NNS Dogs) (VBP bark) (. .))\n"


def test_pictures(parse):
    picture = ElementTree.fromstring(parse("--format", "svg", stdin="Dogs & cats sleep.").stdout)
    assert {"&", "VP"} <= {element.text for element in picture.iter()}
    assert (
        parse("--format", "drawing", stdin="Dogs bark.").stdout.strip()
        == toy.parser().parse("Dogs bark.").tree.draw().strip()
    )


def test_a_lattice_gives_its_best_sentence(parse):
    lattice = "0 1 Dogs Dogs 0\n1 2 bark bark 1\n1 2 the the 0\n2 3 . . 0\n3\n"
    assert Tree.from_string(parse("--input", "lattice", stdin=lattice).stdout).leaves() == [
        "Dogs",
        "bark",
        ".",
    ]


def test_each_line_from_a_pipe_is_answered_before_the_next(model):
    command = [
        sys.executable,
        "-m",
        "headwise",
        "parse",
        "--model",
        model,
        "--input",
        "lines",
        "--threads",
        "2",
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        for text in ("Dogs bark.", "Hello!"):
            print(text, file=process.stdin, flush=True)
            assert process.stdout.readline() == f"{toy.parser().parse(text)}\n"


def test_options_that_do_not_go_together_are_a_bad_call(parse):
    assert "--kbest does not go with lattices" in parse("--input", "lattice", "--kbest", 2, status=2).stderr


def test_a_trained_model_is_described_and_used(headwise_cli, tmp_path):
    trees, path = tmp_path / "toy.mrg", tmp_path / "toy.hw"
    trees.write_text("\n".join(map(str, toy.TREES)))
    report = headwise_cli("train", "parser", trees, "-o", path, "--dev", trees, "--function-tags").stderr
    assert "from 20 trees" in report and "F1 on" in report
    assert "calibration" in Parser.load(path)._model.bundle.metadata
    facts = dict(line.split(maxsplit=1) for line in headwise_cli("info", path).stdout.splitlines())
    assert (facts["kind"], facts["trees"], facts["files"]) == ("parser", "20", "toy.mrg")
    assert headwise_cli("parse", "--model", path, "--function-tags", trees).stdout.startswith(
        "(ROOT (S (NP-SBJ"
    )


def test_dependency_models_and_grammars_parse_too(headwise_cli, tmp_path):
    (tmp_path / "toy.mrg").write_text("\n".join(map(str, toy.TREES)))
    headwise_cli("train", "parser", tmp_path / "toy.mrg", "--kind", "dependency", "-o", tmp_path / "toy.hw")
    (sentence,) = conllu.parse(
        headwise_cli("parse", "--model", tmp_path / "toy.hw", stdin="Dogs bark.").stdout
    )
    assert [token["head"] for token in sentence] == [2, 0, 2]
    (tmp_path / "toy.cfg").write_text("S -> N V\nN -> 'dogs'\nV -> 'bark'\n")
    found = headwise_cli(
        "parse", "--model", tmp_path / "toy.cfg", "--input", "tokens", stdin="dogs bark\n"
    ).stdout
    assert found == "(ROOT (S (N dogs) (V bark)))\n"
