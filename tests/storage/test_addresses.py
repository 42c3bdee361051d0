import gzip
import os

import pytest

fsspec = pytest.importorskip("fsspec")


@pytest.fixture
def memory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    system = fsspec.filesystem("memory")
    system.pipe({"/t/in/a.txt": b"Dogs bark.", "/t/in/.hidden": b"No."})
    system.pipe("/t/in/deep/b.csv.gz", gzip.compress(b"id,text\nr1,Cats sleep.\n"))
    yield system
    system.rm("/t", recursive=True)
    assert not os.listdir()


def test_reading_and_writing_at_addresses(memory, command, toy_model):
    trees = command("parse", "memory://t/in", "--model", toy_model).out.splitlines(keepends=True)
    assert len(trees) == 2 and "Dogs" in trees[0] and "Cats" in trees[1]
    command("parse", "memory://t/in", "--model", toy_model, "-o", "memory://t/out/all.mrg")
    command("parse", "memory://t/in/", "--model", toy_model, "-o", "memory://t/out/")
    assert {name: memory.cat(name).decode() for name in memory.find("/t/out")} == {
        "/t/out/all.mrg": "".join(trees),
        "/t/out/a.txt.mrg": trees[0],
        "/t/out/deep/b.csv.gz.mrg": trees[1],
    }


def test_a_failure_leaves_the_old_file(memory, command, toy_model):
    memory.pipe({"/t/in/z.pdf": b"%PDF-1.4", "/t/out/old": b"old"})
    command("parse", "memory://t/in", "--model", toy_model, "-o", "memory://t/out/old", status=1)
    assert memory.find("/t/out") == ["/t/out/old"] and memory.cat("/t/out/old") == b"old"


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("memory://t/in -o memory:///t/in/a.txt", 2, "also an input"),
        ("memory://t/in -o memory://t/in/new/", 2, "outside"),
        ("memory://t/in -o nowhere://t/new/", 1, "cannot use nowhere://"),
        ("memory://t/missing", 1, "t/missing: No such file"),
    ],
)
def test_bad_addresses(memory, command, arguments, status, message):
    assert message in command("parse", *arguments.split(), status=status).err
