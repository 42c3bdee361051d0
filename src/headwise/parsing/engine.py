"""One model under one preset: from a batch of tokens to its span table, and on to its trees."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.errors import HeadwiseWarning
from headwise.guide._network import LONGEST_SENTENCE, Network
from headwise.parsing.chart._chart import TREE, Chart
from headwise.parsing.coarse.grammar import load_grammars
from headwise.parsing.generative.lexicalized import word_numbers
from headwise.parsing.model import Model
from headwise.parsing.results import FALLBACK, LABEL, NO_TREE, SPLIT, START, TOKEN, ParsedBatch
from headwise.parsing.settings import Preset
from headwise.spans._table import ENTRY, SpanTable
from headwise.spans.segments import segment_bounds
from headwise.text.batch import TokenBatch
from headwise.trees.tree import ROOT

LONGEST_COARSE = 250  # tokens; the coarse pass takes cubic time
_MOST_WARNINGS = 100


class Engine:
    """Read-only once made, so any number of threads may share it."""

    def __init__(self, model: Model, preset: Preset, network: Network | None) -> None:
        """Without a network, the tagger and the coarse grammars fill the span table."""
        self.model = model
        self.preset = preset
        self.network = network
        self.longest = LONGEST_SENTENCE if network else LONGEST_COARSE
        self.batch_tokens = preset.batch_tokens
        self.chart = Chart(model.lexicalized.compiled, preset.search)
        self._hurried_chart = Chart(model.lexicalized.compiled, replace(preset.search, skip_certain=True))
        self.wide_chart = Chart(model.lexicalized.compiled, preset.wide)
        if network is None:
            self.coarse = load_grammars(model.bundle.section("coarse"), model.inventory, preset.pruning)
        self._unknown_tags: set[str] = set()

    @classmethod
    def of(cls, model: Model, preset: str) -> Engine:
        """The engine of a named preset, with the calibration that the model has for it."""
        chosen = model.presets[preset]
        with model.bundle.reading():
            calibration = model.bundle.metadata.get("calibration", {}).get(preset, chosen.calibration)
            chosen = replace(chosen, calibration=tuple(float(calibration[i]) for i in range(4)))
            if not all(abs(number) < 1e6 for number in chosen.calibration):
                raise ValueError("the calibration is impossible")
        return cls(model, chosen, model.guides.network(preset) if model.guides else None)

    def words(self, batch: TokenBatch) -> NDArray[np.int32]:
        return word_numbers(self.model.lexicalized.vocabulary, batch)

    def table(
        self, batch: TokenBatch, bounds: NDArray[np.int32], words: NDArray[np.int32], *, wide: bool = False
    ) -> SpanTable:
        """The span table of the stretches of the batch between `bounds`; if `wide`, with enough for a forest."""
        preset = self.preset
        cutoff = (preset.wide if wide else preset.search).span_cutoff
        if self.network:
            table = self.network.table(batch.forms, batch.form_offsets, bounds, preset.tag_cutoff, cutoff)
        else:
            table = SpanTable.of_leaves(bounds, *self.model.tagger.candidates(batch, preset.tag_cutoff))
        if batch.tags is not None:
            table = self._with_given_tags(table, batch.tags)
        return table if self.network else self.coarse.table(table, words)

    def parse(self, batch: TokenBatch, *, scored: bool = True) -> ParsedBatch:
        """If not `scored`, the trees are the same, but some may lack their scores and their marks."""
        bounds, words = segment_bounds(batch, self.longest), self.words(batch)
        return self.finish(batch, bounds, self.table(batch, bounds, words), words, scored=scored)

    def finish(
        self,
        batch: TokenBatch,
        bounds: NDArray[np.int32],
        table: SpanTable,
        words: NDArray[np.int32],
        *,
        scored: bool = True,
    ) -> ParsedBatch:
        """Search the table, and see that every sentence has one tree over all its tokens."""
        chart = self._hurried_chart if self.preset.hurries and not scored else self.chart
        rows, trees = chart.parse(table, words)
        if len(bounds) > len(batch.bounds) or (trees["status"] == NO_TREE).any():
            rows, trees = self._mended(batch, bounds, table, rows, trees)
        return self.result(batch, rows, trees)

    def result(self, batch: TokenBatch, rows: NDArray[np.int32], trees: NDArray[Any]) -> ParsedBatch:
        """Given tags are shown as they were given, even those that the model lacks."""
        names = self.model.symbols.names
        if batch.tags is not None:
            numbers = {tag: len(names) + i for i, tag in enumerate(dict.fromkeys(batch.tags))}
            given = np.array([numbers[tag] if tag else -1 for tag in batch.tags], np.int32)
            leaves = np.flatnonzero(rows[:, TOKEN] >= 0)
            leaves = leaves[given[rows[leaves, TOKEN]] >= 0]
            rows[leaves, LABEL] = given[rows[leaves, TOKEN]]
            names = [*names, *numbers]
        return ParsedBatch(
            batch, rows, trees, names, self.model.profile, self.model.lexicalized.has_complements
        )

    def _with_given_tags(self, table: SpanTable, tags: list[str]) -> SpanTable:
        """A token with no given tag, or with one that the model lacks, keeps its candidates."""
        known = self.model.inventory.tag_numbers
        for tag in sorted(set(tags) - known.keys() - self._unknown_tags - {""}):
            if len(self._unknown_tags) < _MOST_WARNINGS:
                self._unknown_tags.add(tag)
                message = (
                    f"the model has no tag {tag!r}: words with it are parsed by their spelling and context"
                )
                warnings.warn(message, HeadwiseWarning, stacklevel=2)
        given = np.array([known.get(tag, -1) for tag in tags], np.int32)
        sentences = []
        for length, leaves, spans in map(table.__getitem__, range(len(table))):
            fixed = leaves[np.unique(leaves["token"], return_index=True)[1]]
            fixed["label"], fixed["score"], fixed["probability"] = given[fixed["token"]], 0, 1
            kept = [leaves[given[leaves["token"]] < 0], fixed[fixed["label"] >= 0]]
            sentences.append((length, np.concatenate(kept, dtype=ENTRY), spans))
        return SpanTable(sentences)

    def _mended(
        self,
        batch: TokenBatch,
        bounds: NDArray[np.int32],
        table: SpanTable,
        rows: NDArray[np.int32],
        trees: NDArray[Any],
    ) -> tuple[NDArray[np.int32], NDArray[Any]]:
        """Give a stretch with no tree a flat one, and join the stretches of a long sentence under one phrase."""
        cover = int(self.model.symbols.chain_labels()[self.model.fallback_chain, 0])
        mended = np.zeros(len(batch), TREE)
        parts: list[NDArray[np.int32]] = []
        segment = size = 0
        for sentence, (first, last) in enumerate(zip(batch.bounds[:-1], batch.bounds[1:], strict=True)):
            own, segments = [], 0
            while not segments or bounds[segment] < last:
                tree = trees[segment]
                part = rows[tree["first"] : tree["first"] + tree["count"]]
                own.append(_flat(table[segment][1]) if tree["status"] == NO_TREE else part)
                own[-1][:, START : START + 2] += bounds[segment] - first
                segment, segments = segment + 1, segments + 1
            mended[sentence] = tree
            if segments > 1 or tree["status"] == NO_TREE:
                if self.model.symbols.names[cover] != ROOT:
                    own.insert(0, np.array([[cover, 0, last - first, -1, 0]], np.int32))
                mended[sentence] = (0, 0, SPLIT if segments > 1 else FALLBACK, np.nan, np.nan)
            mended["first"][sentence], mended["count"][sentence] = size, sum(map(len, own))
            size += sum(map(len, own))
            parts += own
        return np.concatenate(parts), mended


def _flat(leaves: NDArray[Any]) -> NDArray[np.int32]:
    """Rows for the best leaf of each token."""
    leaves = leaves[np.argsort(-leaves["score"], kind="stable")]
    best = leaves[np.unique(leaves["token"], return_index=True)[1]]
    columns = [best["label"], best["start"], best["end"], best["token"], np.zeros(len(best), np.int32)]
    return np.stack(columns, axis=1)
