"""The chart against an exhaustive parser, and against the training side's events."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
import toy
from exhaustive import Exhaustive

from headwise.parsing.details.sentence import SentenceSearch
from headwise.parsing.engine import Engine
from headwise.parsing.forest import Forest
from headwise.parsing.generative.annotation import Annotation
from headwise.parsing.generative.kinds import KINDS
from headwise.parsing.settings import Preset, Search
from headwise.parsing.training import Treebank
from headwise.spans._table import ENTRY, SpanTable
from headwise.text.batch import TokenBatch

OPEN = Search(1000, math.inf, 250, model_weight=1, span_weight=1, tag_weight=1, effort=10**6, any_head=True)
CHAINS = [("NP",), ("VP",), ("S",), ("PP",), ("VP", "S"), ("SBAR",), ("WHNP",)]


def sentence_with(parser, search, words, leaves, spans):
    engine = Engine(parser._model, Preset(search, search, 0.01), None)
    sentence = SentenceSearch(engine, TokenBatch.from_tokens([words]))
    sentence._table = SpanTable([(len(words), leaves, spans)])
    return sentence


def random_table(inventory, seed):
    rng = np.random.default_rng(seed)
    pairs = [pair for tree in toy.TREES for pair in tree.pos() if pair[1] != "-NONE-"]
    length = 2 + seed % 3
    first = rng.integers(len(pairs) - length)
    words, tags = zip(*pairs[first : first + length], strict=True)
    tagged = {*enumerate(tags), (0, "NN")}
    leaves = [(i, i + 1, inventory.tag_numbers[tag], i, -rng.random(), 1) for i, tag in sorted(tagged)]
    inner = [(i, j) for i in range(length) for j in range(i + 1, length + 1) if j - i < length]
    places = [(0, length), *(inner[i] for i in rng.integers(len(inner), size=6 - length))]
    chosen = {(*place, inventory.chain_numbers[CHAINS[rng.integers(len(CHAINS))]]) for place in places}
    spans = [(*span, -1, 3 * rng.normal(), 1) for span in sorted(chosen)]
    return list(words), np.array(leaves, ENTRY), np.array(spans, ENTRY)


def shown(parse):
    return tuple((node.label, node.start, node.end) for node in parse.tree.subtrees())[1:]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", KINDS)
def test_an_open_beam_agrees_with_enumeration(kind, seed):
    parser = toy.parser(kind)
    words, leaves, spans = random_table(parser._model.inventory, seed)
    slow = Exhaustive(parser._model.lexicalized, leaves, spans)
    analyses = slow.analyses(len(words))
    logs = slow.log_probabilities(analyses, words)
    scores = logs + [analysis.bonus for analysis in analyses]
    best, shares = defaultdict(lambda: -math.inf), defaultdict(float)
    for analysis, score in zip(analyses, scores, strict=True):
        rows = tuple(slow.shown(analysis))
        best[rows] = max(best[rows], score)
        for row in rows:
            if row[0] in parser._model.inventory.categories:
                shares[row] += math.exp(score - np.logaddexp.reduce(scores))

    sentence = sentence_with(parser, OPEN, words, leaves, spans)
    parse, forest = sentence.best(), Forest(sentence)
    assert parse.score == pytest.approx(scores.max())
    assert parse.log_probability == pytest.approx(logs[scores.argmax()])
    assert best[shown(parse)] == pytest.approx(parse.score)
    assert forest.count() == len(analyses)
    assert forest.log_probability == pytest.approx(np.logaddexp.reduce(logs))
    assert forest.posteriors() == pytest.approx(
        {row: min(share, 1) for row, share in shares.items()}, abs=1e-6
    )
    listed = list(forest)
    assert [parse.score for parse in listed] == pytest.approx(sorted(best.values(), reverse=True))
    assert {shown(parse): parse.score for parse in listed} == pytest.approx(dict(best))


@pytest.mark.parametrize("kind", KINDS)
def test_the_chart_scores_training_trees_as_their_events_do(kind):
    parser = toy.parser(kind)
    model, treebank = parser._model.lexicalized, Treebank(toy.TREES)
    annotation = Annotation(
        treebank.full, model.symbols, complements=KINDS[kind].complements, gaps=KINDS[kind].gaps
    )
    from_events = model.log_probabilities(annotation, treebank.batch)
    assert [parser.log_probability(tree) for tree in toy.TREES] == pytest.approx(from_events.tolist())


@pytest.mark.parametrize("seed", range(12))
def test_the_pruning_pass_finds_the_tables_own_best_tree(seed):
    parser = toy.parser()
    words, leaves, spans = random_table(parser._model.inventory, seed)
    slow = Exhaustive(parser._model.lexicalized, leaves, spans)
    wanted = max(slow.analyses(len(words)), key=lambda analysis: analysis.bonus)
    parse = sentence_with(parser, replace(OPEN, margin=0, skip_certain=True), words, leaves, spans).best()
    assert shown(parse) == tuple(slow.shown(wanted))


def test_a_search_that_runs_out_of_steps_says_so_and_still_gives_a_tree():
    parser = toy.parser()
    words = toy.SENTENCES[2]
    engine = Engine(parser._model, parser._engine.preset.searching(effort=1), None)
    (parse,) = engine.parse(TokenBatch.from_tokens([words])).parses()
    assert (parse.status, parse.score, parse.tree.leaves()) == ("fallback", None, words)
