"""What Windows needs. The other systems run these tests too, by passing for it."""

import errno
import os
import sys

import pytest

from headwise.cli import windows


@pytest.fixture(autouse=True)
def as_on_windows(monkeypatch, tmp_path):
    monkeypatch.setattr(windows, "WINDOWS", True)
    monkeypatch.chdir(tmp_path)


def test_wildcards_name_files_in_order(command, saved, toy_model):
    for name, text in ("[x]/b.txt", "Cats sleep."), ("[x]/a.txt", "Dogs bark."), ("[x]/c.md", "No."):
        saved(text, name)
    tag = ("tag", "--model", toy_model)
    assert command(*tag, "[x]/?.t*").out == command(*tag, "[x]/a.txt", "[x]/b.txt").out
    assert "*.none" in command(*tag, "*.none", status=1).err
    assert "also an input" in command(*tag, "[x]/*", "-o", "[x]/a.txt", status=2).err


def test_a_search_pattern_is_no_wildcard(command, saved):
    saved("(S (NP (NNS Dogs)) (VP (VBP bark)))", "NP")
    saved("(S (NP (NNS Cats)) (VP (VBP sleep)))", "NP2.mrg")
    assert command("search", "*", "NP*").out == command("search", "*", "NP", "NP2.mrg").out
    assert "Cats" in command("search", "*", "NP*").out


def test_the_null_device_is_an_output(command, saved, toy_model):
    assert command("parse", "--model", toy_model, saved("Dogs bark."), "-o", os.devnull).out == ""
    assert os.listdir() == ["input"]


def test_output_is_utf8_whatever_the_stream(headwise_cli, saved, toy_model, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    assert "Łęki.hw\n" in headwise_cli("info", saved(toy_model.read_bytes(), "Łęki.hw")).stdout


def test_only_a_pipe_can_have_lost_its_reader(monkeypatch, tmp_path):
    invalid = OSError(errno.EINVAL, "Invalid argument")
    reading, writing = os.pipe()
    with open(reading), open(writing, "w") as pipe, open("file", "w") as file, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert windows.is_closed_pipe(invalid)
        assert not windows.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument", "a?b"))
        patch.setattr(sys, "stdout", file)
        assert not windows.is_closed_pipe(invalid)


def test_a_pipe_that_is_read_aside_gives_what_has_arrived(monkeypatch):
    reading, writing = os.pipe()
    with open(reading) as pipe:
        monkeypatch.setattr(sys, "stdin", pipe)
        windows.let_ctrl_c_end_reading()
        assert sys.stdin is not pipe
        os.write(writing, b"one\r\n\x1a")
        assert sys.stdin.buffer.read1(100) == b"one\r\n\x1a"
        os.write(writing, b"two")
        os.close(writing)
        assert sys.stdin.buffer.read() == b"two"
