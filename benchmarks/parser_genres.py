"""The bundled model beside the first release's on other genres, long sentences and parentheses.

HEADWISE_DATA=corpora python benchmarks/parser_genres.py
"""

import parser_peers
from parser_harness import HEADWISE, PRESETS, run, sentences, token_lines, treebank

from headwise import Tree, evaluate

CORPORA = {"masc/test.mrg": [], "craft/dev.mrg": [], "wsj-sample": ["NML"]}  # and the labels to ignore
LONG = 70  # tokens


def pairs_together(trees):
    """For each pair of parentheses, whether both hang from one phrase."""
    for tree in trees:
        parents = {id(child): node for node in tree.subtrees() for child in node.children}
        opened = []
        for node in tree.subtrees():
            if node.is_preterminal and node.children[0] == "(":
                opened.append(parents[id(node)])
            elif node.is_preterminal and node.children[0] == ")" and opened:
                yield opened.pop() is parents[id(node)]


def row(name, command):
    scores, long, together = [], [], []
    for corpus, ignored in CORPORA.items():
        words, gold = sentences(corpus), treebank(corpus)
        trees = list(map(Tree.from_string, run(command, token_lines(words)).output.splitlines()))
        scores.append(evaluate(gold, trees, ignore_labels=ignored).f1)
        long += [pair for *pair, own in zip(gold, trees, words, strict=True) if len(own) > LONG]
        together += pairs_together(trees)
    scores += (
        evaluate(*zip(*long, strict=True), ignore_labels=["NML"]).f1,
        100 * sum(together) / len(together),
    )
    print(f"| {name} | {' | '.join(f'{score:.2f}' for score in scores)} |", flush=True)
    return len(long), len(together)


if __name__ == "__main__":
    print(f"| Parser | MASC test | CRAFT dev | WSJ sample | Over {LONG} tokens | Parentheses together |")
    for prefix, release in [("", HEADWISE), ("first release, ", parser_peers.first_release())]:
        for preset in PRESETS:
            counts = row(prefix + preset, [*release, "parse", "--input", "tokens", "--preset", preset])
    print("{} long sentences, {} pairs of parentheses".format(*counts))
