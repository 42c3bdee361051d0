"""The discrete hidden Markov model."""

from __future__ import annotations

import math
import operator
import warnings
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from headwise.errors import HeadwiseWarning, InputError, LimitError
from headwise.hmm._dense import draw
from headwise.hmm.evidence import (
    Candidates,
    EmissionTable,
    Floats,
    Ints,
    Pins,
    Steps,
    as_array,
    checked_scores,
    integers,
    pin_array,
)
from headwise.hmm.passes import Passes, Transitions, logs
from headwise.storage import Bundle, StrPath, load_model, save_model

Result = TypeVar("Result")
Seed = int | np.random.Generator | None

MAX_PATHS = 1_000_000  # from `n_best`
MAX_PATH_STATES = 50_000_000  # in all of those paths together, which then take about half a gigabyte
_ROUNDING = 1e-5  # by which a row of probabilities may miss 1, as it does in single precision


class HMM:
    """A discrete, first-order hidden Markov model. It never changes, so threads may share it.

    Logs are natural. Where no path is possible, a log is -inf, and asking for a path raises InputError.

    Parameters
    ----------
    start : array_like
        The probability of starting in each state.
    transitions : array_like
        ``transitions[i, j]`` is the probability of state j after state i.
    emissions : array_like, optional
        ``emissions[i, symbol]`` is the symbol's probability in state i. Without them, the methods need
        `scores`.

    Attributes
    ----------
    start, transitions, emissions : ndarray
        Read-only copies.

    Raises
    ------
    InputError
        If the shapes do not fit, or a row does not sum to 1.

    Examples
    --------
    >>> model = HMM([1, 0], [[0.7, 0.3], [0.5, 0.5]], [[0.6, 0.1, 0.3], [0.1, 0.7, 0.2]])
    >>> model.viterbi([2, 1, 0])[0].tolist()
    [0, 1, 0]
    """

    def __init__(self, start: ArrayLike, transitions: ArrayLike, emissions: ArrayLike | None = None) -> None:
        self.start = _distributions(start, "start probabilities", None)
        states = len(self.start)
        self.transitions = _distributions(transitions, "transitions", states, states)
        self.emissions = None if emissions is None else _distributions(emissions, "emissions", states, None)
        self._transitions = Transitions(self.start, self.transitions)

    @classmethod
    def random(cls, n_states: int, n_symbols: int, seed: Seed = None) -> HMM:
        """A model drawn at random, as a starting point for `fit`.

        Parameters
        ----------
        n_states, n_symbols : int
            How many of each.
        seed : int or numpy.random.Generator, optional
            The same seed gives the same result.

        Returns
        -------
        HMM

        Raises
        ------
        InputError
            If either number is below 1.
        """
        if n_states < 1 or n_symbols < 1:
            raise InputError("a model needs at least one state and one symbol")
        generator = np.random.default_rng(seed)
        start, *transitions = generator.dirichlet(np.ones(n_states), n_states + 1)
        return cls(start, transitions, generator.dirichlet(np.ones(n_symbols), n_states))

    @classmethod
    def load(cls, path: StrPath) -> HMM:
        """Open a model that `save` wrote.

        Parameters
        ----------
        path : path
            The file.

        Returns
        -------
        HMM

        Raises
        ------
        ModelError
            If the file is damaged, or holds another kind of model.
        OSError
            If it cannot be read.
        """
        bundle = load_model(path, "hmm")
        with bundle.reading():
            return cls(**bundle.arrays)

    def save(self, path: StrPath) -> None:
        """Write the model.

        Parameters
        ----------
        path : path
            The file to write. It appears only once it is whole.

        Raises
        ------
        OSError
            If it cannot be written.
        """
        arrays = {"start": self.start, "transitions": self.transitions}
        if self.emissions is not None:
            arrays["emissions"] = self.emissions
        training = {"states": self.n_states, "symbols": self.n_symbols}
        save_model(path, Bundle({"kind": "hmm", "training": training}, arrays))

    @property
    def n_states(self) -> int:
        """How many states there are."""
        return len(self.start)

    @property
    def n_symbols(self) -> int:
        """How many symbols there are, or 0 for a model without emissions."""
        return 0 if self.emissions is None else self.emissions.shape[1]

    def log_likelihood(
        self,
        symbols: ArrayLike | None = None,
        *,
        scores: ArrayLike | None = None,
        candidates: Candidates | None = None,
        pinned: Pins | None = None,
        lengths: ArrayLike | None = None,
    ) -> float:
        """The log of the sum over all paths.

        Parameters
        ----------
        symbols : array_like of int, optional
            One for each step, with -1 where nothing was observed.
        scores : array_like, optional
            In place of `symbols`, a log emission score for each step and state.
        candidates : sequence, optional
            For each step, the states that it allows, or None for all.
        pinned : mapping or array_like, optional
            States that are fixed: {step: state}, or an array with -1 at the free steps.
        lengths : array_like of int, optional
            Cuts the steps into separate sequences.

        Returns
        -------
        float
            -inf if no path is possible.

        Raises
        ------
        InputError
            If an argument does not fit the model or the number of steps.
        TypeError
            Unless exactly one of `symbols` and `scores` is given.
        """
        return self._passes(symbols, scores, candidates, pinned, lengths).log_likelihood()

    def forward(
        self,
        symbols: ArrayLike | None = None,
        *,
        scores: ArrayLike | None = None,
        candidates: Candidates | None = None,
        pinned: Pins | None = None,
    ) -> Floats:
        """log P(the symbols up to and including step t, and state i at t), by t and i.

        Parameters
        ----------
        symbols : array_like of int, optional
            One for each step, with -1 where nothing was observed.
        scores : array_like, optional
            In place of `symbols`, a log emission score for each step and state.
        candidates : sequence, optional
            For each step, the states that it allows, or None for all.
        pinned : mapping or array_like, optional
            States that are fixed: {step: state}, or an array with -1 at the free steps.

        Returns
        -------
        ndarray of shape (steps, states)

        Raises
        ------
        InputError
            If an argument does not fit the model or the number of steps.
        TypeError
            Unless exactly one of `symbols` and `scores` is given.
        """
        return self._passes(symbols, scores, candidates, pinned).log_forward()

    def backward(
        self,
        symbols: ArrayLike | None = None,
        *,
        scores: ArrayLike | None = None,
        candidates: Candidates | None = None,
        pinned: Pins | None = None,
    ) -> Floats:
        """log P(the symbols after step t, given state i at t), by t and i.

        Parameters
        ----------
        symbols : array_like of int, optional
            One for each step, with -1 where nothing was observed.
        scores : array_like, optional
            In place of `symbols`, a log emission score for each step and state.
        candidates : sequence, optional
            For each step, the states that it allows, or None for all.
        pinned : mapping or array_like, optional
            States that are fixed: {step: state}, or an array with -1 at the free steps.

        Returns
        -------
        ndarray of shape (steps, states)

        Raises
        ------
        InputError
            If an argument does not fit the model or the number of steps.
        TypeError
            Unless exactly one of `symbols` and `scores` is given.
        """
        return self._passes(symbols, scores, candidates, pinned).log_backward()

    def posteriors(
        self,
        symbols: ArrayLike | None = None,
        *,
        scores: ArrayLike | None = None,
        candidates: Candidates | None = None,
        pinned: Pins | None = None,
        lengths: ArrayLike | None = None,
    ) -> Floats:
        """P(state i at step t, given all the symbols), by t and i.

        Parameters
        ----------
        symbols : array_like of int, optional
            One for each step, with -1 where nothing was observed.
        scores : array_like, optional
            In place of `symbols`, a log emission score for each step and state.
        candidates : sequence, optional
            For each step, the states that it allows, or None for all.
        pinned : mapping or array_like, optional
            States that are fixed: {step: state}, or an array with -1 at the free steps.
        lengths : array_like of int, optional
            Cuts the steps into separate sequences.

        Returns
        -------
        ndarray of shape (steps, states)
            Each row sums to 1.

        Raises
        ------
        InputError
            If no path is possible, or an argument does not fit the model or the number of steps.
        TypeError
            Unless exactly one of `symbols` and `scores` is given.
        """
        return _possible(*self._passes(symbols, scores, candidates, pinned, lengths).posteriors())

    def viterbi(
        self,
        symbols: ArrayLike | None = None,
        *,
        scores: ArrayLike | None = None,
        candidates: Candidates | None = None,
        pinned: Pins | None = None,
        lengths: ArrayLike | None = None,
    ) -> tuple[Ints, float]:
        """The likeliest states, and the log of their joint probability with the symbols.

        Parameters
        ----------
        symbols : array_like of int, optional
            One for each step, with -1 where nothing was observed.
        scores : array_like, optional
            In place of `symbols`, a log emission score for each step and state.
        candidates : sequence, optional
            For each step, the states that it allows, or None for all.
        pinned : mapping or array_like, optional
            States that are fixed: {step: state}, or an array with -1 at the free steps.
        lengths : array_like of int, optional
            Cuts the steps into separate sequences.

        Returns
        -------
        path : ndarray of int
            A state for each step.
        log_probability : float

        Raises
        ------
        InputError
            If no path is possible, or an argument does not fit the model or the number of steps.
        TypeError
            Unless exactly one of `symbols` and `scores` is given.
        """
        path, score = self._passes(symbols, scores, candidates, pinned, lengths).viterbi()
        return _possible(path, score), score

    def n_best(
        self,
        symbols: ArrayLike | None = None,
        n: int = 10,
        *,
        scores: ArrayLike | None = None,
        candidates: Candidates | None = None,
        pinned: Pins | None = None,
    ) -> list[tuple[Ints, float]]:
        """The `n` likeliest paths as `viterbi` gives one, best first; fewer if fewer are possible.

        Parameters
        ----------
        symbols : array_like of int, optional
            One for each step, with -1 where nothing was observed.
        n : int, default 10
            The most paths to give.
        scores : array_like, optional
            In place of `symbols`, a log emission score for each step and state.
        candidates : sequence, optional
            For each step, the states that it allows, or None for all.
        pinned : mapping or array_like, optional
            States that are fixed: {step: state}, or an array with -1 at the free steps.

        Returns
        -------
        list of (ndarray, float)

        Raises
        ------
        LimitError
            If the result would hold more than 1,000,000 paths, or 50,000,000 states in all.
        InputError
            If an argument does not fit the model or the number of steps.
        TypeError
            Unless exactly one of `symbols` and `scores` is given.
        """
        if operator.index(n) < 1:
            raise InputError(f"n must be at least 1, not {n}")
        passes = self._passes(symbols, scores, candidates, pinned)
        most = max(min(MAX_PATHS, MAX_PATH_STATES // max(len(passes.rows), 1)), 1)
        if n > most and passes.log_path_count() > math.log(most + 0.5):
            raise LimitError(
                f"n is above the limit of {most:,} paths for {len(passes.rows):,} steps: ask for fewer"
            )
        return passes.n_best(min(n, most))

    def sample(self, length: int, seed: Seed = None) -> tuple[Ints, Ints]:
        """Draw a sequence at random.

        Parameters
        ----------
        length : int
            How many steps.
        seed : int or numpy.random.Generator, optional
            The same seed gives the same result.

        Returns
        -------
        symbols, states : ndarray of int
            What was emitted, and the states behind it.

        Raises
        ------
        InputError
            If the length is negative, or the model has no emissions.
        """
        if length < 0:
            raise InputError(f"the length cannot be {length}")
        uniforms = np.random.default_rng(seed).random((2, length))
        states = draw(_cumulative(np.vstack([self.transitions, self.start])), uniforms[0], None)
        return draw(_cumulative(self._emissions), uniforms[1], states), states

    def baum_welch(
        self,
        sequences: Iterable[ArrayLike],
        *,
        candidates: Sequence[Candidates | None] | None = None,
        pinned: Sequence[Pins | None] | None = None,
        smoothing: float = 0.0,
    ) -> Iterator[tuple[HMM, float]]:
        """Re-estimate the model round after round, without end. A state that is never reached keeps its rows.

        Parameters
        ----------
        sequences : iterable of array_like
            Each holds symbols, with -1 where nothing was observed. An array of one column, as hmmlearn takes
            it, is one sequence.
        candidates, pinned : sequence, optional
            For each sequence, what `viterbi` takes under this name, or None.
        smoothing : float, default 0
            Added to the expected count of all that is possible. What has probability 0 keeps it.

        Yields
        ------
        model : HMM
            Each new estimate.
        log_likelihood : float
            Of the sequences, under the model before it.

        Raises
        ------
        InputError
            If there are no symbols, one is out of range, or a sequence has no possible path.
        """
        if not 0 <= smoothing < np.inf:
            raise InputError(f"smoothing cannot be {smoothing}")
        return self._reestimates(self._training_steps(sequences, candidates, pinned), smoothing)

    def fit(
        self,
        sequences: Iterable[ArrayLike],
        iterations: int = 100,
        tolerance: float = 1e-6,
        *,
        candidates: Sequence[Candidates | None] | None = None,
        pinned: Sequence[Pins | None] | None = None,
        smoothing: float = 0.0,
    ) -> HMM:
        """Run `baum_welch` from this model until it settles.

        Parameters
        ----------
        sequences : iterable of array_like
            Each holds symbols, with -1 where nothing was observed. An array of one column, as hmmlearn takes
            it, is one sequence.
        iterations : int, default 100
            The most rounds.
        tolerance : float, default 1e-6
            It stops when the log likelihood gains less than this share of itself.
        candidates, pinned : sequence, optional
            For each sequence, what `viterbi` takes under this name, or None.
        smoothing : float, default 0
            Added to the expected count of all that is possible. What has probability 0 keeps it.

        Returns
        -------
        HMM
            A new model.

        Raises
        ------
        InputError
            If there are no symbols, one is out of range, or a sequence has no possible path.

        Examples
        --------
        >>> guess = HMM([0.5, 0.5], [[0.5, 0.5], [0.5, 0.5]], [[0.8, 0.2], [0.2, 0.8]])
        >>> guess.fit([[0, 1] * 20]).transitions.round(2).tolist()
        [[0.0, 1.0], [1.0, 0.0]]
        """
        if isinstance(iterations, Iterable):
            raise InputError("fit takes no lengths: give a list of sequences, as np.split(X, ends) makes it")
        model, before = self, -np.inf
        estimates = self.baum_welch(sequences, candidates=candidates, pinned=pinned, smoothing=smoothing)
        for estimate, likelihood in islice(estimates, iterations):
            model = estimate
            if likelihood - before <= tolerance * abs(likelihood):
                break
            before = likelihood
        return model

    def __repr__(self) -> str:
        return f"<HMM with {self.n_states} states and {self.n_symbols} symbols>"

    def __reduce__(self) -> tuple[Any, ...]:
        return HMM, (self.start, self.transitions, self.emissions)

    @property
    def _emissions(self) -> Floats:
        if self.emissions is None:
            raise InputError("this model has no emissions: make it with some, or decode from scores=")
        return self.emissions

    @cached_property
    def _table(self) -> EmissionTable:
        """A row for each symbol, and a last one for a step that was not observed."""
        return EmissionTable(np.vstack([logs(self._emissions.T), np.zeros(self.n_states)]))

    def _rows(self, symbols: ArrayLike) -> Ints:
        count = self._emissions.shape[1]
        # As an unsigned number, -1 is larger than any symbol.
        return np.minimum(integers(symbols, "symbol", -1, count).view(np.uint32), np.uint32(count)).view(
            np.int32
        )

    def _passes(
        self,
        symbols: ArrayLike | None,
        scores: ArrayLike | None,
        candidates: Candidates | None,
        pinned: Pins | None,
        lengths: ArrayLike | None = None,
    ) -> Passes:
        if symbols is not None and scores is None:
            table, rows = self._table, self._rows(symbols)
        elif scores is not None and symbols is None:
            table = EmissionTable(checked_scores(scores, self.n_states))
            rows = np.arange(len(table.logs), dtype=np.int32)
        else:
            raise TypeError("give either symbols or scores=")
        return Passes(self._transitions, table, Steps.of(rows, self.n_states, lengths, candidates, pinned))

    def _training_steps(
        self,
        sequences: Iterable[ArrayLike],
        candidates: Sequence[Candidates | None] | None,
        pinned: Sequence[Pins | None] | None,
    ) -> Steps:
        is_column = tuple(getattr(sequences, "shape", ()))[1:] == (1,)  # one sequence, as hmmlearn takes it
        parts = []
        for index, sequence in enumerate([np.asarray(sequences)] if is_column else sequences):
            if np.isscalar(sequence):
                raise InputError("training takes a list of sequences: for a single one, give [symbols]")
            try:
                parts.append(self._rows(sequence))
            except InputError as error:
                raise InputError(f"sequence {index}: {error}") from None
        lengths = list(map(len, parts))
        if not sum(lengths):
            raise InputError("there are no symbols to learn from")
        if max(lengths) == 1 < len(lengths):
            warnings.warn(
                "each sequence has one symbol, so no transition is learned: for a single sequence, give [symbols]",
                HeadwiseWarning,
                stacklevel=3,
            )
        if any(given is not None and len(given) != len(parts) for given in (candidates, pinned)):
            raise InputError("candidates and pinned need an entry for each sequence, which may be None")
        all_candidates: list[Iterable[int] | None] = []
        for index, (lists, length) in enumerate(zip(candidates or (), lengths, strict=False)):
            if lists is not None and len(lists) != length:
                raise InputError(f"sequence {index} has {length} steps and {len(lists)} lists of candidates")
            all_candidates += [None] * length if lists is None else list(lists)
        all_pins = None
        if pinned is not None:
            pairs = zip(pinned, lengths, strict=True)
            all_pins = np.concatenate([pin_array({} if p is None else p, n, self.n_states) for p, n in pairs])
        return Steps.of(np.concatenate(parts), self.n_states, lengths, all_candidates or None, all_pins)

    def _reestimates(self, steps: Steps, smoothing: float) -> Iterator[tuple[HMM, float]]:
        model = self
        while True:
            arcs, emitted, total = Passes(model._transitions, model._table, steps).expected_counts(
                self.n_symbols
            )
            model = HMM(
                _normalised(_possible(arcs, total)[-1], model.start, smoothing),
                _normalised(arcs[:-1], model.transitions, smoothing),
                _normalised(emitted.T, model._emissions, smoothing),
            )
            yield model, total


def _distributions(values: ArrayLike, name: str, *shape: int | None) -> Floats:
    """A read-only copy, checked to hold rows of probabilities."""
    array = np.array(as_array(values, name, np.float64), order="C")
    fits = array.ndim == len(shape) and all(n in (None, m) for n, m in zip(shape, array.shape, strict=True))
    if not fits or not array.size:
        wanted = " by ".join("any" if n is None else str(n) for n in shape)
        raise InputError(f"the {name} have shape {array.shape}, where {wanted} is due")
    if not ((array >= 0) & (array <= 1 + 100 * _ROUNDING)).all():
        raise InputError(f"the {name} must be numbers from 0 to 1, not logs or counts")
    sums = np.atleast_1d(array.sum(axis=-1))
    if (wrong := np.flatnonzero(np.abs(sums - 1) > _ROUNDING)).size:
        row = f"row {wrong[0]} of " if array.ndim == 2 else ""
        raise InputError(f"the sum of {row}the {name} is {sums[wrong[0]]:.6g}: it must be 1")
    array.flags.writeable = False
    return array


def _normalised(counts: Floats, old: Floats, smoothing: float) -> Floats:
    counts = counts + smoothing * (old > 0)
    totals = counts.sum(axis=-1, keepdims=True)
    return np.divide(counts, totals, out=old.copy(), where=totals > 0)


def _cumulative(rows: Floats) -> Floats:
    sums = np.cumsum(rows, axis=1)
    return sums / sums[:, -1:]


def _possible(result: Result, log_total: float) -> Result:
    if log_total == -np.inf:
        raise InputError(
            "no path is possible: the model, the candidates or the pins give every one probability 0"
        )
    return result
