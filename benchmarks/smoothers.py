"""Every smoother on Brown, as a table of bigrams and of trigrams.

usage: HEADWISE_DATA=... python benchmarks/smoothers.py [SMOOTHER...]
"""

import gzip
import re
import sys
import time
from collections import Counter

import numpy as np
from lm_corpora import DATA, brown

from headwise import estimation
from headwise.estimation import BackoffTable, Smoother


def events(texts, order):
    result = []
    for text in texts:
        padded = [None] * (order - 1) + text
        result += zip(zip(*(padded[n:] for n in range(order - 1)), strict=False), text, strict=False)
    return result


def addresses():
    """State of the Union addresses, as a general corpus for the smoother that wants one."""
    for path in sorted((DATA / "text/state-of-the-union").glob("*.gz")):
        with gzip.open(path, "rt", encoding="utf-8") as stream:
            yield re.findall(r"'?[a-z0-9]+", stream.read().lower())


def main():
    train, held_out, test = brown()
    known = {word for text in train for word in text}
    kinds = [getattr(estimation, name) for name in sys.argv[1:] or estimation.__all__]
    kinds = [kind for kind in kinds if isinstance(kind, type) and Smoother in kind.__mro__[1:]]
    results = {kind: [] for kind in kinds if kind is not estimation.MaximumLikelihood}
    for order in (2, 3):
        fields = [f"back{n}" for n in range(order - 1, 0, -1)]
        counted = events(train, order)
        # Words outside the training vocabulary are skipped.
        tuning, testing = (
            [e for e in events(part, order) if e[1] in known] for part in (held_out[::3], test)
        )
        for kind, row in results.items():
            background = None
            if kind.needs_background:
                background = Counter(event for event in events(addresses(), order) if event[1] in known)
            began = time.process_time()
            levels = [fields[n:] for n in range(order)]
            table = BackoffTable(fields, levels, counted, kind(), held_out=tuning, background=background)
            seconds = time.process_time() - began
            row.append((np.exp(-np.log(table.probabilities(*zip(*testing, strict=True))).mean()), seconds))
    print("| Smoother | Bigrams | Trigrams | Seconds for trigrams |\n|---|---|---|---|")
    for kind, (two, three) in sorted(results.items(), key=lambda item: item[1][1]):
        print(f"| `{kind.__name__}` | {two[0]:.1f} | {three[0]:.1f} | {three[1]:.1f} |")


if __name__ == "__main__":
    main()
