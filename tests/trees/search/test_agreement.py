"""The matcher against a slow one, and against other tools."""

import random

import pytest
from slow_search import RELATIONS, Paths, RandomPattern, random_tree

from headwise import Tree
from headwise.trees.search import Pattern

TREGEX_ONLY = ("`", "#", "+", "--", "=", "<<<")


def small_trees(rng, count):
    trees = (random_tree(rng) for _ in range(100 * count))
    return [tree for tree in trees if 3 <= len(tree.leaves()) <= 7][:count]


def our_paths(pattern, tree):
    """Each match's path, with the paths of its names."""
    paths = list(Paths(tree).nodes)
    return {
        paths[match._row[0]]: {name: paths[node] for name, node in match._named_nodes().items()}
        | {f"%{name}": value for name, value in match.variables.items()}
        for match in pattern.findall(tree)
    }


@pytest.mark.parametrize("seed", range(4))
def test_agrees_with_the_slow_matcher(seed):
    rng = random.Random(seed)
    trees, hits = small_trees(rng, 20), 0
    for _ in range(200):
        slow = RandomPattern(rng)
        pattern = Pattern(slow.text)
        for tree in rng.sample(trees, 2):
            ours, expected = our_paths(pattern, tree), slow.matches(tree)
            assert list(ours) == list(expected), (slow.text, str(tree))
            assert all(names in expected[path] for path, names in ours.items()), (slow.text, str(tree))
            hits += bool(ours)
    assert hits > 100


@pytest.mark.parametrize("symbol", RELATIONS)
def test_each_relation_between_all_pairs(symbol):
    """The labels are all different, so that each pair of nodes can be asked about."""
    tree = Tree.from_string(
        "(S (NP (NP-1 (DT a) (NN b)) (PP (IN c) (NP-2 (PRP d)))) (VP (VB e)) (X (Y (Z f))))"
    )
    paths = Paths(tree)
    for b in paths.nodes:
        found = our_paths(Pattern(f"__ {symbol} {paths.label(b)}"), tree)
        assert list(found) == [a for a in paths.nodes if RELATIONS[symbol](paths, a, b)]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_agrees_with_nltk():
    """NLTK cannot go up or sideways from a word, so patterns are kept off the words."""
    pytest.importorskip("pyparsing")
    tgrep = pytest.importorskip("nltk.tgrep")
    from nltk.tree import ParentedTree

    rng = random.Random(0)
    shared = [
        s
        for s in RELATIONS
        if not any(m in s for m in TREGEX_ONLY) and s not in (":", "~", "$-", "<<-", ">>-")
    ]
    trees, hits = small_trees(rng, 6), 0
    theirs = [ParentedTree.fromstring(str(tree).replace(" NP)", " np)")) for tree in trees]
    trees = [Tree.from_string(str(tree)) for tree in theirs]
    for _ in range(80):
        text = RandomPattern(rng, shared, plain=True).text.replace("__", "/^[A-Z]/")
        text = text.replace("ab", "X").replace("a", "Y").replace("b", "Z")
        pattern = Pattern(text)
        for tree, positions in zip(trees, tgrep.tgrep_positions(text, theirs), strict=True):
            assert list(our_paths(pattern, tree)) == sorted(positions), (text, str(tree))
            hits += bool(positions)
    assert hits > 80


def test_agrees_with_pytregex():
    tregex = pytest.importorskip("pytregex.tregex")

    rng = random.Random(0)
    unshared = ("'", "%", "~", "#", ">=", "<<=", ":")
    shared = [s for s in RELATIONS if not any(mark in s for mark in unshared)] + [
        "<:",
        ">:",
        "<+",
        ">+",
        ".+",
        ",+",
    ]
    trees, hits = small_trees(rng, 4), 0
    for _ in range(60):
        text = RandomPattern(rng, shared, plain=True).text
        if "!" in text and len(text.split()) > 3:  # pytregex 0.0.2 is wrong about a ! after another relation.
            continue
        pattern = Pattern(text)
        found = tregex.TregexPattern(text.replace(" | ", " || ")).findall("\n".join(map(str, trees)))
        theirs = {id(node): node.tostring() for node in found}.values()  # It lists a node once for each way.
        ours = [str(match) for tree in trees for match in pattern.findall(tree)]
        assert sorted(ours) == sorted(theirs), text
        hits += bool(ours)
    assert hits > 15
