"""Running each algorithm on the dense kernels or on the trellis, whichever suits the input."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from headwise.hmm import _dense
from headwise.hmm._sparse import Chain
from headwise.hmm.evidence import EmissionTable, Floats, Ints, Steps

_CELLS = 1 << 17  # training takes about this many steps times states at once, so that they stay in the cache
_ARC_COST = 25  # of an arc in the trellis, against one in the dense kernels
_FEW_STATES = 16  # With fewer, the dense kernels are always quicker.
_SAMPLED_STEPS = 200  # by which the two are chosen between
_SMALL = 1e-100  # a transition that could make a product underflow; as SMALL in _dense.pyx


def logs(values: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(values)


class Transitions:
    """A model's start and transitions, in each layout that a pass wants."""

    def __init__(self, start: Floats, matrix: Floats) -> None:
        self.matrix = matrix
        self.start = _dense.padded(start, 0)
        self.log_start = logs(self.start)
        self.logs = logs(np.vstack([matrix, start]))
        self.least = 1.0 if matrix.min() >= _SMALL else min(float(matrix[matrix > 0].min()), 0.5)

    @cached_property
    def forward(self) -> Floats:
        return _dense.panels(self.matrix, 0)

    @cached_property
    def backward(self) -> Floats:
        return _dense.panels(self.matrix.T, 0)

    @cached_property
    def log_forward(self) -> Floats:
        return _dense.panels(self.logs[:-1], -np.inf)

    @cached_property
    def log_arrivals(self) -> Floats:
        return np.ascontiguousarray(self.logs[:-1].T)


class Passes:
    """The algorithms, for one model and one input. A total of -inf means that no path is possible."""

    def __init__(self, transitions: Transitions, table: EmissionTable, steps: Steps) -> None:
        self.transitions = transitions
        self.steps = steps
        self.table, self.rows = steps.under(table)
        self.states = table.states
        self.sparse = steps.lists is not None or self._mostly_impossible()

    def _mostly_impossible(self) -> bool:
        if self.states < _FEW_STATES or not len(self.rows):
            return False
        sample = self.table.logs[self.rows[:: len(self.rows) // _SAMPLED_STEPS + 1]]
        return bool((sample > -np.inf).sum(axis=1).mean() ** 2 * _ARC_COST < self.states**2)

    @cached_property
    def lists(self) -> tuple[Ints, NDArray[np.int64], Ints]:
        return self.steps.lists or (self.rows, *self.table.possible)

    @cached_property
    def chain(self) -> Chain:
        return Chain(self.transitions.logs, self.table.logs, self.rows, *self.lists)

    def viterbi(self) -> tuple[Ints, float]:
        if self.sparse:
            return self.chain.viterbi(self.steps.bounds)
        model = self.transitions
        evidence = (self.table.logs, self.rows, self.steps.bounds)
        return _dense.viterbi(model.log_start, model.log_forward, model.log_arrivals, *evidence)

    def n_best(self, n: int) -> list[tuple[Ints, float]]:
        lists, offsets, states = self.lists
        self.chain.select(0, len(self.rows))
        return [(states[offsets[lists] + path], score) for path, score in self.chain.n_best(n)]

    def log_path_count(self) -> float:
        """The log of the number of possible paths: their total when all that is possible has weight 1."""
        model = self.transitions
        start, matrix, emitted = (
            possible.astype(np.float64)
            for possible in (
                model.start[: self.states] > 0,
                model.matrix > 0,
                self.table.logs[:, : self.states] > -np.inf,
            )
        )
        arcs, table = Transitions(start, matrix), EmissionTable(logs(emitted))
        return Passes(arcs, table, replace(self.steps, rows=self.rows, pins=None)).log_likelihood()

    def log_likelihood(self) -> float:
        scaled = self._forward(self.steps.bounds, keep=False)
        return self.chain.expect(self.steps.bounds, None, None, None) if scaled is None else scaled[0]

    def posteriors(self) -> tuple[Floats, float]:
        bounds = self.steps.bounds
        if (scaled := self._forward(bounds)) is None:
            gammas = np.zeros((len(self.rows), self.states))
            return gammas, self.chain.expect(bounds, gammas, np.arange(len(self.rows), dtype=np.int32), None)
        total, alphas, scales = scaled
        evidence = (self.table.scaled[0], self.rows, bounds)
        spare = np.empty((1, alphas.shape[1]))
        _dense.backward(self.transitions.backward, *evidence, alphas, scales, alphas, spare, None)
        return np.ascontiguousarray(alphas[:, : self.states]), total

    def expected_counts(self, symbols: int) -> tuple[Floats, Floats, float]:
        """Counts of arcs, with the start as the last row; counts by symbol and state; the log likelihood."""
        states, total = self.states, 0.0
        arcs, emitted = np.zeros((states + 1, states)), np.zeros((symbols + 1, self.table.logs.shape[1]))
        for bounds in self._portions():
            if (scaled := self._forward(bounds)) is None:
                total += self.chain.expect(bounds, emitted, self.steps.rows, arcs)
                continue
            part, alphas, scales = scaled
            total += part
            span, onwards = slice(bounds[0], bounds[-1]), np.empty_like(alphas)
            evidence = (self.table.scaled[0], self.rows[span], bounds - bounds[0])
            _dense.backward(
                self.transitions.backward, *evidence, alphas, scales, emitted, onwards, self.steps.rows[span]
            )
            firsts = bounds[:-1] - bounds[0]
            arcs[-1] += (onwards[firsts].sum(axis=0) * self.transitions.start)[:states]
            onwards[firsts] = 0
            arcs[:-1] += (alphas[:-1].T @ onwards[1:])[:states, :states] * self.transitions.matrix
        return arcs, emitted[:symbols, :states], total

    def log_forward(self) -> Floats:
        model, scores = self.transitions, self._scores()
        return _dense.log_arrivals(model.log_start, model.forward, model.log_arrivals, scores) + scores

    def log_backward(self) -> Floats:
        """The same pass, run from the end through the transposed matrix."""
        model, scores = self.transitions, np.ascontiguousarray(self._scores()[::-1])
        return _dense.log_arrivals(np.zeros_like(model.start), model.backward, model.logs[:-1], scores)[
            ::-1
        ].copy()

    def _scores(self) -> Floats:
        scores = np.ascontiguousarray(self.table.logs[self.rows, : self.states])
        if self.steps.lists is not None:
            lists, offsets, states = self.steps.lists
            masks = np.full((len(offsets) - 1, self.states), -np.inf)
            masks[np.repeat(np.arange(len(masks)), np.diff(offsets)), states] = 0
            scores += masks[lists]
        return scores

    def _portions(self) -> Iterator[NDArray[np.int64]]:
        """The bounds of the sequences that are not empty, a few sequences at a time."""
        bounds = self.steps.bounds[np.diff(self.steps.bounds, prepend=-1) > 0]
        size, first = max(_CELLS // self.states, 4 * self.states), 0
        while first < len(bounds) - 1:
            last = min(int(np.searchsorted(bounds, bounds[first] + size)), len(bounds) - 1)
            yield bounds[first : last + 1]
            first = last

    def _forward(self, bounds: NDArray[np.int64], keep: bool = True) -> tuple[float, Floats, Floats] | None:
        """The scaled pass, unless the trellis is quicker or only the trellis can be trusted."""
        if self.sparse:
            return None
        model, (table, lost) = self.transitions, self.table.scaled
        rows = self.rows[bounds[0] : bounds[-1]]
        alphas = np.empty((len(rows) if keep else 1, table.shape[1]))
        scales = np.empty(len(alphas))
        total = _dense.forward(
            model.start, model.forward, model.least, table, rows, bounds - bounds[0], alphas, scales
        )
        return None if total is None else (total + float(lost.take(rows).sum()), alphas, scales)
