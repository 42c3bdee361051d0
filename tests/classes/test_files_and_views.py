import json
from pathlib import Path

import pytest
from pytest import approx

from headwise.classes import draw_classes, hughes_atwell, read_classes, structural_tags, write_classes
from headwise.cli.main import run
from headwise.errors import InputError

CLASSES = {"the": "00", "café": "1", "10": "01", "a": "00"}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "paths").write_bytes(text.encode(encoding))
        return read_classes(tmp_path / "paths")

    return read


def test_the_usual_file_round_trips(tmp_path):
    write_classes(tmp_path / "paths", CLASSES, {"the": 9, "café": 5, "10": 2, "a": 1})
    assert (tmp_path / "paths").read_text("utf-8") == "00\tthe\t9\n00\ta\t1\n01\t10\t2\n1\tcafé\t5\n"
    assert list(read_classes(tmp_path / "paths").items()) == list(CLASSES.items())


@pytest.mark.parametrize("line", ["{b}\t{w}\n", "{b}  {w} 3\r\n\r\n", "{w}\t{b}\n", "{b} \t {w}\t7\t\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_other_layouts(read, line, encoding):
    assert read("".join(line.format(w=w, b=b) for w, b in CLASSES.items()), encoding) == CLASSES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no word classes"),
        ("0 a\n1 b\n2 c\n", "line 3"),
        ("0 a\n1\n", "line 2"),
        ("0 a\n1 a\n", "another class"),
    ],
)
def test_faults_are_placed(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("classes", [{"a\tb": "0"}, {"a": "2"}, {"a": 1}])
def test_what_cannot_be_read_back_is_not_written(tmp_path, classes):
    with pytest.raises(InputError):
        write_classes(tmp_path / "paths", classes)
    assert not list(tmp_path.iterdir())


def test_structural_tags_are_distinct_and_shift_to_classes():
    tags, width = structural_tags({"the": "10010", "a": "10010", "some": "10011", "cat": "0"})
    assert len(set(tags.values())) == 4
    assert tags["the"] >> width - 5 == tags["a"] >> width - 5 == 0b10010
    assert tags["the"] >> width - 4 == tags["some"] >> width - 4 == 0b1001


def test_the_picture():
    assert draw_classes(CLASSES, 2, 1) == "├─0\n│ ├─00  the (+1)\n│ └─01  10\n└─1  café"


def test_hughes_atwell():
    ranked = {"x": ["ART"], "y": ["ART", "PRON"], "z": ["PRON", "ADV", "ART"]}
    tagged = [
        (word, tag) for word, tags in ranked.items() for rank, tag in enumerate(tags) for _ in range(5 - rank)
    ]
    scores = hughes_atwell({"x": "00", "y": "00", "z": "01"}, tagged)
    assert scores == {1: (1, approx(83.3, abs=0.05)), 2: (2, 100)}


@pytest.mark.parametrize("options", [["--depth", "1"], ["--method", "brown", "--leaves", "2"]])
def test_the_commands(tmp_path, monkeypatch, capsys, options):
    monkeypatch.chdir(tmp_path)
    Path("text").write_text("the cat\na dog\nthe dog\na cat\n")
    Path("more").write_text("the cat\nthe emu\na dog\n")
    Path("tagged").write_text("The/D cat/N a/D dog/N emu/N\n")
    assert run(["train", "classes", "text", "-o", "first", *options]) == 0
    assert run(["train", "classes", "more", "-o", "paths", "--extend", "first"]) == 0
    assert run(["classes", "score", "paths", "tagged", "--lower-case", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out) == [{"depth": 1, "classes": 2, "score": 100}]
    assert run(["classes", "show", "paths"]) == 0
    assert sorted(line[5:] for line in capsys.readouterr().out.splitlines()) == ["cat emu dog", "the a"]
    assert run(["train", "classes", "text", "-o", "x", "--method", "brown", "--depth", "3"]) == 2
