"""Smoothers that treat the most specific level as a two-way table of contexts against outcomes."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from headwise.estimation.interpolation import Floats
from headwise.estimation.mixing import fit_mixture
from headwise.estimation.smoothers import KneserNey, ModifiedKneserNey
from headwise.estimation.smoothing import Events, Evidence, Indices, Rule, Shares, Smoother, check_range

_TINY = 1e-100  # keeps a sum of posteriors above 0
_CHECK_EVERY = 10  # rounds of EM between looks at the held-out data, each of which fits a weight


@dataclass(frozen=True)
class HeldPairs:
    """The held-out events whose context was seen in training."""

    contexts: Indices
    outcomes: Indices
    events: Indices  # -1 if unseen
    lower: Floats  # the probability under the levels below


class Spread(Protocol):
    """For each context, a distribution over outcomes that takes `weight` of the mass it does not keep."""

    @property
    def weight(self) -> float: ...

    def probabilities(self, contexts: Indices, outcomes: Indices) -> Floats: ...


@dataclass(frozen=True)
class LowRank:
    mixtures: Floats  # by context and component
    distributions: Floats  # by outcome and component; the last row stands for any unlisted outcome
    weight: float = 1.0

    def probabilities(self, contexts: Indices, outcomes: Indices) -> Floats:
        return np.einsum("ij,ij->i", self.mixtures[contexts], self.distributions[outcomes])


@dataclass(frozen=True)
class Neighbours:
    rows: Indices  # by rank and context: a similar context
    amounts: Floats  # by rank and context: what each outcome of that context receives
    cells: Indices  # sorted: context * width + outcome + 1
    width: int
    weight: float = 1.0

    def probabilities(self, contexts: Indices, outcomes: Indices) -> Floats:
        result = np.zeros(len(contexts))
        for rows, amounts in zip(self.rows, self.amounts, strict=True):
            cells = rows[contexts] * self.width + outcomes + 1
            found = self.cells[np.minimum(np.searchsorted(self.cells, cells), len(self.cells) - 1)] == cells
            result += amounts[contexts] * found
        return result


class PairSmoother(Smoother):
    """Modified Kneser-Ney, except in where the mass taken from the most specific level goes."""

    nested = continuation = needs_events = needs_held_out = True

    def rule(self, evidence: Evidence) -> Rule:
        return ModifiedKneserNey().rule(evidence)

    @abstractmethod
    def spread(
        self, events: Events, top: Shares, held: HeldPairs, listed: int, bins: int
    ) -> tuple[Shares, Spread]:
        """Return the top level's final shares and its spread. Outcomes are in `range(listed)`, or are -1."""


def _fitted_weight(top: Shares, held: HeldPairs, proposed: Floats) -> tuple[float, float]:
    """The best weight for a spread that gives held-out events `proposed`, and the log likelihood with it."""
    shares = np.append(top.shares, 0)[held.events]
    choices = shares[:, None] + top.rests[held.contexts, None] * np.stack([proposed, held.lower], axis=1)
    weights = fit_mixture(choices, prior=1, tolerance=1e-3)
    return float(weights[0]), float(np.log(choices @ weights).sum())


@dataclass(frozen=True)
class TwoWayDiscounting(Smoother):
    """Eisele's discounting of a two-way table, which keeps the totals of its rows and columns.

    It is Kneser-Ney with the top discount chosen so that the empty cells receive the Good-Turing mass.
    """

    nested = continuation = needs_events = True

    def rule(self, evidence: Evidence) -> Rule:
        events = evidence.events
        assert events is not None
        cells, once = len(events.counts), evidence.spectrum.n(1)
        partners = (
            np.bincount(events.contexts)[events.contexts] * np.bincount(events.outcomes)[events.outcomes]
        )
        leaving = cells - partners.sum() / cells  # for each unit of discount, what reaches empty cells
        return KneserNey(min(once / leaving, 1.0) if once and leaving > 0 else None).rule(evidence)

    def fit(self, levels: Sequence[Evidence]) -> list[Rule]:
        return [self.rule(levels[0]), *KneserNey().fit(levels[1:])]


@dataclass(frozen=True)
class TwoWayMixture(PairSmoother):
    """General two-way discounting: 3 terms of the cell and 16 products of margins, mixed by EM."""

    def spread(
        self, events: Events, top: Shares, held: HeldPairs, listed: int, bins: int
    ) -> tuple[Shares, Spread]:
        terms = np.stack([events.counts == 1, events.counts > 1, events.counts - 1]).astype(np.float64)
        terms = terms[terms.any(axis=1)]
        terms /= terms.sum(axis=1, keepdims=True)
        height = len(top.rests)
        rows = np.array([np.full(height, 1 / height), *(np.bincount(events.contexts, t) for t in terms)])
        columns = np.array(
            [np.full(listed + 1, 1 / bins), *(np.bincount(events.outcomes, t, listed + 1) for t in terms)]
        )
        in_cell = terms[:, held.events] * (held.events >= 0)
        products = rows[:, None, held.contexts] * columns[None, :, held.outcomes]
        components = np.concatenate([in_cell, products.reshape(len(rows) ** 2, len(held.events))])
        weights = fit_mixture(components.T, prior=1)
        cells = weights[: len(terms)] @ terms
        mixtures = rows.T @ weights[len(terms) :].reshape(len(rows), len(rows))
        spread_out = mixtures.sum(axis=1)
        totals = np.bincount(events.contexts, cells) + spread_out
        shares = Shares(cells / totals[events.contexts], spread_out / totals)
        return shares, LowRank(mixtures / spread_out[:, None], np.ascontiguousarray(columns.T))


@dataclass(frozen=True)
class SimilaritySmoothing(PairSmoother):
    """Eisele's smoothing from the tails: discounted mass goes to the outcomes of similar contexts.

    Parameters
    ----------
    neighbours : int, default 50
        How many similar contexts each one keeps.
    max_partners : int, default 500
        An outcome seen in more contexts says little about any of them, and is passed over when they are
        compared.

    Raises
    ------
    ValueError
        If a parameter is out of range.
    """

    neighbours: int = 50
    max_partners: int = 500

    def __post_init__(self) -> None:
        check_range("neighbours", self.neighbours, 0)
        check_range("max_partners", self.max_partners, 1)

    def flows(self, events: Events) -> tuple[Indices, Floats]:
        """By rank and context: another context, and how often it would explain a left-out singleton."""
        widths, heights = np.bincount(events.contexts), np.bincount(events.outcomes)
        columns = np.split(events.contexts[np.argsort(events.outcomes, kind="stable")], np.cumsum(heights))
        rows = np.tile(np.arange(len(widths)), (min(self.neighbours, len(widths)), 1))
        flows = np.zeros(rows.shape)
        partners = heights[events.outcomes]
        telling = np.flatnonzero((events.counts == 1) & (partners > 1) & (partners <= self.max_partners))
        telling = telling[np.argsort(events.contexts[telling], kind="stable")]
        contexts, starts = np.unique(events.contexts[telling], return_index=True)
        for context, outcomes in zip(contexts, np.split(events.outcomes[telling], starts[1:]), strict=False):
            others, places = np.unique(np.concatenate([columns[b] for b in outcomes]), return_inverse=True)
            amounts = np.repeat(1 / (widths[context] + heights[outcomes] - 1), heights[outcomes])
            flow = np.bincount(places, amounts) * (others != context)
            best = np.argsort(-flow, kind="stable")[: len(rows)]
            rows[: len(best), context], flows[: len(best), context] = others[best], flow[best]
        return rows, flows

    def spread(
        self, events: Events, top: Shares, held: HeldPairs, listed: int, bins: int
    ) -> tuple[Shares, Spread]:
        rows, flows = self.flows(events)
        flows[0, ~flows.any(axis=0)] = 1  # A context like no other is its own neighbour.
        amounts = flows / (flows * np.bincount(events.contexts)[rows]).sum(axis=0)
        cells = np.sort(events.contexts * (listed + 1) + events.outcomes + 1)
        spread = Neighbours(rows, amounts, cells, listed + 1)
        weight, _ = _fitted_weight(top, held, spread.probabilities(held.contexts, held.outcomes))
        return top, replace(spread, weight=weight)


@dataclass(frozen=True)
class SoftClasses(PairSmoother):
    """Discounted mass goes through hidden classes, as Σ p(class | context) p(outcome | class).

    Parameters
    ----------
    classes : int, default 16
        How many there are.
    iterations : int, default 60
        The most rounds of EM, which also stops when the held-out likelihood falls.
    seed : int, default 0
        Of EM's random start.

    Raises
    ------
    ValueError
        If a parameter is out of range.
    """

    classes: int = 16
    iterations: int = 60
    seed: int = 0

    def __post_init__(self) -> None:
        check_range("classes", self.classes, 0)
        check_range("iterations", self.iterations, 0)

    def spread(
        self, events: Events, top: Shares, held: HeldPairs, listed: int, bins: int
    ) -> tuple[Shares, Spread]:
        random = np.random.default_rng(self.seed)
        mixtures = random.dirichlet(np.ones(self.classes), len(top.rests)).T
        distributions = random.dirichlet(np.ones(listed + 1), self.classes)
        best: tuple[float, LowRank] | None = None
        for iteration in range(1, self.iterations + 1):
            # Each distinct pair counts once: the spread stands in for the tail, not for set phrases.
            posteriors = mixtures[:, events.contexts] * distributions[:, events.outcomes] + _TINY
            posteriors /= posteriors.sum(axis=0)
            mixtures = np.array([np.bincount(events.contexts, row) for row in posteriors])
            mixtures += 1 / self.classes  # or a rare context would claim one class for certain
            mixtures /= mixtures.sum(axis=0)
            distributions = np.array([np.bincount(events.outcomes, row, listed + 1) for row in posteriors])
            distributions /= distributions.sum(axis=1, keepdims=True)
            if iteration % _CHECK_EVERY and iteration < self.iterations:
                continue
            spread = LowRank(np.ascontiguousarray(mixtures.T), np.ascontiguousarray(distributions.T))
            weight, likelihood = _fitted_weight(top, held, spread.probabilities(held.contexts, held.outcomes))
            if best is not None and likelihood < best[0]:
                break
            best = likelihood, replace(spread, weight=weight)
        assert best is not None
        return top, best[1]
