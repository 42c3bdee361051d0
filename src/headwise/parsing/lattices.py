"""Parsing a word lattice: its states are the chart's positions, and its arcs the leaves."""

from __future__ import annotations

import numpy as np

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
    lattice = lattice.tokenized(model.tokenizer)
    if lattice.n_states > MOST_STATES or len(lattice.words) > MOST_ARCS:
        raise LimitError(
            f"a lattice is limited to {MOST_STATES} states and {MOST_ARCS:,} arcs, and this one has "
            f"{lattice.n_states:,} and {len(lattice.words):,}: prune it",
            lattice.name,
        )
    if not lattice.words:
        return engine.parse(TokenBatch.from_tokens([[]])).parses()[0]
    # An arc has no one context, so each is tagged as a sentence of its own.
    arcs = TokenBatch.from_tokens([[word] for word in lattice.words], escaped=False)
    words = engine.words(arcs)
    offsets, tags, probabilities = model.tagger.candidates(arcs, engine.preset.tag_cutoff)
    leaves = SpanTable.of_leaves(arcs.bounds, offsets, tags, probabilities).leaves()
    leaves["start"], leaves["end"] = lattice.starts[leaves["token"]], lattice.ends[leaves["token"]]
    scores = np.clip(lattice.scores, -1e6, 1e6)

    # The coarse grammar weighs tags given words. Between paths, the words' own probabilities count too.
    best = leaves[offsets[:-1]]
    tag_logs = model.bundle.section("coarse").arrays["tag_logs"][best["label"]]
    emissions = np.fmax(model.lexicalized.word_probabilities(words, best["label"]), 1e-40)
    unigrams = np.log(emissions) + tag_logs - best["score"]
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
