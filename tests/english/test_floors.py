"""Floors under the bundled model. Each is also shown to fail for a search that is mistuned, or for a weaker tagger.

The sentences were written for these tests and are not trained on. The tags in everyday.txt are model-labelled.
"""

from functools import cache
from itertools import chain
from pathlib import Path

import pytest

from headwise import Parser, Tagger, evaluate, read_trees, tokenize
from headwise.parsing.engine import Engine
from headwise.trees import normalise

HERE = Path(__file__).parent
PROSE = [tokenize(line)[0].tokens for line in (HERE / "prose.txt").read_text("utf-8").splitlines()]
# A preset, the one that it is compared with, and the least F1 between their trees.
AGREEMENTS = [("fast", "accurate", 96.8), ("default", "accurate", 97.5), ("accurate", "default", 97.8)]
DEV_FLOORS = {"fast": 87.5, "default": 88.7, "accurate": 89.9}
DEV_STEP = 3  # `accurate` would take too long on every tree
TAG_AGREEMENT, TAG_FLOOR = 98.5, 96.0


def mistuned(preset):
    """The lexicalized model is trusted more than the guide, in a search wide enough for that to tell."""
    parser = Parser.load(preset=preset)
    engine = parser._engine
    wrong = engine.preset.searching(
        model_weight=20, margin=5, beam=5, width=3, child_beam=9, span_cutoff=0.002
    )
    parser._engine = Engine(engine.model, wrong, engine.network)
    return parser


@cache
def prose_parses(preset):
    return list(Parser.load(preset=preset).parse_many(PROSE))


def accuracy(wanted, found):
    pairs = list(zip(chain(*wanted), chain(*found), strict=True))
    return 100 * sum(a == b for a, b in pairs) / len(pairs)


@pytest.fixture(scope="module")
def dev(corpora, english):
    trees = (normalise(tree, english.profile) for tree in read_trees(corpora / "masc" / "dev.mrg"))
    return [tree for tree in trees if tree.children][::DEV_STEP]


@pytest.mark.parametrize(("preset", "judge", "floor"), AGREEMENTS)
def test_the_presets_agree(preset, judge, floor):
    wanted = [parse.tree for parse in prose_parses(judge)]
    right, wrong = (
        evaluate(wanted, one).f1 for one in (prose_parses(preset), mistuned(preset).parse_many(PROSE))
    )
    assert right > floor > wrong


@pytest.mark.parametrize(("preset", "floor"), DEV_FLOORS.items())
def test_f1_on_the_development_trees(dev, preset, floor):
    parsers = Parser.load(preset=preset), mistuned(preset)
    right, wrong = (evaluate(dev, one.parse_many(tree.leaves() for tree in dev)).f1 for one in parsers)
    assert right > floor > wrong


def test_the_tagger_agrees_with_the_accurate_parser():
    wanted = [parse.tags for parse in prose_parses("accurate")]
    right, weaker = (accuracy(wanted, Tagger.load(preset=one).tag_many(PROSE)) for one in ("default", "fast"))
    assert right > TAG_AGREEMENT > weaker


def test_tags_of_the_development_trees(dev):
    wanted = [[node.label for node in tree.subtrees() if node.is_preterminal] for tree in dev]
    taggers = Tagger.load(), Tagger.load(preset="fast")
    right, weaker = (accuracy(wanted, one.tag_many(tree.leaves() for tree in dev)) for one in taggers)
    assert right > TAG_FLOOR > weaker


@pytest.mark.parametrize("preset", ["fast", "default", "accurate"])
def test_nine_in_ten_commands_questions_prices_and_emoji_are_right(preset):
    parser, lines, wrong = (
        Parser.load(preset=preset),
        (HERE / "everyday.txt").read_text("utf-8").splitlines(),
        [],
    )
    for line in lines:
        words, _, tags = zip(*(token.partition("/") for token in line.split()), strict=True)
        parse = parser.parse(list(words))
        if any(tag not in ("", found) for tag, found in zip(tags, parse.tags, strict=True)):
            wrong.append(str(parse))
    assert len(wrong) <= len(lines) / 10, wrong


@pytest.mark.parametrize("preset", ["fast", "default", "accurate"])
def test_a_pair_of_parentheses_hangs_from_one_phrase(preset):
    asides = ["( see below )", "( or so they say )", "( 2019 )", "( not for the first time )"]
    sentences = [[*words[:-1], *asides[i % len(asides)].split(), words[-1]] for i, words in enumerate(PROSE)]
    together = sum(
        any({"-LRB-", "-RRB-"} <= {child.label for child in node.children} for node in parse.constituents())
        for parse in Parser.load(preset=preset).parse_many(sentences)
    )
    assert together >= 0.95 * len(sentences)
