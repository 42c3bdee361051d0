import importlib
import itertools
import os
import shutil
import subprocess
import sys
from array import array
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import toy

from headwise import InputError, Parser, Tree
from headwise.parsing.compiled import Workspace

HERE = Path(__file__).parent
SENTENCES = [
    *toy.SENTENCES[:4],
    [],
    ["``", "THE", "Dog", "’s", "café", "''", "(", "—", "`", "\U0001f600", "'", "."],
]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The example, built by its own setup.py, and the probe, built in the same way."""
    pytest.importorskip("Cython")
    folder = tmp_path_factory.mktemp("compiled")
    for name in ("setup.py", "phrase_lengths.pyx"):
        shutil.copy(HERE.parents[1] / "examples" / "compiled" / name, folder)
    shutil.copy(HERE / "probe.pyx", folder)
    command = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
    subprocess.run(command, cwd=folder, check=True, env={**os.environ, "CFLAGS": "-O0"})
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        return {name: importlib.import_module(name) for name in ("phrase_lengths", "probe")}


def raw_parse(built, workspace, text, offsets, bounds):
    return built["probe"].parse(workspace, text, array("i", offsets).tobytes(), array("i", bounds).tobytes())


def parse(built, workspace, sentences):
    """Rebuild each tree from the parent links alone."""
    tokens = [token.encode() for sentence in sentences for token in sentence]
    offsets, bounds = (itertools.accumulate(map(len, parts), initial=0) for parts in (tokens, sentences))
    results = []
    trees = raw_parse(built, workspace, b"".join(tokens), offsets, bounds)
    for (status, nodes), words in zip(trees, sentences, strict=True):
        below = [[] for _ in range(len(nodes) + 1)]
        for place, node in reversed(list(enumerate(nodes))):
            tree = Tree(
                workspace.labels[node["label"]], words[node["start"]] if node["is_tag"] else below[place]
            )
            assert tree.leaves() == words[node["start"] : node["end"]]
            below[node["parent"]].insert(0, tree)
        results.append(({0: "ok", 1: "fallback", 3: "split"}[status], Tree("ROOT", below[-1])))
    return results


def expected(parser, sentences):
    return [(parse.status, parse.tree) for parse in parser.parse_many(sentences)]


def test_the_example_counts_as_python_does_on_two_threads(built, english):
    sentences = toy.SENTENCES[:6]
    lines = "\n".join(map(" ".join, sentences)).encode()
    phrases = [node for parse in english.parse_many(sentences) for node in parse.constituents("NP")]
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(built["phrase_lengths"].phrase_lengths, [english] * 2, [lines] * 2, ["NP"] * 2))
    assert found == [(len(phrases), sum(node.end - node.start for node in phrases))] * 2


@pytest.mark.parametrize("preset", ["fast", "default", "accurate"])
def test_a_guided_model_gives_the_same_trees_without_the_python_engine(built, preset, monkeypatch):
    parser = Parser.load(preset=preset)
    wanted, workspace = expected(parser, SENTENCES), Workspace(parser)
    if parser._engine.network is not None:
        monkeypatch.delattr(type(parser._engine), "parse")
    assert parse(built, workspace, SENTENCES) == wanted
    assert parse(built, workspace, SENTENCES[1:2]) == wanted[1:2]
    assert parse(built, workspace, []) == []


@pytest.mark.parametrize("guided", [False, True])
def test_what_needs_the_engine_gives_the_same_trees(built, guided):
    parser = Parser(toy.guided_bundle()) if guided else toy.parser()
    sentences = [*SENTENCES, ["Dogs", "bark", ";"] * 200, ["x" * 2000]]
    assert parse(built, Workspace(parser), sentences) == expected(parser, sentences)


def test_a_batch_may_begin_anywhere_in_the_arrays(built, english):
    workspace = Workspace(english)
    alone = raw_parse(built, workspace, b"Dogsbark", [0, 4, 8], [0, 2])
    assert raw_parse(built, workspace, b"NoDogsbark", [0, 2, 6, 10], [1, 3]) == alone


@pytest.mark.parametrize(
    ("text", "offsets", "bounds", "message"),
    [
        (b"a\xff", [0, 1, 2], [0, 2], "not UTF-8"),
        (b"a", [0, 1, 1], [0, 2], "empty"),
        (b"ab", [0, 2, 1], [0, 2], "descend"),
        (b"ab", [0, 1, 2], [-1, 2], "negative"),
    ],
)
def test_bad_input_raises(built, english, text, offsets, bounds, message):
    with pytest.raises(InputError, match=message):
        raw_parse(built, Workspace(english), text, offsets, bounds)
