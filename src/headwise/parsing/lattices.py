"""Parsing a word lattice: its states are the chart's positions, and its arcs the leaves."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.errors import LimitError
from headwise.parsing.engine import Engine
from headwise.parsing.results import END, FALLBACK, NO_TREE, START, TOKEN, Parse
from headwise.spans._table import ENTRY, SpanTable
from headwise.text.batch import TokenBatch
from headwise.text.lattices import Lattice

MOST_STATES = 400
MOST_ARCS = 20_000


def parse_lattice(engine: Engine, lattice: Lattice) -> Parse:
    """The path and tree with the best sum of the arcs' scores and the generative model's log probability."""
    model = engine.model
    lattice = lattice._tokenized(model.tokenizer)
    if lattice.n_states > MOST_STATES or len(lattice.words) > MOST_ARCS:
        raise LimitError(
            f"a lattice is limited to {MOST_STATES} states and {MOST_ARCS:,} arcs, and this one has "
            f"{lattice.n_states:,} and {len(lattice.words):,}: prune it",
            lattice.name,
        )
    if not lattice.words:
        return engine.parse(TokenBatch.from_tokens([[]])).parses()[0]
    words, leaves, unigrams = _leaves(engine, lattice)
    scores = np.clip(lattice.scores, -1e6, 1e6)
    # The coarse grammar weighs tags given words. Between paths, the words' own probabilities count too.
    length = lattice.n_states - 1
    _, leaves, spans = engine.coarse.table(
        SpanTable([(length, leaves, leaves[:0])]), words, scores + unigrams
    )[0]
    rows, trees = engine.chart.parse(SpanTable([(length, leaves, spans)]), words, scores)
    if trees["status"][0] == NO_TREE:
        spans = np.array([(0, length, model.fallback_chain, -1, 0, 1)], ENTRY)
        leaves["score"] = scores[leaves["token"]]
        rows, trees = engine.chart.parse(SpanTable([(length, leaves, spans)]), words, scores)
        trees["status"] = FALLBACK

    path = rows[rows[:, TOKEN] >= 0]
    batch = TokenBatch.from_tokens([[lattice.words[arc] for arc in path[:, TOKEN]]], escaped=False)
    rows[:, START : END + 1] = np.searchsorted(path[:, START], rows[:, START : END + 1])
    rows[:, TOKEN] = np.where(rows[:, TOKEN] >= 0, rows[:, START], -1)
    return engine.result(batch, rows, trees).parses()[0]


def _leaves(engine: Engine, lattice: Lattice) -> tuple[NDArray[np.int32], NDArray[Any], NDArray[np.float64]]:
    """Each arc's word number, the arcs' leaves, and each arc's log probability as a word on its own.

    An arc has no one context. A known word gets the tags that it had in training, and any other the tagger's.
    """
    model, cutoff = engine.model, engine.preset.tag_cutoff
    numbers = {word: number for number, word in enumerate(dict.fromkeys(lattice.words))}
    batch = TokenBatch.from_tokens([[word] for word in numbers], escaped=False)
    words = engine.words(batch)
    offsets, guesses, probabilities = model.tagger.candidates(batch, cutoff)
    every_tag = np.arange(len(model.inventory.tags), dtype=np.int32)
    priors = np.exp(np.fmin(model.bundle.section("coarse").arrays["tag_logs"], 0))
    choices: list[tuple[NDArray[Any], NDArray[Any]]] = []
    unigrams = []
    for number, word in enumerate(words.tolist()):
        joint = model.lexicalized.word_probabilities(np.full_like(every_tag, word), every_tag) * priors
        joint = np.fmin(np.fmax(joint, 1e-40), 1)
        unigrams.append(np.log(joint.sum()))
        if word < len(model.lexicalized.vocabulary):
            tags = np.argsort(-joint, kind="stable")[: np.count_nonzero(joint >= cutoff * joint.max())]
            choices.append((tags, joint[tags] / joint.sum()))
        else:
            own = slice(offsets[number], offsets[number + 1])
            choices.append((guesses[own], probabilities[own]))

    arcs = [numbers[word] for word in lattice.words]
    tags, shares = (np.concatenate([choices[number][part] for number in arcs]) for part in (0, 1))
    leaves = np.zeros(len(tags), ENTRY)
    leaves["token"] = np.repeat(np.arange(len(arcs)), [len(choices[number][0]) for number in arcs])
    leaves["start"], leaves["end"] = lattice.starts[leaves["token"]], lattice.ends[leaves["token"]]
    leaves["label"], leaves["probability"], leaves["score"] = tags, shares, np.log(np.fmax(shares, 1e-30))
    return words[arcs], leaves, np.array(unigrams)[arcs]
