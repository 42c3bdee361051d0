"""Guides alone, k-best lists, confidence, function tags, traces, casing, other treebanks, and Collins's ablations.

HEADWISE_DATA=corpora python benchmarks/parser_details.py [PART...]
"""

import sys
import time
import warnings

import numpy as np
from parser_harness import DATA, PRESETS, sentences, treebank, with_engine

from headwise import Parser, evaluate, read_trees
from headwise._core.collector import collector_paused
from headwise.evaluation import evaluate_function_tags, evaluate_traces
from headwise.parsing.details.confidence import judged
from headwise.parsing.generative.kinds import KINDS
from headwise.parsing.training import Treebank, train_counts
from headwise.spans.inventory import Inventory
from headwise.text.escapes import escape_token, unescape_token
from headwise.trees import Profile, Tree, induce_profile, normalise

TEST, DEV = "masc/test.mrg", "masc/dev.mrg"


def guides():
    for preset in PRESETS:
        parser = Parser.load(preset=preset)
        alone = parser._engine.preset.searching(margin=0, skip_certain=True)
        parses = with_engine(parser, alone, parser._engine.network).parse_many(sentences(TEST))
        print(f"{preset}: the span table's own best tree has F1 {evaluate(treebank(TEST), parses).f1:.2f}")


def kbest():
    parser, gold = Parser.load(), treebank(TEST)
    times = [time.process_time()]
    for work in (parser.parse, lambda words: parser.parse_kbest(words, 50)):
        lists = list(map(work, sentences(TEST)))
        times.append(time.process_time())
    chosen = []
    for tree, parses in zip(gold, lists, strict=True):
        scores = evaluate([tree] * len(parses), parses, profile=parser.profile).sentences
        chosen.append(parses[np.argmax([(2 * s.matched + 1e-9) / (s.gold + s.test + 1e-9) for s in scores])])
    cost = (times[2] - times[1]) / (times[1] - times[0])
    oracle, size = evaluate(gold, chosen).f1, np.mean(list(map(len, lists)))
    print(f"50-best: oracle F1 {oracle:.2f}, {size:.0f} trees a list, {cost:.1f} times the time of parse")


def calibration_error(cases):
    """The mean gap in points between confidence and accuracy, over ten bins of equal width."""
    confidence, right = np.array(cases, float).T
    bins = np.minimum((confidence * 10).astype(int), 9)
    return 100 * np.abs(np.bincount(bins, confidence - right)).sum() / len(cases)


def confidence():
    parser, nodes, trees = Parser.load(), [], []
    for parse, gold in zip(parser.parse_many(sentences(TEST), confidence=True), treebank(TEST), strict=True):
        answers, exact = judged(parse, normalise(gold, parser.profile), parser.profile)
        nodes += [(node.confidence, right) for node, right in answers if node.confidence is not None]
        trees.append((parse.confidence, exact))
    sure = [right for value, right in nodes if value >= 0.9]
    print(
        f"Calibration error: constituents {calibration_error(nodes):.2f}, trees {calibration_error(trees):.2f}"
    )
    print(
        f"At confidence 0.9: {len(sure) / len(nodes):.1%} are kept, and {np.mean(sure):.1%} of those are right"
    )


def marks():
    parses = [
        parse.tree for parse in Parser.load().parse_many(sentences(TEST), function_tags=True, traces=True)
    ]
    traces = evaluate_traces(treebank(TEST), parses)
    print(f"Function tags on correct brackets: F1 {evaluate_function_tags(treebank(TEST), parses).f1:.2f}")
    print(f"Traces: precision {traces.precision:.1f}, recall {traces.recall:.1f}")


def casing():
    for preset in PRESETS:
        parser, scores = Parser.load(preset=preset), []
        for change in (str, str.lower, str.upper):
            gold = [
                normalise(tree, parser.profile).fold(
                    lambda n, c=change: Tree(n.label, c(n.children[0])), lambda n, below: Tree(n.label, below)
                )
                for tree in treebank(TEST)
            ]
            recased = (
                [escape_token(change(unescape_token(word))) for word in words] for words in sentences(TEST)
            )
            scores.append(evaluate(gold, parser.parse_many(recased)).f1)
        print(
            f"{preset}: F1 lost to lower case {scores[0] - scores[1]:.2f}, to capitals {scores[0] - scores[2]:.2f}"
        )


def icepahc():
    """The last file in name order is held out."""
    *files, last = sorted((DATA / "icepahc").glob("*.psd"))
    written, train = Profile.load("icepahc"), list(read_trees(files))
    gold = [tree for tree in read_trees(last) if normalise(tree, written).children]
    for name, profile in [("its profile", written), ("an induced profile", induce_profile(train))]:
        parser = Parser.train(train, profile=profile)
        parses = parser.parse_many(
            list(map(escape_token, normalise(tree, written).leaves())) for tree in gold
        )
        print(f"IcePaHC, {len(train):,} trees, with {name}: F1 {evaluate(gold, parses).f1:.2f}", flush=True)


def ablations():
    """On every other tree of dev. `neighbour` is adjacency, with Bikel's classes of the previous modifier.

    Only the plain PCFG prunes, and loosely: the latent one would make up for much of what is taken away.
    """
    with collector_paused():
        trees = Treebank(treebank("masc/train.mrg"))
        bundle = train_counts(trees, "model2", Inventory.of(trees.sentences))
        bundle.sections["coarse"].sections.clear()
        symbols = Parser(bundle)._model.symbols
        for name, hidden in [
            ("no distance", ("neighbour", "verb")),
            ("adjacency", ("verb",)),
            ("adjacency and verb", ()),
        ]:
            scores = []
            for kind in ("model1", "model2"):
                bundle.sections["lexicalized"] = trees.lexicalized(
                    symbols, KINDS[kind].without(*hidden)
                ).bundle
                scores.append(
                    evaluate(
                        treebank(DEV)[::2], Parser(bundle, "accurate").parse_many(sentences(DEV)[::2])
                    ).f1
                )
            print(f"| {name} | {scores[0]:.2f} | {scores[1]:.2f} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (guides, kbest, confidence, marks, casing, icepahc, ablations)}
    for name in sys.argv[1:] or parts:
        parts[name]()
