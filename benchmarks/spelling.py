"""The spelling corrector beside symspellpy and pyspellchecker, all with symspellpy's English word list.

    python benchmarks/spelling.py [--dev] [--quick] [--slow]

Each set of misspellings is split by a hash of the correction, so that no word is in two parts: a half to train
on, a quarter for development and a quarter to test. Clean text is MASC's; context comes from its
training part. --quick leaves out the clean text and the other ways to train.

pyspellchecker takes about a second for a word that is two edits from any other. Without --slow it is not run on
those, and is counted right unless the answer is out of its reach or a commoner word is within it.
"""

import argparse
import os
import time
import zlib
from importlib.resources import files
from pathlib import Path

from spellchecker import SpellChecker
from symspellpy import SymSpell, Verbosity

from headwise import read_trees
from headwise.words import Speller

DATA = Path(os.environ["HEADWISE_DATA"])


def misspellings():
    """Each set's pairs of single words in lower case. Wikipedia's entries with several answers are left out."""
    wikipedia = [
        line.split("->") for line in (DATA / "misspellings/wikipedia.txt").read_text("utf-8").splitlines()
    ]
    rows = [
        line.split("\t") for line in (DATA / "misspellings/toefl-spell.tsv").read_text("utf-8").splitlines()
    ]
    for name, pairs in ("Wikipedia", wikipedia), ("TOEFL", [(row[2], row[4]) for row in rows[1:]]):
        yield name, [(a.lower(), b.lower()) for a, b in pairs if (a + b).isalpha() and a.lower() != b.lower()]


def part(pairs, *quarters):
    return [pair for pair in pairs if zlib.crc32(pair[1].encode()) % 4 in quarters]


def run(first, pairs):
    """The share of right first suggestions, and words a processor second."""
    first("warmup")
    start = time.process_time()
    right = sum(first(typed) == meant for typed, meant in pairs)
    return 100 * right / len(pairs), len(pairs) / (time.process_time() - start)


def first_of(speller):
    return lambda word: next((found.lower() for found, _ in speller.suggest(word, 1)), None)


def sentences(name):
    return [
        " ".join(
            node.children[0] for node in tree.subtrees() if node.is_preterminal and node.label != "-NONE-"
        )
        .replace(" n't", "n't")
        .replace(" '", "'")
        for tree in read_trees(DATA / "masc" / f"{name}.mrg")
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dev", action="store_true", help="report on the development parts")
    parser.add_argument("--quick", action="store_true", help="only compare with the peers")
    parser.add_argument("--slow", action="store_true", help="give pyspellchecker every pair")
    options = parser.parse_args()
    listed = (files("symspellpy") / "frequency_dictionary_en_82_765.txt").read_text("utf-8-sig")
    words = {word: int(count) for word, count in map(str.split, listed.splitlines())}
    sets = dict(misspellings())
    training = [pair for pairs in sets.values() for pair in part(pairs, 0, 1)]
    held_out = {name: part(pairs, 2 if options.dev else 3) for name, pairs in sets.items()}

    symspell = SymSpell(max_dictionary_edit_distance=2)
    for word, count in words.items():
        symspell.create_dictionary_entry(word, count)
    checker = SpellChecker(language=None, distance=2 if options.slow else 1)
    checker.word_frequency.load_json(words)
    ours = first_of(Speller.train(words, pairs=training))
    others = {"symspellpy": lambda word: next((s.term for s in symspell.lookup(word, Verbosity.TOP)), None)}
    if not options.quick:
        others["headwise, untrained"] = first_of(Speller.train(words))
        others["headwise, EM without the answers"] = first_of(
            Speller.train(words, text=[a for a, _ in training])
        )

    def checker_is_right(typed, meant):
        if (found := checker.correction(typed)) is not None or options.slow:
            return found == meant
        if meant not in words or not checker.edit_distance_1(typed) & checker.edit_distance_1(meant):
            return False
        return all(rival.count <= words[meant] for rival in symspell.lookup(typed, Verbosity.ALL))

    for name, pairs in held_out.items():
        right, rate = run(ours, pairs)
        print(f"{name}, {len(pairs):,} pairs\n  {'headwise':40}{right:5.1f}%")
        for label, first in others.items():
            right, other_rate = run(first, pairs)
            speed = f"; headwise is {rate / other_rate:.1f} times as fast" * (label == "symspellpy")
            print(f"  {label:40}{right:5.1f}%{speed}")
        share = sum(checker_is_right(*pair) for pair in pairs) / len(pairs)
        print(f"  {'pyspellchecker' + ', at most' * (not options.slow):40}{100 * share:5.1f}%")
    if options.quick:
        return

    trained = Speller.train(words, pairs=training, text=sentences("train")[::3])
    clean = "\n".join(sentences("dev" if options.dev else "test"))
    count = sum(any(map(str.isalpha, token)) for token in clean.split())
    for real_words in False, True:
        changes = trained.corrections(clean, real_words=real_words)
        print(f"Clean text, real_words={real_words}: {len(changes) / count:.3%} of {count:,} words change")


if __name__ == "__main__":
    main()
