"""Reading, normalising and scoring trees, function tags, and induced head rules.

Needs the corpora that HEADWISE_DATA names. Times are processor seconds.
"""

import itertools
import os
import time
from collections import Counter
from pathlib import Path

import nltk

from headwise.evaluation import evaluate, evaluate_function_tags
from headwise.parsing.details.function_tags import FunctionTagger
from headwise.trees import choose_profile, induce_profile, normalise, read_trees

DATA = Path(os.environ["HEADWISE_DATA"])


def timed(title, work):
    start = time.process_time()
    result = work()
    print(f"{title:52}{time.process_time() - start:6.2f} s")
    return result


def head_agreement(title, train, held_out):
    """How often induced rules pick the built-in profile's head, in phrases of several children."""
    written, induced = choose_profile(train), induce_profile(train)
    rules = Counter(
        (node.label, tuple(child.label for child in node.children))
        for tree in held_out
        for node in normalise(tree, written).subtrees()
        if len(node.children) > 1
    )
    agreed = sum(n for rule, n in rules.items() if written.head_child(*rule) == induced.head_child(*rule))
    print(f"{'induced heads that agree, ' + title:52}{100 * agreed / rules.total():6.1f} %")


def main():
    path = DATA / "masc" / "train.mrg"
    train = timed("read MASC train", lambda: list(read_trees(path)))
    lines = path.read_text(encoding="utf-8").replace("\\)", "\\ )").splitlines()
    timed("the same with NLTK", lambda: [nltk.Tree.fromstring(line) for line in lines])
    profile = choose_profile(train)
    plain = timed("normalise it", lambda: [normalise(tree, profile) for tree in train])
    timed("score it", lambda: evaluate(train, plain))

    tagger = timed("train the function tagger", lambda: FunctionTagger.train(train, profile))
    print(f"{'its size':52}{sum(array.nbytes for array in tagger.bundle.arrays.values()) / 1000:6.0f} KB")
    for part in ("dev", "test"):
        gold = list(read_trees(DATA / "masc" / f"{part}.mrg"))
        scores = evaluate_function_tags(gold, [tagger.apply(normalise(tree, profile)) for tree in gold])
        print(f"{'function tags on the gold brackets of MASC ' + part:52}{scores.f1:6.2f} F1")

    head_agreement("MASC", train, gold)
    icepahc = read_trees(DATA / "icepahc")
    head_agreement("IcePaHC", list(itertools.islice(icepahc, 8000)), list(itertools.islice(icepahc, 2000)))


if __name__ == "__main__":
    main()
