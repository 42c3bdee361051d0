import os
import time
from concurrent.futures import ThreadPoolExecutor
from operator import attrgetter

import pytest
import toy

from headwise.cli.main import run

distributed = pytest.importorskip("distributed")
import dask.bag  # noqa: E402
import psutil  # noqa: E402

from headwise.integrations import dask as headwise_dask  # noqa: E402

LINES = [" ".join(tokens) for tokens in toy.SENTENCES]


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **settings) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def parse_files(client, toy_model):
    return lambda *more: run(
        ["parse", "--scheduler", client.scheduler.address, "--model", str(toy_model), *map(str, more)]
    )


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def test_a_bag_loads_the_model_once_on_each_worker(client):
    def loads():
        from headwise.integrations.dask import _loaded

        return _loaded.cache_info().misses

    before = client.run(loads)
    trees = headwise_dask.parse(dask.bag.from_sequence(LINES, npartitions=10), toy.parser())
    assert trees.compute(scheduler=client) == list(map(str, toy.parser().parse_many(LINES)))
    assert max(count - before[worker] for worker, count in client.run(loads).items()) == 1


def test_documents_and_other_results():
    bag = dask.bag.from_sequence(["It works. Dogs bark.", ""])
    found = headwise_dask.parse(bag, documents=True, convert=attrgetter("tokens")).compute(
        scheduler="threads"
    )
    assert found == [[["It", "works", "."], ["Dogs", "bark", "."]], []]


def test_a_column_keeps_its_index_and_its_gaps():
    pandas, frames = pytest.importorskip("pandas"), pytest.importorskip("dask.dataframe")
    table = pandas.DataFrame({"text": [LINES[0], None, LINES[1], None]}, index=[3, 3, 5, 9])
    frame = frames.from_pandas(table, npartitions=3)
    found = headwise_dask.parse(frame["text"], toy.parser()).compute(scheduler="sync")
    assert found.index.tolist() == [3, 3, 5, 9]
    assert found.isna().tolist() == [False, True, False, True]
    assert found.dropna().tolist() == list(map(str, toy.parser().parse_many(LINES[:2])))
    frame = frames.from_pandas(table.reset_index(drop=True), npartitions=2)
    frame["trees"] = headwise_dask.parse(frame["text"], toy.parser(), documents=True)
    assert frame.compute(scheduler="sync")["trees"][2] == [str(toy.parser().parse(LINES[1]))]
    for wrong in (frame, table["text"], LINES):
        with pytest.raises(TypeError, match="one column"):
            headwise_dask.parse(wrong)


def test_a_rerun_does_only_what_is_left(parse_files, tmp_path, capsys):
    source, out = tmp_path / "in", tmp_path / "out"
    (source / "deep").mkdir(parents=True)
    for name in ("a.txt", "deep/a.txt", "changed.txt"):
        (source / name).write_text(LINES[0])
    (source / "bad.txt").write_bytes(b"\x1f\x8b not gzip")
    (source / "long.txt").write_text("dogs " * 300)
    assert parse_files(source, "-o", out, "--format", "json") == 1
    messages = capsys.readouterr().err
    assert f"error: {source / 'bad.txt'}" in messages and "1 of 5 files failed" in messages
    assert f"warning: {source / 'long.txt'}: 1 of 1 sentences got a degraded tree" in messages
    assert set(contents(out)) == {"a.txt.jsonl", "deep/a.txt.jsonl", "changed.txt.jsonl", "long.txt.jsonl"}

    (out / "a.txt.jsonl").write_text("kept")
    os.utime(out / "changed.txt.jsonl", (0, 0))
    for name in ("bad.txt", "changed.txt"):
        (source / name).write_text(LINES[1])
    assert parse_files(source, "-o", out, "--format", "json") == 0
    assert "2 files parsed, 3 already finished" in capsys.readouterr().err
    found = contents(out)
    assert found["a.txt.jsonl"] == b"kept"
    assert found["bad.txt.jsonl"] == found["changed.txt.jsonl"] != found["deep/a.txt.jsonl"]


def test_bad_calls_write_nothing(parse_files, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in ("a/x", "b/x", "b/x.mrg"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(LINES[0])
    for arguments, message in [
        ("a", "-o with a folder"),
        ("-o out", "files or folders"),
        ("a -o b/x", "-o with a folder"),
        ("a -o a/out", "outside a"),
        ("a b -o out", "both be written"),
        ("b/x b/x.mrg -o b", "also an input"),
        ("a -o out --threads 2", "--nthreads"),
        ("a -o out --input lattice", "does not go with lattices"),
    ]:
        assert parse_files(*arguments.split()) == 2
        assert message in capsys.readouterr().err
    assert len(contents(tmp_path)) == 3


def test_a_worker_killed_midway_changes_nothing(client, parse_files, toy_model, tmp_path):
    source, out = tmp_path / "in", tmp_path / "out"
    source.mkdir()
    for number in range(4):
        (source / f"{number}.txt").write_text("\n".join(LINES[number:] * 20))

    def set_trap():
        """The first worker to begin a file stalls in it, so that the kill cannot come too late."""
        from headwise.cli.commands.parse.job import ParseJob

        def write(job, batches, stream, usual=ParseJob.write):
            try:
                (tmp_path / "sprung").mkdir()
            except FileExistsError:
                return usual(job, batches, stream)
            stream.write(b"(ROOT (cut short")
            stream.flush()
            (tmp_path / f"{os.getpid()}.stalled").touch()
            time.sleep(600)

        ParseJob.write = write

    client.run(set_trap)
    with ThreadPoolExecutor(1) as pool:
        status = pool.submit(parse_files, source, "-o", out, "--input", "tokens")
        while not (stalled := list(tmp_path.glob("*.stalled"))) and not status.done():
            time.sleep(0.02)
        unfinished = list(out.glob(".*.partial"))
        psutil.Process(int(stalled[0].stem)).kill()
        assert status.result() == 0 and unfinished

    serial = tmp_path / "serial"
    serial.mkdir()
    for path in source.iterdir():
        options = ["--model", str(toy_model), "--input", "tokens", "-o", str(serial / f"{path.name}.mrg")]
        assert run(["parse", str(path), *options]) == 0
    assert contents(out) == contents(serial)
