"""Accuracy of `--format ud` on EWT and GUM, and its speed beside that of brackets.

HEADWISE_DATA=... python benchmarks/universal.py [--part dev] [--preset fast]
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from headwise.evaluation import evaluate_universal
from headwise.text.conllu import read_conllu

DATA = Path(os.environ["HEADWISE_DATA"])
MEASURES = ("Words", "UPOS", "XPOS", "UFeats", "Lemmas", "UAS", "LAS", "CLAS")
TIMED_CHARACTERS = 500_000  # about 110,000 tokens


def parse(source, output, *options):
    """The processor seconds that the command takes, start-up included."""
    before = os.times()
    subprocess.run([sys.executable, "-m", "headwise", "parse", source, "-o", output, *options], check=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def raw_text(sentences):
    """The sentences run together, with a blank line only where the treebank starts a paragraph."""
    text = ""
    for sentence in sentences:
        text += (
            "\n\n" if any(line.startswith(("# newpar", "# newdoc")) for line in sentence.comments) else " "
        )
        text += next(
            line.removeprefix("# text = ") for line in sentence.comments if line.startswith("# text = ")
        )
    return text.strip() + "\n"


def main(folder, part, preset):
    ewt, gum = (
        DATA / "ud" / "UD_English-EWT" / f"en_ewt-ud-{part}.conllu",
        DATA / "gum-coref" / "dev.conllu.xz",
    )
    text, output = folder / "text.txt", folder / "output"
    text.write_text(raw_text(read_conllu(ewt)), "utf-8")
    print(f"{'':24}", *(f"{name:>7}" for name in MEASURES))
    runs = [(f"EWT {part}, its own words", ewt, ewt), (f"EWT {part}, raw text", ewt, text)]
    for title, gold, source in [*runs, ("GUM dev, its own words", gum, gum)]:
        kind = "text" if source == text else "conllu"
        parse(source, output, "--input", kind, "--format", "ud", "--preset", preset)
        scores = evaluate_universal(read_conllu(gold), read_conllu(output))
        print(f"{title:24}", *(f"{scores[name].f1:7.2f}" for name in MEASURES))

    train = raw_text(read_conllu(ewt.with_name("en_ewt-ud-train.conllu.gz")))
    text.write_text(train[:TIMED_CHARACTERS], "utf-8")
    brackets, ud = (
        parse(text, output, "--input", "text", "--format", name, "--preset", preset) for name in ("ptb", "ud")
    )
    print(
        f"raw text: brackets {brackets:.2f} s, UD {ud:.2f} s, so UD runs at {brackets / ud:.2f} of their speed"
    )


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--part", choices=["dev", "test"], default="test")
    options.add_argument("--preset", choices=["fast", "default", "accurate"], default="default")
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), **vars(options.parse_args()))
