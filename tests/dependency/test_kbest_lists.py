import json
import re

import pytest

TREES = "(S (NP (NNS Dogs)) (VP (VBP chase) (NP (NNS cats))))\n(S (NP (NNS Cats)) (VP (VBP sleep)))\n" * 10
ROWS = "".join(f"{n}\t{word}" + "\t_" * 8 + "\n" for n, word in enumerate(["Dogs", "chase", "cats"], 1))


@pytest.mark.parametrize("kind", ["dependency", "counts"])
def test_each_of_k_best_has_its_own_id(headwise, kind):
    ambiguous = "(S (NP (NNS Dogs) (VBP chase)) (NP (NNS cats)))\n" * 10
    headwise(f"train parser trees -o model --kind {kind}", trees=TREES + ambiguous)
    found = headwise(
        "parse --model model --kbest 2 --format conllu new", new=f"# newdoc\n# sent_id = a\n{ROWS}\n{ROWS}"
    )
    assert re.findall("sent_id = (.*)", found) == ["a-1", "a-2", "2-1", "2-2"]
    assert found.count("newdoc") == 1


@pytest.mark.parametrize("format", ["conllu", "json"])
def test_dependencies_are_reranked(headwise, format):
    headwise("train parser trees -o model --kind dependency", trees=TREES)
    headwise(
        f"parse --model model --kbest 3 --format {format} --input lines new -o lists",
        new="Dogs chase cats\n" * 2,
    )
    best = headwise("rerank lists --corpus trees")
    assert [line.split("\t")[6] for line in best.splitlines() if line[:1].isdigit()] == list("202202")
    first, _ = map(json.loads, headwise("rerank lists --corpus trees --format json").splitlines())
    assert sorted(parse["rank"] for parse in first["parses"]) == [0, 1, 2]
    assert first["parses"][0]["heads"] == [2, 0, 2]
    assert "--format conllu" in headwise("rerank lists --corpus trees --format ptb", 2)
