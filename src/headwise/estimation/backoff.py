"""The backed-off table as users see it: named fields, any values, any smoother."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from headwise.errors import InputError
from headwise.estimation._table import FrozenTable, level_keys
from headwise.estimation.interpolation import Floats, LevelCounts
from headwise.estimation.pairs import HeldPairs, PairSmoother, Spread
from headwise.estimation.smoothers import ModifiedKneserNey, WittenBell
from headwise.estimation.smoothing import Events, Evidence, Indices, Level, Shares, Sightings, Smoother
from headwise.estimation.spectrum import Spectrum

Event = tuple[Sequence[Hashable], Hashable]
Data = Iterable[Event] | Mapping[Event, int]
Ids = NDArray[np.int32]


class Step(NamedTuple):
    """What one level made of an event."""

    context: dict[str, Hashable]
    seen: float  # the event's count; under Kneser-Ney, the distinct events of the level above that hold it
    total: float  # the same for the context
    lower_weight: float  # what the estimate of the level below is multiplied by
    estimate: float  # the probability from this level and those below it


@dataclass(frozen=True)
class Explanation:
    """How a probability came about, from the most specific level down to the uniform `base`."""

    steps: list[Step]
    base: float

    @property
    def probability(self) -> float:
        return self.steps[0].estimate

    def __str__(self) -> str:
        names = [
            ", ".join(f"{name}={value!r}" for name, value in step.context.items()) for step in self.steps
        ]
        names = [name or "(no context)" for name in names]
        width = max(map(len, [*names, "(uniform)"]))
        lines = [f"{'level':{width}}  {'seen':>8}  {'of':>8}  lower weight  estimate"]
        for name, (_, seen, total, weight, estimate) in zip(names, self.steps, strict=True):
            lines.append(f"{name:{width}}  {seen:8.0f}  {total:8.0f}  {weight:12.4g}  {estimate:.4g}")
        return "\n".join([*lines, f"{'(uniform)':{width + 34}}  {self.base:.4g}"])


class _Rows(NamedTuple):
    contexts: Ids
    outcomes: Ids
    counts: NDArray[np.int64]


@dataclass
class _Estimated:
    """One level's counts and shares, by its sorted keys."""

    context_keys: NDArray[np.uint64]
    event_keys: NDArray[np.uint64]
    counts: Floats
    totals: Floats
    diversities: Floats
    result: Shares = field(init=False)


def _places(keys: NDArray[np.uint64], sought: NDArray[np.uint64]) -> Indices:
    places = np.minimum(np.searchsorted(keys, sought), len(keys) - 1)
    return np.where(keys[places] == sought, places, -1)


def _pick(values: Floats, places: Indices, missing: float = 0.0) -> Floats:
    return np.where(places >= 0, values[places], missing)


class BackoffTable:
    """Smoothed probabilities of an outcome given a context. It is read-only, and threads may share it.

    Parameters
    ----------
    fields : sequence of str
        The names of a context's values, which may be anything hashable.
    levels : sequence of sequence of str
        The fields that each level reads, from the most specific down.
    events : iterable or mapping
        (context, outcome) pairs, or a mapping of them to counts.
    smoother : Smoother, optional
        By default modified Kneser-Ney, or Witten-Bell if a level reads a field that the one above does not.
    outcomes : iterable or int, optional
        The possible outcomes, or how many there are. By default they are those seen and one more, whose
        probability any unseen outcome receives.
    held_out, background : iterable or mapping, optional
        More events, for the smoothers that need them.

    Raises
    ------
    InputError
        If there are no events, or they do not fit the fields or the outcomes.
    ValueError
        If a level names an unknown field, or the smoother does not suit the levels or lacks its data.

    Examples
    --------
    >>> events = [(("eat",), "rice"), (("eat",), "rice"), (("drink",), "tea")]
    >>> table = BackoffTable(["verb"], [["verb"], []], events, WittenBell())
    >>> round(table.probability(("eat",), "rice"), 3)
    0.844
    """

    def __init__(
        self,
        fields: Sequence[str],
        levels: Sequence[Sequence[str]],
        events: Data,
        smoother: Smoother | None = None,
        *,
        outcomes: int | Iterable[Hashable] | None = None,
        held_out: Data | None = None,
        background: Data | None = None,
    ) -> None:
        self.fields = tuple(fields)
        self.levels = tuple(tuple(level) for level in levels)
        if isinstance(fields, str) or any(isinstance(level, str) for level in levels):
            raise TypeError("the fields and each level are lists of names, such as ['head', 'tag']")
        if len(set(fields)) < len(self.fields) or not self.levels:
            raise ValueError("give distinct names for the fields, and at least one level")
        if strangers := sorted({name for level in self.levels for name in level} - set(fields)):
            raise ValueError(f"a level names {strangers[0]!r}, which is not among the fields")
        self._levels = [[self.fields.index(name) for name in level] for level in self.levels]
        nested = all(set(below) <= set(above) for above, below in pairwise(self.levels))
        self.smoother = smoother = smoother or (ModifiedKneserNey() if nested else WittenBell())
        _check_needs(smoother, nested, held_out, background)

        self._values: list[dict[Hashable, int]] = [{} for _ in self.fields]
        self._closed = isinstance(outcomes, Iterable)
        self._outcomes = _numbered(outcomes if isinstance(outcomes, Iterable) else ())
        training = self._rows(events, grow=True)
        if not len(training.counts):
            raise InputError("there are no events to count")
        general = self._rows(background or (), grow=True)
        listed = len(self._outcomes)
        self.bins = int(outcomes) if isinstance(outcomes, int | np.integer) else listed + (not self._closed)
        if self.bins < listed:
            raise InputError(f"the events have {listed} distinct outcomes: raise `outcomes` from {self.bins}")
        held = self._rows(held_out if held_out is not None and smoother.needs_held_out else (), grow=False)
        counts = held.counts * (self._bases(held.outcomes) > 0)
        self._spread: Spread | None = None
        self._estimate(training, general, held.contexts.repeat(counts, axis=0), held.outcomes.repeat(counts))
        self._freeze()

    @property
    def outcomes(self) -> list[Hashable]:
        """The outcomes that were listed or seen. `bins` also counts the others."""
        return list(self._outcomes)

    def probability(self, context: Sequence[Hashable], outcome: Hashable) -> float:
        """The probability of one outcome in one context.

        Parameters
        ----------
        context : sequence
            One value for each of the fields.
        outcome : hashable
            Seen or not.

        Returns
        -------
        float

        Raises
        ------
        InputError
            If a context does not have one value for each field.
        """
        return float(self.probabilities([context], [outcome])[0])

    def probabilities(
        self, contexts: Iterable[Sequence[Hashable]] | NDArray[Any], outcomes: Iterable[Hashable]
    ) -> Floats:
        """The probability of each outcome in the context at the same index. Either may be a numpy array.

        Parameters
        ----------
        contexts : iterable of sequences
            Each has one value for each of the fields.
        outcomes : iterable
            One for each context.

        Returns
        -------
        ndarray of float

        Raises
        ------
        InputError
            If a context does not fit the fields, or the two differ in length.
        """
        rows, ids = self._encode(contexts, outcomes, grow=False)
        result = self._frozen[0].probabilities(rows, ids, self._bases(ids))
        if self._spread is not None:
            result = self._frozen[1].probabilities(rows, ids, self._spread_over(rows, ids, result))
        return result

    def distribution(self, context: Sequence[Hashable]) -> dict[Hashable, float]:
        """The probability of each of `outcomes`.

        Parameters
        ----------
        context : sequence
            One value for each of the fields.

        Returns
        -------
        dict
            From outcome to probability. What it lacks of 1 belongs to the outcomes that were never seen.

        Raises
        ------
        InputError
            If a context does not have one value for each field.
        """
        values = self.probabilities([context] * len(self._outcomes), self._outcomes)
        return dict(zip(self._outcomes, values.tolist(), strict=True))

    def explain(self, context: Sequence[Hashable], outcome: Hashable) -> Explanation:
        """Show what each level contributes to a probability.

        Parameters
        ----------
        context : sequence
            One value for each of the fields.
        outcome : hashable
            Seen or not.

        Returns
        -------
        Explanation
            It prints as a table. Its `steps` have each level's counts, weight and estimate.

        Raises
        ------
        InputError
            If a context does not have one value for each field.
        """
        rows, ids = self._encode([context], [outcome], grow=False)
        estimate = base = self._bases(ids)
        steps: list[Step] = []
        for index, level in reversed(list(enumerate(self._estimated))):
            contexts, events = self._find(index, rows, ids)
            lower = self._spread_over(rows, ids, estimate) if index == 0 else estimate
            rest = _pick(level.result.rests, contexts, 1)
            estimate = _pick(level.result.shares, events) + rest * lower
            numbers = (_pick(level.counts, events), _pick(level.totals, contexts), rest, estimate)
            named = {self.fields[position]: context[position] for position in self._levels[index]}
            steps.insert(0, Step(named, *(float(number[0]) for number in numbers)))
        return Explanation(steps, float(base[0]))

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_frozen": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._freeze()

    def _rows(self, data: Data, grow: bool) -> _Rows:
        events: list[Event] = list(data)
        counts = np.array(list(data.values())) if isinstance(data, Mapping) else np.ones(len(events), int)
        if len(counts) and (counts.dtype.kind not in "iu" or counts.min() < 1):
            raise InputError("counts must be positive integers")
        for index, event in enumerate(events):
            if isinstance(event, str) or len(event) != 2:
                raise InputError(f"event {index} is not a pair of a context and an outcome")
        contexts, outcomes = self._encode(
            [event[0] for event in events], [event[1] for event in events], grow
        )
        if grow and (outcomes < 0).any():
            raise InputError(f"the outcome {events[int(outcomes.argmin())][1]!r} is not among `outcomes`")
        return _Rows(contexts, outcomes, counts.astype(np.int64))

    def _encode(
        self, contexts: Iterable[Sequence[Hashable]] | NDArray[Any], outcomes: Iterable[Hashable], grow: bool
    ) -> tuple[Ids, Ids]:
        width = len(self.fields)
        if isinstance(contexts, np.ndarray) and contexts.shape[1:] == (width,):
            size, columns = len(contexts), contexts.T.tolist()
        else:
            listed = list(contexts)
            for index, context in enumerate(listed):
                if isinstance(context, str) or not hasattr(context, "__len__") or len(context) != width:
                    raise InputError(
                        f"context {index} is {context!r}: give a value for each of {self.fields}"
                    )
            size, columns = len(listed), [[row[position] for row in listed] for position in range(width)]
        ids = _ids(self._outcomes, list(outcomes), grow and not self._closed)
        if len(ids) != size:
            raise InputError(f"there are {size} contexts for {len(ids)} outcomes")
        rows = np.empty((size, width), np.int32)
        for position, column in enumerate(columns):
            rows[:, position] = _ids(self._values[position], column, grow)
        return rows, ids

    def _bases(self, outcomes: Ids) -> Floats:
        return np.where((outcomes >= 0) | (self.bins > len(self._outcomes)), 1 / self.bins, 0.0)

    def _find(self, index: int, contexts: Ids, outcomes: Ids) -> tuple[Indices, Indices]:
        context_keys, event_keys = level_keys(self._levels, index, contexts, outcomes)
        level = self._estimated[index]
        return _places(level.context_keys, context_keys), _places(level.event_keys, event_keys)

    def _spread_over(self, contexts: Ids, outcomes: Ids, lower: Floats) -> Floats:
        """Mix a pair smoother's spread into the estimate of the lower levels."""
        if self._spread is None:
            return lower
        rows, _ = self._find(0, contexts, outcomes)
        spread = self._spread.probabilities(rows, outcomes.astype(np.intp))
        return lower + self._spread.weight * (spread - lower) * ((rows >= 0) & (self._bases(outcomes) > 0))

    def _estimate(self, training: _Rows, general: _Rows, held_contexts: Ids, held_outcomes: Ids) -> None:
        contexts = np.concatenate([training.contexts, general.contexts])
        outcomes = np.concatenate([training.outcomes, general.outcomes])
        size, halves = len(training.counts), _first_half(training.counts)
        counted = [
            LevelCounts.of(self._levels, index, contexts, outcomes) for index in range(len(self.levels))
        ]
        self._estimated: list[_Estimated] = []
        tables, evidence = [], []
        for index, level in enumerate(counted):
            rows, n_events = level.row_events, len(level.event_keys)
            counts, first, background = (
                np.bincount(part, weights, n_events).astype(np.float64)
                for part, weights in (
                    (rows[:size], training.counts),
                    (rows[:size], halves),
                    (rows[size:], general.counts),
                )
            )
            if index and self.smoother.continuation:
                counts = np.bincount(rows[counted[index - 1].event_rows]).astype(np.float64)
            sums = Level.of(level.event_contexts, counts, counts, np.zeros(len(level.context_keys)))
            self._estimated.append(
                _Estimated(level.context_keys, level.event_keys, counts, sums.totals, sums.diversities)
            )
            known, seen = self._find(index, held_contexts, held_outcomes)
            sightings = Sightings(
                _pick(counts, seen), _pick(sums.totals, known), _pick(sums.diversities, known)
            )
            columns = outcomes[level.event_rows].astype(np.intp)
            tables.append(Events(level.event_contexts, columns, counts, first, background))
            evidence.append(Evidence(Spectrum.of(counts), self.bins, sightings, tables[-1]))

        rules = self.smoother.fit(evidence)
        estimates, notes = np.full(len(outcomes), 1 / self.bins), np.zeros(len(outcomes))  # by row
        held_estimates = np.full(len(held_outcomes), 1 / self.bins)
        for index, level in reversed(list(enumerate(counted))):
            own, context_notes = self._estimated[index], np.empty(len(level.context_keys))
            row_contexts = level.event_contexts[level.row_events]
            context_notes[row_contexts] = notes
            lower = estimates[level.event_rows]
            own.result = result = rules[index](
                Level(level.event_contexts, own.counts, lower, own.totals, own.diversities, context_notes)
            )
            estimates = result.shares[level.row_events] + result.rests[row_contexts] * estimates
            notes = notes if result.notes is None else result.notes[row_contexts]
            known, seen = self._find(index, held_contexts, held_outcomes)
            if index:
                held_estimates = _pick(result.shares, seen) + _pick(result.rests, known, 1) * held_estimates
            elif isinstance(self.smoother, PairSmoother):
                at = known >= 0
                held = HeldPairs(known[at], held_outcomes[at].astype(np.intp), seen[at], held_estimates[at])
                own.result, self._spread = self.smoother.spread(
                    tables[0], result, held, len(self._outcomes), self.bins
                )

    def _freeze(self) -> None:
        """Make one frozen table, or two when a spread lies between the top level and the others."""
        levels = self._estimated
        self._frozen = []
        for group in [levels] if self._spread is None else [levels[1:], levels[:1]]:
            keys, values = [np.empty(0, np.uint64)], [np.empty(0)]
            for level in group:
                keys += [level.context_keys, level.event_keys]
                values += [level.result.rests, level.result.shares]
            self._frozen.append(
                FrozenTable.build(
                    self._levels,
                    len(self.fields),
                    np.concatenate(keys),
                    np.concatenate(values),
                    1 / self.bins,
                )
            )


def _check_needs(smoother: Smoother, nested: bool, held_out: Data | None, background: Data | None) -> None:
    if not isinstance(smoother, Smoother):
        raise TypeError(f"the smoother must be an instance, such as KneserNey(), not {smoother!r}")
    name = type(smoother).__name__
    if smoother.nested and not nested:
        raise ValueError(
            f"{name} needs each level's fields to be among those of the level above: "
            "reorder the levels, or use WittenBell or Interpolation"
        )
    if smoother.needs_held_out and held_out is None:
        raise ValueError(f"{name} is tuned on other data: set a tenth of the events aside as `held_out`")
    if smoother.needs_background != (background is not None):
        raise ValueError("`background` events and the smoother BackgroundGoodTuring go together")


def _numbered(values: Iterable[Hashable]) -> dict[Hashable, int]:
    return {value: number for number, value in enumerate(dict.fromkeys(values))}


def _ids(numbers: dict[Hashable, int], values: Sequence[Hashable], grow: bool) -> Ids:
    for value in dict.fromkeys(values) if grow else ():
        numbers.setdefault(value, len(numbers))
    return np.fromiter(map(numbers.get, values, repeat(-1)), np.int32, len(values))


def _first_half(counts: NDArray[np.int64]) -> NDArray[np.int64]:
    """How much of each row lies in the first half of the data. Ready-made counts have no order: draw lots."""
    if counts.max() > 1:
        return np.random.default_rng(0).binomial(counts, 0.5)
    return counts * (np.arange(len(counts)) < len(counts) // 2)
