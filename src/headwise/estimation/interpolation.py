"""Counting integer events at several levels of context, and interpolating the levels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from headwise.estimation._grouping import group_keys
from headwise.estimation._table import FrozenTable, level_keys

Levels = Sequence[Sequence[int]]
Floats = NDArray[np.float64]

_OVERFIT = 0.75  # taken from a count to foresee its use on new data: the usual absolute discount
_PRUNED_LOAD = 0.5  # of a pruned table's slots: most look-ups in it fail, and those must reach an empty one
_TUNING_ROUNDS = 3  # over all the levels
_TINY = 1e-30  # keeps a quotient or a log finite


@dataclass(frozen=True)
class LevelCounts:
    """What one level saw. An event is a distinct pair of context and outcome."""

    context_keys: NDArray[np.uint64]
    totals: Floats  # by context
    diversities: Floats  # by context: how many distinct outcomes
    event_keys: NDArray[np.uint64]
    counts: Floats  # by event
    event_contexts: NDArray[np.intp]  # by event
    event_rows: NDArray[np.intp]  # by event: a row of the data in which it occurs
    row_events: NDArray[np.intp]  # by row of the data

    @classmethod
    def of(
        cls, levels: Levels, level: int, contexts: NDArray[np.int32], outcomes: NDArray[np.int32]
    ) -> LevelCounts:
        row_contexts, row_keys = level_keys(levels, level, contexts, outcomes)
        event_keys, row_events, sizes, event_rows = group_keys(row_keys)
        context_keys, event_contexts, widths, _ = group_keys(row_contexts[event_rows])
        counts, diversities = sizes.astype(np.float64), widths.astype(np.float64)
        totals = np.bincount(event_contexts, counts).astype(np.float64)
        return cls(
            context_keys, totals, diversities, event_keys, counts, event_contexts, event_rows, row_events
        )


@dataclass(frozen=True)
class Weighting:
    """How far a level trusts its counts.

    A context seen f times with u distinct outcomes gives an outcome seen c times the share
    (c - discount) / (f + diversity * u + constant), and leaves the rest to the next level. Witten-Bell is
    `diversity=1`, Collins's smoothing `diversity=5`, and absolute discounting `discount` alone.
    """

    diversity: float = 0.0
    constant: float = 0.0
    discount: float = 0.0

    def apply(self, counts: Floats, totals: Floats, diversities: Floats) -> tuple[Floats, Floats]:
        """Return share and rest, given an outcome's count and its context's total and diversity."""
        scale = (totals >= 1) / np.maximum(totals + self.diversity * diversities + self.constant, _TINY)
        share = np.maximum(counts - self.discount, 0) * scale
        return share, 1 - (totals - self.discount * diversities) * scale


class EventCounts:
    """Events counted at each level, from the most specific down."""

    def __init__(self, levels: Levels, contexts: NDArray[np.int32], outcomes: NDArray[np.int32]) -> None:
        contexts = np.ascontiguousarray(contexts, np.int32)
        outcomes = np.ascontiguousarray(outcomes, np.int32)
        self.levels = levels
        self.width = contexts.shape[1]
        self.counts = [LevelCounts.of(levels, level, contexts, outcomes) for level in range(len(levels))]

    def freeze(self, weightings: Sequence[Weighting], base: float, load: float = 0.6) -> FrozenTable:
        keys, values = [], []
        for level, weighting in zip(self.counts, weightings, strict=True):
            totals = level.totals[level.event_contexts]
            share, _ = weighting.apply(level.counts, totals, level.diversities[level.event_contexts])
            _, rest = weighting.apply(level.totals, level.totals, level.diversities)
            keys += [level.context_keys, level.event_keys[share > 0]]
            values += [rest, share[share > 0]]
        return FrozenTable.build(
            self.levels, self.width, np.concatenate(keys), np.concatenate(values), base, load
        )

    def freeze_pruned(
        self, weightings: Sequence[Weighting], base: float, least_gain: float, bases: Floats | None = None
    ) -> FrozenTable:
        """A smaller table, without the events that add less than `least_gain` to the data's log likelihood.

        Their shares go to the next level, so distributions still sum to 1 (after Stolcke 1998). `bases`, by row
        of the data, are the estimates that will stand in for `base`.
        """
        keys, values = [], []
        below = np.full(len(self.counts[0].row_events), base) if bases is None else bases
        for level, weighting in zip(reversed(self.counts), reversed(weightings), strict=True):
            homes = level.event_contexts
            share, rest = weighting.apply(level.counts, level.totals[homes], level.diversities[homes])
            lower = below[level.event_rows]
            # An event seen once predicts itself far better than it will predict new data.
            gain = (level.counts - _OVERFIT) * np.log((share + rest * lower) / ((share + rest) * lower))
            share[gain < least_gain] = 0
            rests = 1 - np.bincount(homes, share)
            keys += [level.context_keys[rests < 1], level.event_keys[share > 0]]
            values += [rests[rests < 1], share[share > 0]]
            below = share[level.row_events] + rests[homes[level.row_events]] * below
        return FrozenTable.build(
            self.levels, self.width, np.concatenate(keys), np.concatenate(values), base, load=_PRUNED_LOAD
        )

    def fit(
        self, weightings: Sequence[Weighting], base: float | Floats, held_out: NDArray[np.intp]
    ) -> list[Weighting]:
        """Tune the weightings so that the other rows best predict the `held_out` rows.

        `base` is the estimate below the last level: one number, or one for each held-out row.
        """
        seen = [self._without(level, held_out) for level in self.counts]
        result = list(weightings)
        for _ in range(_TUNING_ROUNDS):
            parts = [weighting.apply(*numbers) for weighting, numbers in zip(result, seen, strict=True)]
            below: float | Floats = base
            for index in reversed(range(len(result))):
                above, weight = np.zeros(len(held_out)), np.ones(len(held_out))
                for share, rest in parts[:index]:
                    above, weight = above + weight * share, weight * rest
                result[index] = _tuned(result[index], seen[index], above, weight, below)
                share, rest = result[index].apply(*seen[index])
                below = share + rest * below
        return result

    @staticmethod
    def _without(level: LevelCounts, rows: NDArray[np.intp]) -> tuple[Floats, Floats, Floats]:
        """Each row's count, total and diversity, had none of these rows been counted."""
        events = level.row_events[rows]
        contexts = level.event_contexts[events]
        counts = level.counts - np.bincount(events, minlength=len(level.counts))
        totals = np.bincount(level.event_contexts, counts).astype(np.float64)
        diversities = np.bincount(level.event_contexts, counts > 0).astype(np.float64)
        return counts[events], totals[contexts], diversities[contexts]


_CANDIDATES = {
    "diversity": (0.0, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0, 8.0, 14.0),
    "discount": (0.0, 0.2, 0.4, 0.6, 0.75, 0.9),
    "constant": (0.1, 1.0, 2.0, 4.0, 8.0, 16.0, 40.0),
}


def _tuned(
    weighting: Weighting,
    seen: tuple[Floats, Floats, Floats],
    above: Floats,
    weight: Floats,
    below: float | Floats,
) -> Weighting:
    """One round of coordinate ascent on a level whose estimate e counts as `above + weight * e`."""

    def likelihood(candidate: Weighting) -> float:
        share, rest = candidate.apply(*seen)
        return float(np.log(above + weight * (share + rest * below) + _TINY).sum())

    for name, values in _CANDIDATES.items():
        weighting = max([weighting, *(replace(weighting, **{name: x}) for x in values)], key=likelihood)
    return weighting
