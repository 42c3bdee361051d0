"""Search on Cranfield and categories on Reuters, with and without features from parses.

    python benchmarks/retrieval.py [cranfield] [reuters] [--all]

Needs the corpora that HEADWISE_DATA names. The default is Cranfield. Reuters takes about half a minute
on every fourth story, or several minutes with --all.
"""

import json
import lzma
import os
import re
import runpy
import sys
import time
import warnings
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
from sklearn.feature_extraction.text import CountVectorizer, TfidfTransformer
from sklearn.metrics import f1_score
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MultiLabelBinarizer
from sklearn.svm import LinearSVC

from headwise.evaluation import average_precision
from headwise.integrations.sklearn import CategoryLevelClassifier, ParseVectorizer, TermWeightClassifier

DATA = Path(os.environ["HEADWISE_DATA"])
EXAMPLES = Path(__file__).parent.parent / "examples" / "documents"
GROUPS = {
    "energy": "crude nat-gas",
    "crops": "grain coffee sugar cocoa cotton rubber orange veg-oil",
    "metals": "gold copper alum tin iron-steel",
    "money": "money-fx interest money-supply reserves",
    "economy": "trade gnp cpi ipi jobs bop retail wpi housing",
    "companies": "earn acq",
}


def feature_sets(train, test):
    """Pairs of count matrices. The parser runs once, and its columns are then chosen by name."""
    start = time.process_time()
    words = CountVectorizer(stop_words="english")
    sets = {"words": (words.fit_transform(train), words.transform(test))}
    middle = time.process_time()
    vectorizer = ParseVectorizer()
    counts = vectorizer.fit_transform(train), vectorizer.transform(test)
    print(f"  counting words took {middle - start:.1f} s, and parsing {time.process_time() - middle:.1f} s")
    kinds = np.array([name.partition("=")[0] for name in vectorizer.get_feature_names_out()])
    repeated = counts[0].getnnz(axis=0) > 1
    for name, columns in {
        "lemmas": kinds == "lemma",
        "+ phrases": (kinds == "lemma") | (repeated & (kinds == "phrase")),
        "+ dependencies": (kinds == "lemma") | repeated,
    }.items():
        sets[name] = tuple(own[:, columns] for own in counts)
    print(" " * 36 + "".join(f"{name:>16}" for name in sets))
    return sets.values()


def row(title, values):
    print(f"  {title:34}" + "".join(f"{100 * value:16.1f}" for value in values), flush=True)


def abstracts(text):
    """Cranfield is in lower case with a space before each period, which hides its sentences."""
    bodies = [entry.partition("\n.W\n")[2] for entry in re.split(r"(?m)^\.I ", text)[1:]]
    return [re.sub(r" \.(?:\s+|$)", ".\n\n", " ".join(body.split())) for body in bodies]


def cranfield():
    search, folder = runpy.run_path(str(EXAMPLES / "search.py")), DATA / "cranfield"
    documents = abstracts(lzma.decompress((folder / "cran.all.1400.xz").read_bytes()).decode())
    queries = abstracts((folder / "cran.qry").read_text("utf-8"))
    relevant = defaultdict(set)
    for query, document, grade in np.loadtxt(folder / "cranqrel", int).tolist():
        if grade > 0:
            relevant[query - 1].add(document - 1)
    print(f"Cranfield: mean average precision of {len(relevant)} queries in {len(documents):,} abstracts")
    sets = feature_sets(documents, queries)

    def score(counts, asked, dimensions):
        weighting = search["weighting"](dimensions)
        vectors = weighting.fit_transform(counts)
        order, _ = search["rank"](weighting.transform(asked), vectors)
        return np.mean(
            [average_precision(order[query].tolist(), wanted) for query, wanted in relevant.items()]
        )

    for title, dimensions in ("tf-idf", None), ("LSI, 200 dimensions", 200):
        row(title, [score(*counts, dimensions) for counts in sets])


def reuters():
    with lzma.open(DATA / "reuters" / "apte-mod.jsonl.xz", "rt", encoding="utf-8") as lines:
        stories = list(map(json.loads, lines))[:: 1 if "--all" in sys.argv else 4]
    parts = [[story for story in stories if story["split"] == split] for split in ("train", "test")]
    print(f"Reuters: {len(parts[0]):,} training and {len(parts[1]):,} test stories")
    # The first line is a headline in capitals.
    texts = [
        [re.sub(r"^.*", lambda line: line[0].lower() + "\n", story["text"]) for story in part]
        for part in parts
    ]
    sets = feature_sets(*texts)
    binarizer = MultiLabelBinarizer().fit(story["labels"] for story in stories)
    train, test = (binarizer.transform(story["labels"] for story in part) for part in parts)
    svm = make_pipeline(TfidfTransformer(sublinear_tf=True), OneVsRestClassifier(LinearSVC(random_state=0)))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Label not")  # A part of the corpus lacks some rare categories.
        found = [svm.fit(counts, train).predict(asked) for counts, asked in sets]
    for average in "micro", "macro":
        row(
            f"linear SVM, {average} F1",
            [f1_score(test, own, average=average, zero_division=0) for own in found],
        )

    parents = {category: group for group, members in GROUPS.items() for category in members.split()}
    alone = Counter(story["labels"][0] for story in parts[0] if len(story["labels"]) == 1)
    topics = [[category] for category, _ in alone.most_common(27)]
    rows = [[i for i, story in enumerate(part) if story["labels"] in topics] for part in parts]
    labels = [[part[i]["labels"][0] for i in own] for part, own in zip(parts, rows, strict=True)]
    print(
        f"  accuracy on the {len(rows[1]):,} test stories with one topic, among the commonest {len(topics)}:"
    )
    classifiers = runpy.run_path(str(EXAMPLES / "categories.py"))["classifiers"]() | {
        "category levels, flat": CategoryLevelClassifier(),
        "category levels, flat, root 0.75": CategoryLevelClassifier(root_level=0.75),
        "category levels, tree, root 0.75": CategoryLevelClassifier(parents, root_level=0.75),
        "term weights, none learned": TermWeightClassifier(rounds=0),
        "term weights": TermWeightClassifier(),
    }
    for title, model in classifiers.items():
        row(
            title,
            [model.fit(own[rows[0]], labels[0]).score(asked[rows[1]], labels[1]) for own, asked in sets],
        )


if __name__ == "__main__":
    for name in [name for name in sys.argv[1:] if name != "--all"] or ["cranfield"]:
        {"cranfield": cranfield, "reuters": reuters}[name]()
