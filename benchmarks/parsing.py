"""Accuracy and speed of every parser model beside its peers, in one run on one core.

    HEADWISE_DATA=corpora python benchmarks/parsing.py [--plot docs/parsing.svg]

Speed is tokens per processor second through the command line, less the time that one sentence takes. A peer that
is not installed is left out: Debian's `opennlp`, conda-forge's `spacy-model-en_core_web_sm`, or the `guide` extra.
"""

import argparse
import os
import statistics
from typing import NamedTuple

import parser_peers
from parser_harness import HEADWISE, PRESETS, run, sentences, token_lines, trained, treebank

from headwise import Tree, evaluate
from headwise.trees import Profile, normalise

TEST = "masc/test.mrg"
PARSE = ["parse", "--input", "tokens"]
REPEATS = {"fast": 6, "default": 3, "accurate": 1}  # of the text, so that a run takes some seconds
ROUNDS = {"fast": 7, "default": 3, "accurate": 3}  # in which the two releases take turns


class Result(NamedTuple):
    f1: float
    tags: float
    rate: float
    first_answer: float
    megabytes: float


def over_gold_words(line, gold):
    """OpenNLP respells brackets, and splits a few tokens; a tree with other tokens than the gold counts as flat."""
    words = normalise(gold, Profile.load()).leaves()
    try:
        tree = Tree.from_string(line)
    except ValueError:
        tree = Tree("ROOT")
    if len(tree.leaves()) != len(words):
        return Tree("ROOT", [Tree("NN", word) for word in words])
    respelled = iter(words)
    tree = tree.fold(
        lambda node: Tree(node.label, next(respelled)), lambda node, below: Tree(node.label, below)
    )
    return Tree("ROOT", tree.children)


def scored(output, name, **options):
    gold = treebank(name)
    lines = [line for line in output.splitlines() if line.startswith("(")][: len(gold)]
    return evaluate(gold, [over_gold_words(*pair) for pair in zip(lines, gold, strict=True)], **options)


def measured(commands, repeats=1, rounds=1):
    """A result for each command. They take turns, as the machine's speed drifts, and the median counts."""
    text, tokens = token_lines(sentences(TEST)) * repeats, sum(map(len, sentences(TEST))) * repeats
    turns = [[(run(one, "The cat sat .\n"), run(one, text)) for one in commands] for _ in range(rounds)]
    for own in zip(*turns, strict=True):
        seconds = statistics.median(whole.processor_seconds - one.processor_seconds for one, whole in own)
        whole = own[0][1]
        scores, first = scored(whole.output, TEST), min(one.wall_seconds for one, _ in own)
        yield Result(scores.f1, scores.tag_accuracy, tokens / seconds, first, whole.megabytes)


def report(name, result, note=""):
    cells = f"{result.f1:.2f} | {result.tags:.2f} | {result.rate:,.0f} | {result.first_answer:.2f} s"
    print(f"| {name} | {cells} | {result.megabytes:.0f} MB | {note} |", flush=True)
    return result


def plot(groups, path):
    from matplotlib import pyplot, ticker

    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "headwise", "font.size": 10})
    figure, axes = pyplot.subplots(figsize=(7.5, 4.4))
    for (group, results), colour in zip(groups.items(), ["#1f4e8c", "#7f9fc7", "#b35900"], strict=True):
        rates, f1s = [one.rate for one in results.values()], [one.f1 for one in results.values()]
        axes.scatter(rates, f1s, s=45, color=colour, label=group, zorder=3)
        for name, point in zip(results, zip(rates, f1s, strict=True), strict=True):
            offset = (0, -15 if name == "model1" or group == "peers" else 7)
            axes.annotate(name, point, offset, textcoords="offset points", ha="center")
    axes.set(xscale="log", xlabel="Tokens a second on one core", ylabel="F1 on MASC test")
    axes.xaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:,.0f}"))
    axes.margins(0.1)
    axes.grid(color="#e5e5e5")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower right", framealpha=1)
    figure.savefig(path, bbox_inches="tight", metadata={"Date": None})


def main(plot_path):
    releases = [HEADWISE, parser_peers.first_release()]
    opennlp = parser_peers.opennlp()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    bundled, own, peers = {}, {}, {}
    print("| Parser | F1 | Tags | Tokens/s | First answer | Peak memory | |\n" + "|---" * 7 + "|")
    for preset in PRESETS:
        commands = [[*release, *PARSE, "--preset", preset] for release in releases]
        new, old = measured(commands, REPEATS[preset], ROUNDS[preset])
        bundled[preset] = report(preset, new, f"{new.rate / old.rate:.2f} times the first release")
        peers[f"0.1 {preset}"] = report(f"first release, {preset}", old)
    for name, rate in [
        ("spaCy, small", parser_peers.spacy_rate(sentences(TEST))),
        ("the teacher, under PyTorch", parser_peers.teacher_rate(sentences(TEST)[::12])),
    ]:
        if rate:
            print(f"| {name} | | | {rate:,.0f} | | | |", flush=True)
    if opennlp:
        peers["OpenNLP"] = report("OpenNLP", *measured([opennlp]))
    for kind in ("counts", "model2", "model1"):
        path, training = trained(kind)
        note = f"trains in {training.processor_seconds:.0f} s and {training.megabytes:.0f} MB"
        own[kind] = report(kind, *measured([[*HEADWISE, *PARSE, "--model", path]]), note)
    if plot_path:
        plot({"the English model": bundled, "trained on MASC alone": own, "peers": peers}, plot_path)


if __name__ == "__main__":
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--plot", help="write a plot of accuracy against speed here")
    main(arguments.parse_args().plot)
