"""Grammar parsing beside NLTK, in processor time, and what training achieves.

    HEADWISE_DATA=... python benchmarks/grammars.py [counts] [atis] [viterbi] [treebank] [induction] [unify]

NLTK is slow, so it runs on the stated samples, and both sides are timed on the same sentences.
"""

import argparse
import math
import os
import random
import time
from itertools import islice
from pathlib import Path

import nltk
from nltk.parse import earleychart

import headwise
from headwise.grammars import (
    Bracketed,
    FeatureStructure,
    Grammar,
    Terminal,
    inside_outside,
    random_grammar,
)
from headwise.trees import Profile, Tree, normalise

DATA = Path(os.environ.get("HEADWISE_DATA", "."))
CHART_PARSERS = [
    nltk.parse.LeftCornerChartParser,
    nltk.parse.BottomUpLeftCornerChartParser,
    nltk.parse.BottomUpChartParser,
    nltk.parse.TopDownChartParser,
    earleychart.IncrementalLeftCornerChartParser,
    earleychart.EarleyChartParser,
]


def timed(function, items):
    began = time.process_time()
    results = [function(item) for item in items]
    return results, time.process_time() - began


def large(name):
    path = DATA / "formats" / "grammars" / "large" / name
    lines = path.with_name(f"{path.stem}_sentences.txt").read_text("latin-1").splitlines()
    cases = [line.split(":", 1) for line in lines if line[:1].isdigit()]
    return path.read_text("latin-1"), [words.split() for _, words in cases], [int(n) for n, _ in cases]


def masc(part):
    return [normalise(tree, Profile.load()) for tree in headwise.read_trees(DATA / "masc" / f"{part}.mrg")]


def counts(arguments):
    for name in ("atis.cfg", "commandtalk.cfg", "alvey.fcfg"):
        text, sentences, published = large(name)
        grammar = Grammar.from_string(text)
        grammar.parse([])  # The tables are built at the first parse.
        found, seconds = timed(lambda words, grammar=grammar: grammar.parse(words).count(), sentences)
        others = [case for case in zip(sentences, found, published, strict=True) if case[1] != case[2]]
        print(
            f"{name}: {len(found) - len(others)} of {len(found)} as published"
            f"; {1e3 * seconds / len(found):.2f} ms each"
        )
        for words, ours, theirs in others:
            print(f"  {ours} here, {theirs} published: {' '.join(words)}")
            if arguments.arbitrate:
                kind = nltk.grammar.FeatureGrammar.fromstring(text)
                print(f"  {sum(1 for _ in unhurried(nltk.FeatureChartParser, kind).parse(words))} by NLTK")


def unhurried(parser, grammar):
    """Recent versions of NLTK give up after five seconds unless told not to."""
    try:
        return parser(grammar, max_time=None)
    except TypeError:
        return parser(grammar)


def atis(_):
    text, sentences, _ = large("atis.cfg")
    grammar, theirs = Grammar.from_string(text), nltk.CFG.fromstring(text)
    sentences = [words for words in sentences if not grammar.parse(words).unknown]  # NLTK refuses the others.
    parsers = {kind.__name__: unhurried(kind, theirs) for kind in CHART_PARSERS}
    trial = sorted(sentences, key=len)[10:40:10]
    times = {name: timed(parser.chart_parse, trial)[1] for name, parser in parsers.items()}
    print("NLTK on 3 short sentences: " + ", ".join(f"{name} {x:.2f} s" for name, x in times.items()))
    fastest = min(times, key=times.get)
    slow = timed(lambda words: parsers[fastest].chart_parse(words).num_edges(), sentences)[1]
    fast = timed(lambda words: grammar.parse(words).count(), sentences)[1]
    print(
        f"ATIS, {len(sentences)} sentences: {fastest} {slow:.2f} s, "
        f"headwise {fast:.4f} s: {slow / fast:,.0f} times"
    )


def viterbi(_):
    grammar = Grammar.from_trees(masc("train"))
    name = nltk.Nonterminal
    rules = [
        nltk.ProbabilisticProduction(
            name(lhs), [x.word if isinstance(x, Terminal) else name(x) for x in rhs], prob=p
        )
        for lhs, rhs, p, _ in grammar.rules
    ]
    parser = unhurried(nltk.ViterbiParser, nltk.PCFG(name(grammar.start), rules))
    dev = [tree.leaves() for tree in masc("dev")]
    sample = [next(words for words in dev if len(words) == n and grammar.parse(words)) for n in (5, 8, 11)]
    theirs, slow = timed(lambda words: next(parser.parse(words)).prob(), sample)
    ours, fast = timed(lambda words: grammar.parse(words).kbest(1)[0][1], sample)
    assert all(math.isclose(math.log(p), score) for p, score in zip(theirs, ours, strict=True))
    print(f"Viterbi, {len(rules):,} rules, sentences of 5, 8 and 11 words: NLTK {slow:.1f} s, ", end="")
    print(f"headwise {fast:.4f} s: {slow / fast:,.0f} times, with the same probabilities")


def treebank(_):
    train, gold = masc("train"), [tree for tree in masc("dev") if len(tree.leaves()) <= 20][::5]
    for options in ({}, {"parents": 1, "markov": 2}):
        grammar = Grammar.from_trees(train, rare=1, **options)
        grammar.parse([])
        found, seconds = timed(lambda tree, grammar=grammar: grammar.parse(tree.leaves()).best(), gold)
        parses = [
            x or Tree("ROOT", [Tree("X", w) for w in tree.leaves()])
            for x, tree in zip(found, gold, strict=True)
        ]
        print(
            f"{options or 'plain'}: F1 {headwise.evaluate(gold, parses).f1:.4g} on {len(gold)} sentences, "
            f"{found.count(None)} without a parse, {len(gold) / seconds:.0f} sentences/s"
        )


def induction(_):
    def tags(part, n):
        sentences = [Bracketed.from_tree(tree, tags=True) for tree in masc(part)]
        sentences = [sentence for sentence in sentences if 4 <= len(sentence.tokens) <= 10]
        return random.Random(0).sample(sentences, n)

    train, dev, rng = tags("train", 400), tags("dev", 300), random.Random(0)
    start = random_grammar((tag for tokens, _ in train + dev for tag in tokens), 8)
    for share in (0, 0.5, 1):
        text = [
            Bracketed(tokens, [x for x in brackets if rng.random() < share]) for tokens, brackets in train
        ]
        began = time.process_time()
        grammar = inside_outside(start, text, iterations=40).grammar
        seconds = time.process_time() - began
        compatible = [
            not any(a < i < b < j or i < a < j < b for a, b in brackets)
            for tokens, brackets in dev
            for tree in islice(grammar.parse(tokens), 1)
            for i, j in Bracketed.from_tree(tree).brackets[1:]
        ]
        print(
            f"{share:.0%} of the brackets: accuracy {sum(compatible) / len(compatible):.1%}, {seconds:.1f} s"
        )


def unify(_):
    one, other = (
        FeatureStructure(f"[{', '.join(f'f{n}={{a | b | {x}}}' for n in range(30))}]") for x in "cd"
    )
    results, seconds = timed(one.unify, [other] * 10)
    print(
        f"30 disjunctions against 30 others: {100 * seconds:.1f} ms, leaving {results[0].count():,} readings"
    )


def main():
    parts = {part.__name__: part for part in (counts, atis, viterbi, treebank, induction, unify)}
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    options.add_argument("--arbitrate", action="store_true", help="ask NLTK where a count differs (minutes)")
    arguments = options.parse_args()
    for name in arguments.parts or parts:
        parts[name](arguments)


if __name__ == "__main__":
    main()
