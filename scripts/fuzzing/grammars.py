"""Damaged grammars, with probabilities, features and logic terms, and their weights."""

from fuzzing.mutation import mutated_text
from headwise.grammars import Grammar, WeightedGrammar

SEEDS = [
    "%start S\nS -> P Q [0.5] | S S [0.25] | [0.25]\nP -> 'p' [1.0]  # a comment\nQ -> \"q\" [0.5] | \\\n Q [0.5]\n",
    "S -> P[X=?x, +F] Q[X=?x]/P\nP[X={d: a | b}, G=(1)[H='a b'], I->(1)] -> 'p'\nQ[X=a]/?y -> 'q' | Q/?y\n",
    "S[SEM=<app(?p,?q)>, T=(?a + x + ?b), U={{<bo(?q,@x)>}+?c}] -> P[SEM=?p, T=?a] Q[SEM=?q, T=?b, U=?c]\n"
    "P[SEM=<\\P.all x.(p(x) -> P(x) & -(x = kim))>, T=(/)] -> 'p'\n"
    "Q[SEM={<\\x.exists e.q(e,x)> | <q>}, T=('a', 1), U={/}] -> 'q'\n",
]


def fuzz_grammars(rng, path):
    path.write_bytes(mutated_text(rng, SEEDS))
    grammar = Grammar.load(path)
    forest = grammar.parse("p q")
    trees = [tree for tree, _ in forest.kbest(3)]
    assert bool(trees) == bool(forest)
    if trees and rng.random() < 0.3:
        assert WeightedGrammar.train(grammar, trees[:1]).parse("p q")


def use_weights(rng, path, words):
    weighted = WeightedGrammar.load(path)
    weighted.parse("p q").kbest(3), weighted.parse(words), weighted.weights


TARGETS = {"grammars": fuzz_grammars}
MODELS = {"weights": use_weights}
