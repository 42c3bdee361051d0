"""Word senses by five-fold cross-validation, beside scikit-learn's naive Bayes on the bag of context words.

    python benchmarks/senses.py [--all] [--no-parse] [--seed N]

Each word's examples are shuffled and cut into five. --all adds the other methods. Those that need no labels
learn from all the examples, and a cluster is given the commonest sense of its members.
"""

import argparse
import os
import random
import time
from collections import Counter
from pathlib import Path
from unittest.mock import patch

import numpy as np
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.naive_bayes import MultinomialNB

from headwise.reading import Reading
from headwise.words import SenseTagger
from headwise.words.english import english_parser
from headwise.words.senses.cues import cues_of
from headwise.words.senses.reading import read_occurrences

DATA = Path(os.environ["HEADWISE_DATA"])
SEEDS = {  # model-chosen, for the two or three commonest senses
    "hard": {"HARD1": "believe imagine find", "HARD2": "work look", "HARD3": "surface rock"},
    "interest": {"interest_6": "rates payments", "interest_5": "stake minority", "interest_1": "expressed"},
    "line": {"product": "computer products", "phone": "telephone call", "cord": "rope fishing"},
}


def plain_bayes(train, test):
    bags = CountVectorizer(analyzer=lambda one: [token.lower() for token in one.tokens])
    model = MultinomialNB().fit(bags.fit_transform(train), [one.sense for one in train])
    return model.predict(bags.transform(test))


def ours(method):
    return lambda train, test: [s.sense for s in SenseTagger.train(train, method, parse=False).tag_many(test)]


def cross_validate(predict, examples):
    right = 0
    for fold in range(5):
        test = examples[fold::5]
        train = [one for index, one in enumerate(examples) if index % 5 != fold]
        right += sum(found == one.sense for found, one in zip(predict(train, test), test, strict=True))
    return 100 * right / len(examples)


def unsupervised(word, examples):
    def senses(tagger):
        return [
            (found.sense, one.sense) for found, one in zip(tagger.tag_many(examples), examples, strict=True)
        ]

    yield (
        "bootstrapping",
        100 * np.mean([a == b for a, b in senses(SenseTagger.bootstrap(examples, SEEDS[word], parse=False))]),
    )
    pairs = Counter(senses(SenseTagger.cluster(examples, len({one.sense for one in examples}), parse=False)))
    best = {cluster: count for (cluster, _), count in reversed(pairs.most_common())}
    yield "EM clusters", 100 * sum(best.values()) / len(examples)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true")
    parser.add_argument("--no-parse", action="store_true", help="take no cues from the parser")
    parser.add_argument("--seed", type=int, default=1, help="of the shuffle; 0 was used in development")
    options = parser.parse_args()
    methods = {"plain naive Bayes": plain_bayes, "log-linear": ours("loglinear")}
    if options.all:
        methods |= {"naive Bayes, same cues": ours("bayes"), "Flip-Flop": ours("flipflop")}
    table = {}
    for word in SEEDS:
        found = read_occurrences([str(DATA / f"senseval/{word}.pos.xz")], Reading(), None, labelled=True)
        examples = [one for one, _ in found]
        random.Random(options.seed).shuffle(examples)
        start = time.process_time()
        cues = dict(
            zip(
                map(id, examples),
                cues_of(examples, None if options.no_parse else english_parser()),
                strict=True,
            )
        )
        # An example's cues depend on it alone, so they are found once for all the folds.
        with patch(
            "headwise.words.senses.tagger.cues_of", lambda some, _, own=cues: [own[id(x)] for x in some]
        ):
            SenseTagger.train(examples, parse=False)
            print(f"{word}: training on {len(examples):,} takes {time.process_time() - start:.1f} s")
            scores = {
                "commonest sense": 100 * max(Counter(x.sense for x in examples).values()) / len(examples)
            }
            scores |= {name: cross_validate(predict, examples) for name, predict in methods.items()}
            scores |= dict(unsupervised(word, examples)) if options.all else {}
        for name, score in scores.items():
            table.setdefault(name, []).append(score)
    print(f"{'':24}" + "".join(f"{name:>10}" for name in [*SEEDS, "mean"]))
    for name, scores in table.items():
        print(f"{name:24}" + "".join(f"{score:10.1f}" for score in [*scores, np.mean(scores)]))


if __name__ == "__main__":
    main()
