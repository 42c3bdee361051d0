"""Trigger models beside the Kneser-Ney trigram, on a slice of the novels.

    python benchmarks/triggers.py [--dev] [--links] [--every N] [--features N]

The slice is every Nth paragraph of each book, tokenized as in lm_corpora.py; a paragraph is one history. Every
tenth book is for testing, and the one before it for development. Of the other books' paragraphs, one in five is
kept from the base trigram to train the features. They are then put on the baseline, a trigram
trained on all five.
"""

import argparse
import gzip
import re
import time

from lm_corpora import DATA

from headwise.lm import LanguageModel
from headwise.words import TriggerModel


def novels(every):
    parts = {"train": [], "dev": [], "test": []}
    for number, book in enumerate(sorted((DATA / "text/eltec").glob("*.txt.gz")), 1):
        with gzip.open(book, "rt", encoding="utf-8") as stream:
            lines = [line for line in stream if line.strip()][::every]
        part = {0: "test", 9: "dev"}.get(number % 10, "train")
        parts[part] += [" ".join(re.findall(r"\w+|[^\w\s]", line.lower())) for line in lines]
    return parts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dev", action="store_true", help="report on the development books")
    parser.add_argument("--links", action="store_true", help="report the link features instead")
    parser.add_argument("--every", type=int, default=20)
    parser.add_argument("--features", type=int, default=1000)
    options = parser.parse_args()
    parts = novels(options.every)
    text, fitting = parts["dev" if options.dev else "test"], parts["train"][::5]
    whole = LanguageModel.train(parts["train"], 3)
    counted = [line for number, line in enumerate(parts["train"]) if number % 5]
    base = LanguageModel.train(counted, 3)
    baseline = whole.evaluate(text)
    print(f"{whole.training['tokens']:,} training tokens, {baseline.tokens:,} held out")
    print(f"{'trigram':28}{baseline.perplexity:8.1f}")
    runs = {f"triggers by {name}": {"criterion": name} for name in ("gain", "information", "frequency")}
    runs |= {"by gain, without repeats": {"repeats": False}, "repeats alone": {"triggers": False}}
    if options.links:
        runs = {"links alone": {"links": True, "triggers": False, "repeats": False}, "all": {"links": True}}
    for name, settings in runs.items():
        start = time.process_time()
        model = TriggerModel.train(base, fitting, options.features, final=whole, **settings)
        seconds, perplexity = time.process_time() - start, model.evaluate(text).perplexity
        print(
            f"{name:28}{perplexity:8.1f}{perplexity / baseline.perplexity - 1:+8.1%}   trained in {seconds:.1f} s"
        )


if __name__ == "__main__":
    main()
