"""Accuracy and speed of every parser model beside Debian's `opennlp`, in one run on one core.

    HEADWISE_DATA=corpora python benchmarks/parsing.py [--plot docs/parsing.svg]

Speed is sentences per processor second through the command line, less the time that one sentence takes.
"""

import argparse
import os
import time
from pathlib import Path

from parser_harness import (
    CACHE,
    DATA,
    HEADWISE,
    PRESETS,
    run,
    sentences,
    token_lines,
    trained,
    treebank,
    with_engine,
)

from headwise import Parser, Tree, evaluate
from headwise.parsing import settings
from headwise.trees import Profile, normalise

TEST = "masc/test.mrg"
JAR = Path("/usr/share/java/opennlp-tools.jar")
OPENNLP = ["java", "-Xmx8g", "-cp", JAR, "opennlp.tools.cmdline.CLI"]
# Measured on another machine, so their speeds are carried over as ratios to OpenNLP's 45 sentences a second there.
NOT_RERUN = {"Berkeley": (82.2, 6.5 / 45), "BLLIP": (82.1, 1.6 / 45), "Stanford PCFG": (76.7, 2.3 / 45)}
LABELLED_BELOW = ("BLLIP", "Model 1", "teacher alone")


def opennlp_command():
    if not JAR.exists():
        raise SystemExit("OpenNLP is missing: apt-get install opennlp")
    model, trees = CACHE / "opennlp.bin", CACHE / "opennlp.trees"
    if not model.exists():
        plain = (normalise(tree, Profile.load()) for tree in treebank("masc/train.mrg"))
        trees.write_text("".join(f"{Tree('TOP', tree.children)}\n" for tree in plain))
        rules = DATA / "formats/opennlp-head-rules.txt"
        options = ["-lang", "en", "-parserType", "CHUNKING", "-encoding", "UTF-8", "-headRules", rules]
        run([*OPENNLP, "ParserTrainer", *options, "-data", trees, "-model", model.with_suffix(".part")])
        model.with_suffix(".part").rename(model)
    return [*OPENNLP, "Parser", model]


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


def measured(command, repeats):
    """F1, tag accuracy, sentences a second, and seconds and megabytes as the table shows them."""
    gold, text = treebank(TEST), token_lines(sentences(TEST))
    first = min(
        (run(command, "The cat sat on the mat .\n") for _ in range(3)), key=lambda one: one.wall_seconds
    )
    whole = run(command, text * repeats)
    lines = [line for line in whole.output.splitlines() if line.startswith("(")][: len(gold)]
    scores = evaluate(gold, [over_gold_words(*pair) for pair in zip(lines, gold, strict=True)])
    rate = len(gold) * repeats / (whole.processor_seconds - first.processor_seconds)
    return scores.f1, scores.tag_accuracy, rate, first.wall_seconds, whole.megabytes


def in_process(parser, name=TEST, **options):
    gold, inputs = treebank(name), sentences(name)
    start = time.process_time()
    parses = list(parser.parse_many(inputs))
    rate = len(gold) / (time.process_time() - start)
    scores = evaluate(gold, parses, **options)
    return scores.f1, scores.tag_accuracy, rate


def plot(points, path):
    from matplotlib import pyplot, ticker

    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "headwise", "font.size": 10})
    figure, axes = pyplot.subplots(figsize=(7.5, 4.4))
    groups = [
        ("headwise", "#1f4e8c", "#1f4e8c"),
        ("peer, same run", "#b35900", "#b35900"),
        ("peer, not rerun", "#b35900", "white"),
    ]
    for group, edge, face in groups:
        chosen = {name: point for name, (kind, *point) in points.items() if kind == group}
        f1s, ratios = zip(*chosen.values(), strict=True)
        axes.scatter(ratios, f1s, s=45, edgecolors=edge, facecolors=face, label=group, zorder=3)
        for name, (f1, ratio) in chosen.items():
            offset = (28, -3) if name == "Model 2" else (0, -15 if name in LABELLED_BELOW else 7)
            axes.annotate(name, (ratio, f1), offset, textcoords="offset points", ha="center")
    axes.set(xscale="log", xlabel="Speed on one core, as a multiple of OpenNLP's", ylabel="F1 on MASC test")
    axes.xaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}×"))
    axes.margins(0.1)
    axes.grid(color="#e5e5e5")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper left", framealpha=1)
    figure.savefig(path, bbox_inches="tight", metadata={"Date": None})


def main(plot_path):
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    points = {name: ("peer, not rerun", *point) for name, point in NOT_RERUN.items()}
    peer = measured(opennlp_command(), 1)

    def report(name, f1, tags, rate, start=None, memory=None, training=None):
        cells = [f"{f1:.2f}", f"{tags:.2f}", f"{rate:,.0f}", f"{rate / peer[2]:.1f}×"]
        cells += ["", ""] if start is None else [f"{start:.2f} s", f"{memory:.0f} MB"]
        cells += [f"{training.processor_seconds:.0f} s, {training.megabytes:.0f} MB" if training else ""]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
        return f1, rate / peer[2]

    print(
        "| Parser | F1 | Tags | Sentences/s | Ratio | First answer | Peak memory | Training |\n"
        + "|---" * 8
        + "|"
    )
    points["OpenNLP"] = ("peer, same run", *report("OpenNLP", *peer))
    command = [*HEADWISE, "parse", "--input", "tokens"]
    for preset, repeats in zip(PRESETS, (10, 5, 1), strict=True):
        points[preset] = (
            "headwise",
            *report(f"bundled, {preset}", *measured([*command, "--preset", preset], repeats)),
        )
    others = {f"bundled, {preset}": Parser.load(preset=preset) for preset in PRESETS}
    for kind, name in [("counts", "counts only"), ("model2", "Model 2"), ("model1", "Model 1")]:
        path, training = trained(kind)
        points[name] = ("headwise", *report(name, *measured([*command, "--model", path], 1), training))
    others["counts only"] = Parser.load(CACHE / "counts.hw")

    for preset in PRESETS:
        parser = others[f"bundled, {preset}"]
        alone = parser._engine.preset.searching(margin=0, skip_certain=True)
        point = report(
            f"guide alone, {preset}", *in_process(with_engine(parser, alone, parser._engine.network))
        )
    points["teacher alone"] = ("headwise", *point)
    report("bundled chart alone", *in_process(with_engine(parser, settings.COUNTS["accurate"], None)))
    if plot_path:
        plot(points, plot_path)

    print("\n| Parser | CRAFT dev | WSJ sample, NML ignored |\n|---|---|---|")
    for name, parser in others.items():
        scores = in_process(parser, "craft/dev.mrg"), in_process(parser, "wsj-sample", ignore_labels=["NML"])
        print(f"| {name} | {scores[0][0]:.2f} | {scores[1][0]:.2f} |", flush=True)


if __name__ == "__main__":
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--plot", help="write a plot of accuracy against speed here")
    main(arguments.parse_args().plot)
