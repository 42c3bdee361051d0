"""The smoothers that reduce to one share for each event and one rest for each context."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from headwise.estimation.interpolation import Floats, Weighting
from headwise.estimation.smoothing import (
    Evidence,
    Indices,
    Level,
    Rule,
    Shares,
    Smoother,
    check_range,
)
from headwise.estimation.spectrum import Spectrum

_LEAST_DISCOUNT = 0.1  # tokens; less would leave unseen events next to nothing
_NEARLY_ONE = 0.999  # the most to take from a count of 1, which has to stay above 0
_MOST_MEASURED = 10**6  # the largest `limit`, as each count up to it has a place in an array
_MOST_ROUNDS, _SETTLED = 100, 1e-3  # of EM, which stops once no weight moves by this much
_FIRST_POOLED = (
    11  # Background counts from here up are too sparse to stand alone, and are pooled by doublings.
)


def _weighted(weighting: Weighting, level: Level) -> Shares:
    shares, _ = weighting.apply(level.counts, level.totals[level.contexts], level.diversities[level.contexts])
    return level.interpolated(shares)


def _discounted(discounts: Sequence[float], level: Level) -> Shares:
    """Subtract `discounts[c - 1]` from each count c, and the last of them from all larger counts."""
    taken = np.array([0, *discounts])[np.minimum(level.counts, len(discounts)).astype(np.intp)]
    return level.interpolated(level.relative(level.counts - taken))


def _corrected(spectrum: Spectrum, corrected: Floats, level: Level) -> Shares:
    """Replace each of the spectrum's counts by its correction, and back off."""
    counts = np.append(0.0, corrected)[np.searchsorted(spectrum.counts, level.counts, "right")]
    # A context whose counts all escape discounting still has to leave something: as much as one more token.
    sums = level.by_context(counts)
    totals = np.where(sums > level.totals - _LEAST_DISCOUNT, sums + 1, level.totals)
    return level.backed_off(counts / totals[level.contexts])


def _measured(spectrum: Spectrum, types: Floats, tokens: Floats, limit: int) -> Rule:
    """The rule for events of count r, of which `types[r]` were seen `tokens[r]` times in other data."""
    corrected = spectrum.counts.copy()
    discount = spectrum.discount()
    for index, count in enumerate(spectrum.counts.astype(int).tolist()):
        if count <= limit and types[count] and tokens[count]:
            corrected[index] = tokens[count] / types[count]
            discount = min(max(count - corrected[index], _LEAST_DISCOUNT), 1.0)
        else:
            corrected[index] = count - discount
    return partial(_corrected, spectrum, corrected)


def _tally(counts: Floats, limit: int, weights: Floats | None = None) -> Floats:
    return np.bincount(np.minimum(counts, limit + 1).astype(np.intp), weights, limit + 2).astype(np.float64)


@dataclass(frozen=True)
class MaximumLikelihood(Smoother):
    """Relative frequencies, unsmoothed. Only a context that was never seen backs off."""

    def rule(self, evidence: Evidence) -> Rule:
        return lambda level: Shares(level.relative(level.counts), 1.0 * (level.totals == 0))


@dataclass(frozen=True)
class Lidstone(Smoother):
    """Add `amount` for each possible outcome, shared out as the level below shares. 1 is Laplace's law.

    Parameters
    ----------
    amount : float, default 0.5
        Above 0.

    Raises
    ------
    ValueError
        If a parameter is out of range.
    """

    amount: float = 0.5

    def __post_init__(self) -> None:
        check_range("amount", self.amount, 0)

    def rule(self, evidence: Evidence) -> Rule:
        return partial(_weighted, Weighting(constant=self.amount * evidence.bins))


@dataclass(frozen=True)
class NaturalLaw(Smoother):
    """Ristad's natural law of succession."""

    nested = True

    def rule(self, evidence: Evidence) -> Rule:
        def apply(level: Level) -> Shares:
            n, seen = level.totals, level.diversities
            scales = np.where(
                seen < evidence.bins,
                (n + 1 - seen) / np.maximum(n * n + n + 2 * seen, 1),
                1 / (n + evidence.bins),
            )
            return level.backed_off((level.counts + 1) * (level.counts > 0) * scales[level.contexts])

        return apply


@dataclass(frozen=True)
class HeldOut(Smoother):
    """Replace a count by how often events with that count occur in held-out data, on average.

    Few events share a count above `limit`, so those are discounted as the last measured count was.

    Parameters
    ----------
    limit : int, default 10
        The largest count to measure, from 1 to 1,000,000.

    Raises
    ------
    ValueError
        If a parameter is out of range.
    """

    limit: int = 10
    nested = needs_held_out = True

    def __post_init__(self) -> None:
        check_range("limit", self.limit, 0, _MOST_MEASURED)

    def rule(self, evidence: Evidence) -> Rule:
        assert evidence.held_out is not None
        spectrum, counts = evidence.spectrum, evidence.held_out.counts
        tokens = _tally(counts, self.limit) * spectrum.tokens / max(len(counts), 1)
        return _measured(spectrum, _tally(spectrum.counts, self.limit, spectrum.types), tokens, self.limit)


@dataclass(frozen=True)
class DeletedEstimation(Smoother):
    """Held-out estimation in which each half of the training data serves as the other's held-out data.

    Parameters
    ----------
    limit : int, default 10
        The largest count to measure, from 1 to 1,000,000.

    Raises
    ------
    ValueError
        If a parameter is out of range.
    """

    limit: int = 10
    nested = needs_events = True

    def __post_init__(self) -> None:
        check_range("limit", self.limit, 0, _MOST_MEASURED)

    def rule(self, evidence: Evidence) -> Rule:
        assert evidence.events is not None
        first, second = evidence.events.first_half, evidence.events.counts - evidence.events.first_half
        types = _tally(first, self.limit) + _tally(second, self.limit)
        tokens = _tally(first, self.limit, second) + _tally(second, self.limit, first)
        return _measured(evidence.spectrum, types, tokens, self.limit)


@dataclass(frozen=True)
class SimpleGoodTuring(Smoother):
    """Good-Turing counts, with a straight line through the log counts of counts where they thin out."""

    nested = True

    def rule(self, evidence: Evidence) -> Rule:
        return partial(_corrected, evidence.spectrum, evidence.spectrum.simple_good_turing())


@dataclass(frozen=True)
class Katz(Smoother):
    """Katz's back-off, with Good-Turing discounts for counts up to `limit`.

    Parameters
    ----------
    limit : int, default 6
        At least 1. A lower one is used if the counts of counts do not support it.

    Raises
    ------
    ValueError
        If a parameter is out of range.
    """

    limit: int = 6
    nested = True

    def __post_init__(self) -> None:
        check_range("limit", self.limit, 0)

    def rule(self, evidence: Evidence) -> Rule:
        return partial(_corrected, evidence.spectrum, evidence.spectrum.katz(self.limit))


@dataclass(frozen=True)
class GeneralisedDiscounting(Smoother):
    """Eisele's generalised absolute discounting: Good-Turing at 0 and 1, and one discount above."""

    nested = True

    def rule(self, evidence: Evidence) -> Rule:
        return partial(_corrected, evidence.spectrum, evidence.spectrum.generalised())


@dataclass(frozen=True)
class AbsoluteDiscounting(Smoother):
    """Subtract `discount` from each count and back off. It is estimated for each level unless given.

    Parameters
    ----------
    discount : float, optional
        Above 0, and at most 0.999.

    Raises
    ------
    ValueError
        If a parameter is out of range.
    """

    discount: float | None = None
    nested = True

    def __post_init__(self) -> None:
        check_range("discount", self.discount, 0, _NEARLY_ONE)

    def rule(self, evidence: Evidence) -> Rule:
        discount = self.discount or evidence.spectrum.discount()
        return lambda level: level.backed_off(level.relative(np.maximum(level.counts - discount, 0)))


@dataclass(frozen=True)
class LinearDiscounting(Smoother):
    """Take `fraction` of each count and back off. Unless given, it is the level's share of singletons.

    Parameters
    ----------
    fraction : float, optional
        Above 0, and at most 0.999.

    Raises
    ------
    ValueError
        If a parameter is out of range.
    """

    fraction: float | None = None
    nested = True

    def __post_init__(self) -> None:
        check_range("fraction", self.fraction, 0, _NEARLY_ONE)

    def rule(self, evidence: Evidence) -> Rule:
        spectrum = evidence.spectrum
        fraction = self.fraction or (spectrum.n(1) + 1) / (spectrum.tokens + 2)
        return lambda level: level.backed_off(level.relative(level.counts * (1 - fraction)))


@dataclass(frozen=True)
class WittenBell(Smoother):
    """Trust the level below as if each distinct outcome were `factor` more tokens. Collins's parser has 5.

    Parameters
    ----------
    factor : float, default 1
        Above 0.

    Raises
    ------
    ValueError
        If a parameter is out of range.
    """

    factor: float = 1.0

    def __post_init__(self) -> None:
        check_range("factor", self.factor, 0)

    def rule(self, evidence: Evidence) -> Rule:
        return partial(_weighted, Weighting(diversity=self.factor))


@dataclass(frozen=True)
class Interpolation(Smoother):
    """Jelinek and Mercer's mixture of relative frequencies, with weights fitted by EM on held-out data.

    Contexts share a weight when they have a similar total and a similar number of tokens for each outcome.
    A bucket with little held-out data stays near Witten-Bell's weight.
    """

    needs_held_out = True

    def rule(self, evidence: Evidence) -> Rule:
        return self.fit([evidence])[0]

    def fit(self, levels: Sequence[Evidence]) -> list[Rule]:
        seen = [level.held_out for level in levels if level.held_out is not None]
        buckets = [_bucket(held.totals, held.diversities) for held in seen]
        estimates = [held.counts / np.maximum(held.totals, 1) for held in seen]
        weights = [_PRIOR_WEIGHTS] * len(seen)
        for _ in range(_MOST_ROUNDS):
            own = [level_weights[rows] for level_weights, rows in zip(weights, buckets, strict=True)]
            mixed = [np.full(len(buckets[0]), 1 / levels[0].bins)]  # by level: it and all below it
            for weight, estimate in zip(own[::-1], estimates[::-1], strict=True):
                mixed.insert(0, weight * estimate + (1 - weight) * mixed[0])
            scale, updated = 1 / mixed[0], []
            for rows, weight, estimate, whole in zip(buckets, own, estimates, mixed, strict=False):
                used = np.bincount(rows, scale * weight * estimate, _BUCKETS) + _PRIOR * _PRIOR_WEIGHTS
                updated.append(used / (np.bincount(rows, scale * whole, _BUCKETS) + _PRIOR))
                scale = scale * (1 - weight)
            weights, before = updated, weights
            if np.abs(np.subtract(weights, before)).max() < _SETTLED:
                break
        return [partial(_bucketed, level_weights) for level_weights in weights]


_SIZES, _DENSITIES = 12, 32  # steps of a doubling in the total, and of a third of one in tokens per outcome
_BUCKETS = 1 + _SIZES * _DENSITIES  # bucket 0 is for unseen contexts, and keeps the weight 0
_PRIOR = 3.0  # tokens
_PRIOR_WEIGHTS = np.append(0.0, np.tile(1 / (1 + 2 ** (-np.arange(_DENSITIES) / 3)), _SIZES))


def _bucket(totals: Floats, diversities: Floats) -> Indices:
    sizes = np.minimum(np.log2(np.maximum(totals, 1)).astype(np.intp), _SIZES - 1)
    densities = (3 * np.log2(np.maximum(totals, 1) / np.maximum(diversities, 1))).astype(np.intp)
    return (1 + sizes * _DENSITIES + np.minimum(densities, _DENSITIES - 1)) * (totals > 0)


def _bucketed(weights: Floats, level: Level) -> Shares:
    own = weights[_bucket(level.totals, level.diversities)]
    return level.interpolated(level.relative(level.counts) * own[level.contexts])


@dataclass(frozen=True)
class WeightedAverage(Smoother):
    """O'Boyle's average of relative frequencies: the ith level from the bottom weighs 2^i log2(its total).

    The uniform distribution joins the average with the weight `floor`, so that no outcome is impossible.

    Parameters
    ----------
    floor : float, default 1
        Above 0.

    Raises
    ------
    ValueError
        If a parameter is out of range.
    """

    floor: float = 1.0
    nested = True

    def __post_init__(self) -> None:
        check_range("floor", self.floor, 0)

    def rule(self, evidence: Evidence) -> Rule:
        return partial(self._apply, 0)

    def fit(self, levels: Sequence[Evidence]) -> list[Rule]:
        return [partial(self._apply, height) for height in reversed(range(len(levels)))]

    def _apply(self, height: int, level: Level) -> Shares:
        own = 2.0**height * np.log2(np.maximum(level.totals, 1))
        weights = own / (own + level.notes + self.floor)
        return Shares(level.relative(level.counts) * weights[level.contexts], 1 - weights, own + level.notes)


@dataclass(frozen=True)
class KneserNey(Smoother):
    """Interpolated Kneser-Ney, with one discount for each level, which is estimated unless given.

    Parameters
    ----------
    discount : float, optional
        Above 0, and at most 1.

    Raises
    ------
    ValueError
        If a parameter is out of range.
    """

    discount: float | None = None
    nested = continuation = True

    def __post_init__(self) -> None:
        check_range("discount", self.discount, 0, 1)

    def rule(self, evidence: Evidence) -> Rule:
        return partial(_discounted, [self.discount or evidence.spectrum.discount()])


@dataclass(frozen=True)
class ModifiedKneserNey(Smoother):
    """Chen and Goodman's Kneser-Ney, with three discounts for each level."""

    nested = continuation = True

    def rule(self, evidence: Evidence) -> Rule:
        return partial(_discounted, evidence.spectrum.modified_discounts())


@dataclass(frozen=True)
class BackgroundGoodTuring(Smoother):
    """Good-Turing among the events that are equally common in a large, general, separate corpus."""

    nested = needs_events = needs_background = True

    def rule(self, evidence: Evidence) -> Rule:
        events = evidence.events
        assert events is not None
        expected = expected_counts(events.background, events.counts)
        novel = max(int(((events.background == 0) & (events.counts == 1)).sum()), 1)

        def apply(level: Level) -> Shares:
            # Events that neither corpus has are likeliest in the contexts that have the most events.
            unseen = level.by_context(np.full(len(expected), novel / len(expected)))
            return level.backed_off(expected / (level.by_context(expected) + unseen)[level.contexts])

        return apply


def expected_counts(background: Floats, counts: Floats) -> Floats:
    """How often each event will occur in as much domain text again, given its count in each corpus."""
    doublings = np.floor(np.log2(np.maximum(background, _FIRST_POOLED) / _FIRST_POOLED))
    rows = np.where(background < _FIRST_POOLED, background, _FIRST_POOLED + doublings)
    expected = np.empty(len(counts))
    for row in np.unique(rows):
        own = counts[rows == row]
        spectrum = Spectrum.of(own)
        absent = min(max(spectrum.n(1), 0.5) / max(int((own == 0).sum()), 1), 1.0)
        corrected = np.append(absent, spectrum.generalised())
        expected[rows == row] = corrected[np.searchsorted(spectrum.counts, own, "right")]
    return expected
