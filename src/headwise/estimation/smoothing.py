"""The interface that all smoothers share.

A smoother looks at each level once, as `Evidence`, and settles on a `Rule` for it. The rule then turns any
run of that level's contexts into the form of _table.pxd: p = share + rest * lower. As rules work on runs,
the same smoother serves a small table and an n-gram model that never has a whole level in memory.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from headwise.estimation.interpolation import Floats
from headwise.estimation.spectrum import Spectrum

Indices = NDArray[np.intp]

# Backing off divides by what the level below gives to unseen outcomes. Under this, float32 would not do.
_LEAST_UNCOVERED = 1e-3


class Sightings(NamedTuple):
    """For each held-out event: its training count, and its context's total and diversity."""

    counts: Floats
    totals: Floats
    diversities: Floats


@dataclass(frozen=True)
class Events:
    """Every distinct event of a level."""

    contexts: Indices
    outcomes: Indices
    counts: Floats
    first_half: Floats  # the part of each count that falls in the first half of the data
    background: Floats


@dataclass(frozen=True)
class Evidence:
    """What a smoother may know of a whole level when it chooses its parameters."""

    spectrum: Spectrum
    bins: int  # how many outcomes are possible
    held_out: Sightings | None = None
    events: Events | None = None


@dataclass(frozen=True)
class Level:
    """A run of contexts with all of their events."""

    contexts: Indices  # by event
    counts: Floats  # by event
    lower: Floats  # by event: its probability under the levels below
    totals: Floats  # by context
    diversities: Floats  # by context: how many distinct outcomes
    notes: Floats  # by context: what the rule of the level below noted for it, or 0

    @classmethod
    def of(cls, contexts: Indices, counts: Floats, lower: Floats, notes: Floats) -> Level:
        totals = np.bincount(contexts, counts, len(notes)).astype(np.float64, copy=False)
        diversities = np.bincount(contexts, counts > 0, len(notes)).astype(np.float64, copy=False)
        return cls(contexts, counts, lower, totals, diversities, notes)

    def by_context(self, values: Floats) -> Floats:
        """Sum a value of each event."""
        return np.bincount(self.contexts, values, len(self.totals)).astype(np.float64, copy=False)

    def relative(self, counts: Floats) -> Floats:
        """Divide a count of each event by its context's total."""
        return counts / np.maximum(self.totals, 1)[self.contexts]

    def interpolated(self, shares: Floats) -> Shares:
        """Give events these shares, and spread what is left over all outcomes."""
        return Shares(shares, np.maximum(1 - self.by_context(shares), 0))

    def backed_off(self, probabilities: Floats) -> Shares:
        """Give events exactly these probabilities, and spread what is left over the other outcomes.

        A context that has seen nearly all that the level below expects is interpolated instead.
        """
        lower = np.where(probabilities > 0, self.lower, 0)
        uncovered = 1 - self.by_context(lower)
        backs_off = uncovered >= _LEAST_UNCOVERED
        rests = self.interpolated(probabilities).rests / np.where(backs_off, uncovered, 1)
        return Shares(probabilities - (rests * backs_off)[self.contexts] * lower, rests)


class Shares(NamedTuple):
    shares: Floats  # by event
    rests: Floats  # by context
    notes: Floats | None = None  # by context, for the level above


Rule = Callable[[Level], Shares]


class Smoother(ABC):
    """A way of turning counts into probabilities, and the base of all smoothers.

    Give an instance of a subclass, such as ``KneserNey()``, to a `BackoffTable` or a language model.
    """

    nested: ClassVar[bool] = False  # each level's fields must be among those of the level above
    continuation: ClassVar[bool] = False  # a lower level counts the distinct events above it, not tokens
    needs_held_out: ClassVar[bool] = False
    needs_background: ClassVar[bool] = False
    needs_events: ClassVar[bool] = False  # reads `Evidence.events`, which only a BackoffTable supplies

    def fit(self, levels: Sequence[Evidence]) -> list[Rule]:
        """Choose a rule for each level, from the most specific down."""
        return [self.rule(evidence) for evidence in levels]

    @abstractmethod
    def rule(self, evidence: Evidence) -> Rule:
        """Choose the rule for one level."""


def check_range(name: str, value: float | None, low: float, high: float = np.inf) -> None:
    """Refuse a parameter that is given and does not lie above `low` and at or below `high`."""
    if value is not None and not (low < value <= high and np.isfinite(value)):
        bound = f" and at most {high}" if np.isfinite(high) else ""
        raise ValueError(f"{name} must be above {low}{bound}, not {value}")
