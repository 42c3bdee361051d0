"""Searching a treebank, reading included, beside NLTK's tgrep and pytregex.

Needs the corpora that HEADWISE_DATA names. Rates are trees per processor second. The peers search every
fortieth tree, on which the counts of all three are compared.
"""

import os
import tempfile
import time
from pathlib import Path

from nltk import tgrep
from nltk.tree import ParentedTree
from pytregex.tregex import TregexPattern

import headwise

TREEBANK = Path(os.environ["HEADWISE_DATA"], "masc", "train.mrg")
RUNS = 3  # of headwise, since one is over in a tenth of a second
PATTERNS = [
    "NP < PP",
    "VP << NNP",
    "S < (NP-SBJ $.. VP)",
    "NP !< DT < /^NN/",
    "VP < (/^VB/ . (IN < of|in))",
    "SBAR < /^WH/ << VBD",
]


def with_headwise(pattern, path):
    return sum(1 for _ in headwise.search(pattern, path))


def with_tgrep(pattern, path):
    trees = map(ParentedTree.fromstring, path.read_text("utf-8").splitlines())
    return sum(map(len, tgrep.tgrep_nodes(pattern, trees)))


def with_pytregex(pattern, path):
    return len({id(node) for node in TregexPattern(pattern).findall(path.read_text("utf-8"))})


def timed(tool, pattern, path):
    start = time.process_time()
    count = tool(pattern, path)
    return count, time.process_time() - start


def main():
    lines = TREEBANK.read_text("utf-8").splitlines()
    some = [f"(ROOT{line[1:]}\n" for line in lines[::40]]
    print(f"{'':30}{'headwise':>10}{'tgrep':>8}{'ratio':>7}{'pytregex':>10}{'ratio':>7}  counts")
    with tempfile.TemporaryDirectory() as folder:
        sample = Path(folder, "sample.mrg")
        sample.write_text("".join(some), "utf-8")
        for pattern in PATTERNS:
            count = with_headwise(pattern, sample)
            ours = len(lines) / sum(timed(with_headwise, pattern, TREEBANK)[1] / RUNS for _ in range(RUNS))
            counts, seconds = zip(
                *(timed(tool, pattern, sample) for tool in (with_tgrep, with_pytregex)), strict=True
            )
            nltk, port = (len(some) / taken for taken in seconds)
            rates = f"{ours:10,.0f}{nltk:8,.0f}{ours / nltk:7.0f}{port:10,.0f}{ours / port:7.0f}"
            print(f"{pattern:30}{rates} ", count, *counts)


if __name__ == "__main__":
    main()
