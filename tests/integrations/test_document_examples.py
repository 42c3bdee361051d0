"""The examples on the vectorizer, and Manning and Schütze's worked values for what they use."""

import json
import math
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("sklearn", "1.6")

from scipy import sparse

EXAMPLES = Path(__file__).parents[2] / "examples" / "documents"
TEXTS = {
    "grain": ["Farmers sold wheat and corn.", "Farmers grow wheat.", "The corn was harvested by farmers."],
    "oil": ["Oil prices rose sharply.", "Crude oil prices fell.", "The refinery buys crude oil."],
}


def example(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    records = [{"text": text, "label": label} for label, texts in TEXTS.items() for text in texts]
    (tmp_path / "news.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records), "utf-8")
    monkeypatch.chdir(tmp_path)

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments, "news.jsonl"])
        runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        return [line.split("\t") for line in capsys.readouterr().out.splitlines()]

    return run


def test_search_matches_other_inflections(run):
    rows = run("search", "refineries that bought")
    assert (rows[0][1], rows[1][0]) == ("6", "0.000")


def test_lsi_finds_documents_without_the_word(run):
    rows = run("search", "the refinery", "--dimensions", "2")
    assert {id for cosine, id in rows if float(cosine) > 0.9} == {"4", "5", "6"}


@pytest.mark.parametrize("method", ["k-means", "single-link", "complete-link", "group-average", "mixture"])
def test_clusters(run, method):
    assert "".join(label for label, _ in run("clusters", method, "2")) in ("000111", "111000")


def test_categories(run, tmp_path):
    test = [{"text": "Farmers buy wheat.", "label": "grain"}, {"text": "Crude oil rose.", "label": "oil"}]
    (tmp_path / "train.jsonl").write_bytes((tmp_path / "news.jsonl").read_bytes())
    (tmp_path / "news.jsonl").write_text("\n".join(map(json.dumps, test)), "utf-8")
    assert [accuracy for _, accuracy in run("categories", "train.jsonl")] == ["1.000"] * 4


def test_the_textbooks_cosines():
    order, cosines = example("search")["rank"]([[0.71, 0.71]], [[0.13, 0.99], [0.8, 0.6], [0.99, 0.13]])
    assert order[0, 0] == 1
    assert cosines[0] == pytest.approx([0.7932, 0.9899, 0.7932], abs=5e-5)


def test_the_textbooks_lsi():
    search = example("search")
    documents = np.array(
        [list(map(int, row)) for row in ["101000", "010000", "110000", "100110", "000101"]]
    ).T
    values = search["reduction"](5).fit(documents).singular_values_
    assert values == pytest.approx([2.162501, 1.594382, 1.275290, 1, 0.393915], abs=1e-6)
    reduction = search["reduction"](2)
    vectors = reduction.fit_transform(documents)
    wanted = [
        [1.6189, 0.6049, 0.4403, 0.9657, 0.7030, 0.2627],
        [-0.4567, -0.8426, -0.2962, 0.9973, 0.3506, 0.6467],
    ]
    assert pytest.approx(np.array(wanted), abs=1e-4) == (vectors * np.sign(vectors[3])).T
    _, cosines = search["rank"](reduction.transform(documents[2:3]), vectors)  # d3, folded in
    assert cosines[0] == pytest.approx([0.950, 0.937, 1, 0.176, 0.494, -0.205], abs=1e-3)


def test_the_textbooks_term_weight():
    assert example("categories")["term_weights"](sparse.csr_matrix([[6, 83]]))[0, 0] == pytest.approx(
        5.09, abs=5e-3
    )


def test_the_textbooks_information_gain():
    labels = np.repeat([1, 0, 1, 0], [693, 5284, 1607, 97])  # 5,977 at 0.116, and 1,704 at 0.943
    tree = example("categories")["classifiers"]()["decision tree"][-1]
    tree = tree.fit(np.repeat([0, 1], [5977, 1704])[:, None], labels).tree_
    bits = tree.impurity[0] - tree.impurity[1:] @ tree.n_node_samples[1:] / len(labels)
    assert (bits, bits * math.log(2)) == pytest.approx((0.408, 0.283), abs=1.5e-3)


def test_the_textbooks_maximum_entropy():
    model = example("categories")["classifiers"]()["maximum entropy"][-1].set_params(
        C=1e9, fit_intercept=False
    )
    model.fit([[0], [0], [1], [1], [1]], [0, 1, 0, 1, 1])
    joint = model.predict_proba([[0], [1]]) * [[0.4], [0.6]]
    assert joint.ravel() == pytest.approx([0.2, 0.2, 0.2, 0.4], abs=1e-3)
    assert math.exp(model.coef_[0, 0]) == pytest.approx(2, abs=1e-2)
