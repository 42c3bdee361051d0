import contextlib
import csv
import json
import os
import time
from concurrent.futures import ThreadPoolExecutor
from operator import attrgetter

import numpy as np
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
        # On a busy machine a killed worker may be slow to come back.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "10m"}),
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
    bad, changed, deep = (json.loads(found[f"{name}.txt.jsonl"]) for name in ("bad", "changed", "deep/a"))
    assert bad["tree"] == changed["tree"] != deep["tree"] and bad["file"] == str(source / "bad.txt")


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

        def write(job, batches, stream, advance, usual=ParseJob.write):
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


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"documents": True},
        {"convert": attrgetter("tags")},
        {"convert": attrgetter("score"), "dtype": "Float64"},
    ],
)
def test_a_column_of_results_goes_to_parquet_and_back(tmp_path, options):
    pandas, frames = pytest.importorskip("pandas"), pytest.importorskip("dask.dataframe")
    frame = frames.from_pandas(pandas.DataFrame({"text": [None, None, LINES[0], LINES[1]]}), npartitions=2)
    frame["result"] = headwise_dask.parse(frame["text"], toy.parser(), **options)
    frame.to_parquet(tmp_path, compute_kwargs={"scheduler": "sync"})
    expected = [options.get("convert", str)(toy.parser().parse(line)) for line in LINES[:2]]
    expected = [[one] for one in expected] if "documents" in options else expected
    for back in pandas.read_parquet(tmp_path), frames.read_parquet(tmp_path).compute(scheduler="sync"):
        assert back["result"].isna().tolist() == [True, True, False, False]
        assert [x if isinstance(x, str | float) else list(x) for x in back["result"].tolist()[2:]] == expected


@pytest.mark.parametrize("kind", [list, tuple, np.array])
def test_a_column_of_token_lists(kind):
    pandas, frames = pytest.importorskip("pandas"), pytest.importorskip("dask.dataframe")
    sentences = [["Dogs", "do", "n't", "say", '"', "a\\b", "..."] * 5, ["Go"]]
    column = frames.from_pandas(pandas.Series([*map(kind, sentences), '("Go")']), npartitions=1)
    found = headwise_dask.parse(column, toy.parser(), convert=attrgetter("tokens")).compute(scheduler="sync")
    assert found.tolist() == [*sentences, ["(", '"', "Go", '"', ")"]]


def test_the_cluster_takes_addresses_and_records(parse_files, command, toy_model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text(f"key,body\nr1,{LINES[0]}\n")
    options = ["--text-field", "body", "--id-field", "key", "--format", "json"]
    assert parse_files("a.csv", "-o", (tmp_path / "out").as_uri(), *options) == 0
    local = command("parse", "a.csv", "--model", toy_model, *options).out
    assert contents(tmp_path / "out") == {"a.csv.jsonl": local.encode()} and '"id": "r1"' in local
    assert sorted(os.listdir()) == ["a.csv", "out"]


def test_records_go_to_parquet_though_a_worker_is_lost(client, tmp_path):
    pandas = pytest.importorskip("pandas")
    with open(tmp_path / "a.csv", "w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows(
            [("id", "text"), *((f"r{n}", f"{line}\nDogs bark.") for n, line in enumerate(LINES))]
        )

    def tree(parse):
        """Ends the first worker that has got so far."""
        if parse.tokens == ["Dogs", "bark", "."]:
            with contextlib.suppress(FileExistsError):
                (tmp_path / "lost").mkdir()
                os._exit(1)
        return str(parse)

    client.wait_for_workers(2, timeout=120)
    frame = headwise_dask.read_documents(tmp_path / "a.csv").repartition(npartitions=4)
    frame["trees"] = headwise_dask.parse(frame["text"], toy.parser(), documents=True, convert=tree)
    frame.to_parquet(tmp_path / "out", compute_kwargs={"scheduler": client})
    back = pandas.read_parquet(tmp_path / "out")
    found = [(id, one) for id, trees in zip(back["id"], back["trees"], strict=True) for one in trees]
    assert found == [(parse.origin.id, str(parse)) for parse in toy.parser().parse_files(tmp_path / "a.csv")]
    assert (tmp_path / "lost").exists()
