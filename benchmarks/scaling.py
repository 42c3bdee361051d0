"""Time and peak memory of the commands, at the usual size of input and at ten times that.

Needs the corpora that HEADWISE_DATA names. Each run is a process of its own, and times are processor seconds.
Growth is what ten times the input costs over what the usual input costs, start-up taken from both: 10 is linear.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

MASC = Path(os.environ["HEADWISE_DATA"]) / "masc"


def measured(*arguments):
    """The processor seconds and the peak megabytes of one command."""
    call = [sys.executable, "-m", "headwise", *map(str, arguments)]
    with tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(call, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            errors.seek(0)
            sys.exit(errors.read().decode())
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def compare(title, lines, usual, folder, *arguments):
    """`lines(count)` yields the input. A child's peak starts at its parent's size, so nothing is held here."""
    results = []
    for count in 1, usual, 10 * usual:
        with open(folder / "input", "w", encoding="utf-8") as stream:
            stream.writelines(lines(count))
        results.append(measured(*arguments, folder / "input"))
    (start_up, _), (small, small_peak), (large, large_peak) = results
    growth = (large - start_up) / (small - start_up)
    print(f"{title:44}{small:7.2f}{large:7.2f}{growth:8.1f}{small_peak:8.0f}{large_peak:8.0f}", flush=True)


def trees(count):
    """Spread evenly over MASC's training part, so that every size has the same mix of genres."""
    with open(MASC / "train.mrg", encoding="utf-8") as stream:
        total = sum(1 for _ in stream)
        stream.seek(0)
        yield from (line for n, line in enumerate(stream, 1) if n * count // total > (n - 1) * count // total)


def new_words(count):
    for first in range(0, 10 * count, 10):
        words = (f"{n * 2654435761 % 2**32:x}".translate(LETTERS) for n in range(first, first + 10))
        yield " ".join(words) + "\n"


LETTERS = str.maketrans("0123456789", "ilmnoprstu")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--preset", default="fast")
    parser.add_argument("--sentences", type=int, default=2000, help="the usual input of parsing")
    parser.add_argument("--trees", type=int, default=1000, help="the usual input of training")
    parser.add_argument("--new-words", type=int, default=100_000, help="the usual number of distinct tokens")
    parser.add_argument("--only", choices=["parse", "new-words", "train"])
    options = parser.parse_args()
    preset = "--preset", options.preset
    print(f"{'':44}{'s':>7}{'s x10':>7}{'growth':>8}{'MB':>8}{'MB x10':>8}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if options.only in (None, "parse"):
            title = f"parse {options.sentences:,} sentences"
            compare(title, trees, options.sentences, folder, "parse", *preset, "--input", "trees")
        for command in ("parse", "tag") if options.only in (None, "new-words") else ():
            title = f"{command} {options.new_words:,} distinct tokens"
            compare(title, new_words, options.new_words // 10, folder, command, *preset, "--input", "tokens")
        for kind in ("parser", "tagger") if options.only in (None, "train") else ():
            title = f"train a {kind} on {options.trees:,} trees"
            compare(title, trees, options.trees, folder, "train", kind, "-o", folder / "model.hw")


if __name__ == "__main__":
    main()
