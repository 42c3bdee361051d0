"""Accuracy and speed of the dependency parser on Universal Dependencies treebanks, with its own tags.

HEADWISE_DATA=... python benchmarks/dependency.py [--part dev] [TREEBANK...]
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import numpy as np

from headwise.dependency import DependencyParser
from headwise.text.conllu import read_conllu

TREEBANKS = ["UD_English-EWT", "UD_Hungarian-Szeged"]


def flat(lists):
    return np.array([value for values in lists for value in values])


def neighbour_baselines(sentences):
    """Each word's head is the word before it, or the word after it."""
    sizes = [len(sentence.tokens) for sentence in sentences]
    return flat(range(n) for n in sizes), flat([*range(2, n + 1), 0] for n in sizes)


def run(folder, part):
    test = list(read_conllu(folder.glob(f"*-{part}.conllu*")))
    start = time.process_time()
    parser = DependencyParser.train(read_conllu(folder.glob("*-train.conllu*")))
    training = time.process_time() - start
    with tempfile.TemporaryDirectory() as scratch:
        parser.save(path := Path(scratch, "model.hw"))
        size = path.stat().st_size
    tokens = [sentence.tokens for sentence in test]
    start = time.process_time()
    parses = list(parser.parse_many(tokens))
    parsing = time.process_time() - start

    gold = flat(sentence.heads for sentence in test)
    attached = flat(parse.heads for parse in parses) == gold
    named = flat(parse.relations for parse in parses) == flat(sentence.column("deprel") for sentence in test)
    tagged = flat(parse.upos for parse in parses) == flat(sentence.column("upos") for sentence in test)
    before, after = (100 * np.mean(heads == gold) for heads in neighbour_baselines(test))
    print(f"{folder.name}, {part}: {len(gold):,} words, punctuation included")
    uas, las, upos = (100 * right.mean() for right in (attached, attached & named, tagged))
    print(f"  UAS {uas:.2f}  LAS {las:.2f}  UPOS {upos:.2f}")
    print(f"  attach to the word before: UAS {before:.2f}; to the word after: UAS {after:.2f}")
    print(
        f"  training {training:.1f} s, model {size / 1e6:.1f} MB, {len(gold) / parsing:,.0f} words a second"
    )
    confidences = flat(parse.confidences for parse in parses)
    for threshold in 0.5, 0.9:
        kept = confidences >= threshold
        precision, recall = 100 * attached[kept].mean(), 100 * (attached & kept).mean()
        print(f"  confidence at least {threshold}: precision {precision:.1f}, recall {recall:.1f}")
    oracle = sum(
        max(
            np.sum(np.equal(parse.heads, sentence.heads)) for parse in parser.parse_kbest(sentence.tokens, 10)
        )
        for sentence in test
    )
    print(f"  best of 10 trees: UAS {100 * oracle / len(gold):.2f}")


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("treebanks", nargs="*", default=TREEBANKS)
    options.add_argument("--part", choices=["dev", "test"], default="test")
    arguments = options.parse_args()
    for name in arguments.treebanks:
        run(Path(os.environ["HEADWISE_DATA"], "ud", name), arguments.part)
