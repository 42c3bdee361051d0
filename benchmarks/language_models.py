"""5-gram models of the ELTeC novels: training, scoring beside the `kenlm` package, and word classes.

usage: HEADWISE_DATA=... python benchmarks/language_models.py FOLDER [kenlm] [classes] [options]

FOLDER takes about 3 GB of working files. All times are processor seconds.
"""

import sys
import time
from pathlib import Path

import numpy as np
from lm_corpora import novels
from parser_harness import run_headwise

from headwise.lm import LanguageModel


def timed(work):
    began = time.process_time()
    result = work()
    return time.process_time() - began, result


def train(title, text, test, output, *options):
    seconds, megabytes = run_headwise("train", "lm", text, "-o", output, *options)
    totals = LanguageModel.load(output).evaluate(test)
    print(
        f"{title}: {seconds:.1f} s, peak {megabytes:.0f} MB, file {output.stat().st_size / 1e6:.0f} MB, "
        f"perplexity {totals.perplexity:.2f}, or {totals.perplexity_known:.2f} without unknown words",
        flush=True,
    )


def beside_kenlm(path, test):
    import kenlm

    arpa = path.with_suffix(".arpa")
    print(f"ARPA export: {run_headwise('lm', 'convert', path, '-o', arpa)[0]:.1f} s")
    print(f"`headwise score`, from start to exit: {run_headwise('score', test, '--model', path)[0]:.2f} s")
    our_loading, ours = timed(lambda: LanguageModel.load(path))
    their_loading, theirs = timed(lambda: kenlm.Model(str(arpa)))
    print(f"loading: {our_loading:.2f} s; kenlm, from ARPA: {their_loading:.1f} s")

    def through_kenlm():
        with test.open("rb") as lines:
            return [theirs.score(line) for line in lines]

    runs = [(timed(lambda: ours.scores(test)), timed(through_kenlm)) for _ in range(9)]
    ours_took, theirs_took = (np.median([run[side][0] for run in runs]) for side in (0, 1))
    print(f"scoring: {ours_took:.3f} s; kenlm: {theirs_took:.3f} s; {theirs_took / ours_took:.2f} times")
    lines = test.read_text("utf-8").splitlines()
    print(f"one call for each line: {timed(lambda: list(map(ours.score, lines)))[0]:.3f} s")
    differences = [
        abs(word.log10 - other[0])
        for line in lines[::5]
        for word, other in zip(ours.word_scores(line), theirs.full_scores(line), strict=True)
    ]
    print(f"largest difference in log10 probability over {len(differences):,} tokens: {max(differences):.1e}")


def main():
    folder, parts = Path(sys.argv[1]), sys.argv[2:] or ["kenlm", "classes", "options"]
    folder.mkdir(exist_ok=True)
    text, test = novels(folder)
    if "kenlm" in parts:
        train("modified Kneser-Ney", text, test, folder / "words.hw")
        beside_kenlm(folder / "words.hw", test)
    if "classes" in parts:
        seconds, megabytes = run_headwise("train", "classes", text, "-o", folder / "paths")
        print(f"clustering: {seconds:.1f} s, peak {megabytes:.0f} MB")
        train("with classes", text, test, folder / "mixed.hw", "--classes", folder / "paths")
    if "options" in parts:
        train("pruned 0,0,1", text, test, folder / "other.hw", "--prune", "0,0,1")
        train("within 400 MB", text, test, folder / "other.hw", "--memory", "400M", "--temp-dir", folder)


if __name__ == "__main__":
    main()
