import ast
import json
from pathlib import Path

import click
import pytest

import headwise.cli
from headwise.cli.main import cli


@pytest.mark.parametrize(("name", "suffix"), [("parse", ".mrg"), ("tag", ".tagged")])
def test_a_folder_in_gives_a_folder_out(command, saved, toy_model, tmp_path, name, suffix):
    files = [saved("Dogs bark.", "in/a.txt"), saved("<p>Cats sleep.</p>", "in/deep/a.html")]
    saved(b"%PDF-1.4", "in/b.pdf")
    result = command(name, tmp_path / "in", "-o", f"{tmp_path}/new/", "--model", toy_model, status=1)
    assert "b.pdf: this is not text but a PDF" in result.err and "1 of 3 files failed" in result.err
    written = sorted(path for path in (tmp_path / "new").rglob("*") if path.is_file())
    assert written == [tmp_path / f"new/a.txt{suffix}", tmp_path / f"new/deep/a.html{suffix}"]
    for source, target in zip(files, written, strict=True):
        assert target.read_text("utf-8") == command(name, source, "--model", toy_model).out


def test_one_stream_says_which_file_each_result_came_from(command, saved, toy_model, tmp_path):
    first, second = saved("Dogs bark. Cats sleep.", "in/a.txt"), saved("Dogs bark.", "in/b.txt")
    lines = command("parse", tmp_path / "in", "--model", toy_model, "--format", "json").out.splitlines()
    found = [(record["file"], record["sentence"]) for record in map(json.loads, lines)]
    assert found == [(str(first), 1), (str(first), 2), (str(second), 1)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("parse -o new/", "needs named files"),
        ("parse a -o a/new/", "outside a"),
        ("parse a b -o new/", "both be written"),
        ("parse a -o b/x/", "is a file"),
        ("train lm a -o new/", "give -o a file name"),
    ],
)
def test_a_folder_that_cannot_be_written(command, saved, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    saved("Dogs bark.", "a/x"), saved("Cats sleep.", "b/x")
    assert message in command(*arguments.split(), status=2).err
    assert len(list(tmp_path.rglob("*"))) == 4


def test_commands_that_learn_from_text_read_records(command, saved, tmp_path):
    records = saved("key,body\nr1,Dogs bark.\n", "a.csv")
    command("train", "lm", records, "--text-field", "body", "--order", "1", "-o", tmp_path / "a.arpa")
    arpa = (tmp_path / "a.arpa").read_text("utf-8")
    assert "\tbark" in arpa and "r1" not in arpa and "body" not in arpa


@pytest.mark.parametrize("path", [[], ["train"], ["corpus"], ["lm"], ["classes"]])
def test_help_lists_each_command_once_with_its_whole_summary(command, path):
    group = cli.get_command(click.Context(cli), *path) if path else cli
    shown = command(*path, "--help").out
    listed = [
        line.split()[0]
        for line in shown.partition("Options:")[2].splitlines()
        if line[2:3].islower() and line[0] == " "
    ]
    assert sorted(listed) == group.list_commands(click.Context(group))
    assert not any(name.startswith("parse") for name in listed[1:])
    for name in listed:
        summary = group.get_command(click.Context(group), name).help.partition("\n\n")[0]
        assert "".join(summary.split()) in "".join(shown.split())


def test_commands_touch_no_private_attribute():
    found = [
        f"{path.name}:{node.lineno} {ast.unparse(node)}"
        for path in Path(headwise.cli.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and not node.attr.endswith("__")
        and node.attr not in ("_asdict", "_replace", "_fields", "_exit")  # the standard library's own
        and ast.unparse(node.value) not in ("self", "cls")
    ]
    assert not found
