"""Checking what a caller knows of each step, and putting it in the form that the compiled passes read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from headwise.errors import InputError
from headwise.hmm._dense import padded

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Candidates = Sequence[Iterable[int] | None]
Pins = Mapping[int, int] | ArrayLike

_LEAST_LOG = -690  # about 1e-300, which a double still holds with all its digits
_LARGEST_SCORE = 1e290  # so that no sum over the steps overflows


class EmissionTable:
    """Rows of emission scores, one score for each state, with the other forms made when first wanted."""

    def __init__(self, scores: Floats) -> None:
        self.states = scores.shape[1]
        self.logs = padded(scores, -np.inf)

    @cached_property
    def scaled(self) -> tuple[Floats, Floats]:
        """The rows as plain numbers that reach 1 at most, and the log of the factor that each has lost."""
        tops = self.logs.max(axis=1)
        tops[tops == -np.inf] = 0
        # What is possible stays above 0, so that the forward pass sees it fade.
        return np.exp(np.maximum(self.logs - tops[:, None], _LEAST_LOG)) * (self.logs > -np.inf), tops

    @cached_property
    def possible(self) -> tuple[NDArray[np.int64], Ints]:
        """The states that each row allows, as offsets and values. A row that allows none lists state 0."""
        allowed = self.logs > -np.inf
        allowed[:, 0] |= ~allowed.any(axis=1)
        offsets = np.concatenate([[0], np.cumsum(allowed.sum(axis=1))]).astype(np.int64)
        return offsets, np.nonzero(allowed)[1].astype(np.int32)


@dataclass(frozen=True)
class Steps:
    """What is known of the steps of some sequences, apart from their emission scores."""

    rows: Ints  # by step: its row of the table, before pinning
    bounds: NDArray[np.int64]
    pins: Ints | None  # by step: a state, or -1
    lists: (
        tuple[Ints, NDArray[np.int64], Ints] | None
    )  # by step: a list of states; the lists' offsets and values

    @classmethod
    def of(
        cls,
        rows: Ints,
        states: int,
        lengths: ArrayLike | None,
        candidates: Candidates | None,
        pinned: Pins | None,
    ) -> Steps:
        count = len(rows)
        sizes = [count] if lengths is None else integers(lengths, "length", 0, count + 1)
        bounds = np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)]).astype(np.int64)
        if bounds[-1] != count:
            raise InputError(f"the lengths add up to {bounds[-1]}, but there are {count} steps")
        pins = None if pinned is None else pin_array(pinned, count, states)
        return cls(rows, bounds, pins, None if candidates is None else _lists(candidates, count, states))

    def under(self, table: EmissionTable) -> tuple[EmissionTable, Ints]:
        """The table and the rows that apply once each pinned step has a row with only its own state."""
        if self.pins is None:
            return table, self.rows
        steps = np.flatnonzero(self.pins >= 0)
        keys = self.rows[steps].astype(np.int64) * table.states + self.pins[steps]
        pairs, which = np.unique(keys, return_inverse=True)
        old_rows, states = np.divmod(pairs, table.states)
        added = np.full((len(pairs), table.states), -np.inf)
        added[np.arange(len(pairs)), states] = table.logs[old_rows, states]
        rows = self.rows.copy()
        rows[steps] = len(table.logs) + which
        return EmissionTable(np.concatenate([table.logs[:, : table.states], added])), rows


def integers(values: ArrayLike, name: str, low: int, high: int) -> Ints:
    """A flat array, or one column, of integers in `range(low, high)`."""
    array = as_array(values, f"{name}s")
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iub"):
        raise InputError(
            f"the {name}s must be a flat sequence of integers, not {array.dtype} in shape {array.shape}"
        )
    if array.size and not low <= int(array.min()) <= int(array.max()) < high:
        index = int(np.flatnonzero((array < low) | (array >= high))[0])
        raise InputError(
            f"the {name} at index {index} is {array[index]}: it must be from {low} to {high - 1}"
        )
    return np.ascontiguousarray(array, np.int32)


def as_array(values: ArrayLike, name: str, dtype: type | None = None) -> NDArray[Any]:
    try:
        return np.asarray(values, dtype)
    except (TypeError, ValueError) as error:
        raise InputError(f"the {name} must be an array of numbers ({error})") from None


def checked_scores(scores: ArrayLike, states: int) -> Floats:
    array = as_array(scores, "scores", np.float64)
    if array.ndim != 2 or array.shape[1] != states:
        raise InputError(f"the scores have shape {array.shape}: give a row of {states} for each step")
    if not (array < _LARGEST_SCORE).all():
        raise InputError("the scores hold NaN or +inf: give natural logs, with -inf for what is impossible")
    return array


def pin_array(pinned: Pins, steps: int, states: int) -> Ints:
    if isinstance(pinned, Mapping):
        pins = np.full(steps, -1, np.int32)
        pins[integers(list(pinned), "pinned step", -steps, steps)] = integers(
            list(pinned.values()), "pinned state", 0, states
        )
        return pins
    pins = integers(pinned, "pinned state", -1, states)
    if len(pins) != steps:
        raise InputError(
            f"{len(pins)} states are pinned for {steps} steps: give one for each, or -1 for none"
        )
    return pins


def _lists(candidates: Candidates, steps: int, states: int) -> tuple[Ints, NDArray[np.int64], Ints]:
    if len(candidates) != steps:
        raise InputError(
            f"there are {len(candidates)} lists of candidates for {steps} steps: give one for each"
        )
    numbers: dict[tuple[int, ...] | None, int] = {}
    chosen = [numbers.setdefault(None if row is None else tuple(row), len(numbers)) for row in candidates]
    if () in numbers:
        raise InputError(
            f"step {chosen.index(numbers[()])} has no candidate: list a state, or give None for all"
        )
    lists = [range(states) if row is None else sorted(set(row)) for row in numbers]
    values = integers([state for row in lists for state in row], "candidate", 0, states)
    return np.array(chosen, np.int32), np.cumsum([0, *map(len, lists)], dtype=np.int64), values
