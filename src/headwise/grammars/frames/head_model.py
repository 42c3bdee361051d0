"""The lexicalized model's probabilities, from fractional counts of its events."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from headwise.grammars.frames.head_events import HeadedTables

DISCOUNT = 0.75
BUCKETS = (2.0, 8.0, 32.0, 128.0)  # a word and category with a count between two of these share a weight

Keys = NDArray[np.int64]
Floats = NDArray[np.float64]
Places = NDArray[np.intp]


def sums(groups: Keys | Places, weights: Floats, n_groups: int = 0) -> Floats:
    return np.asarray(np.bincount(groups, weights, n_groups), np.float64)


class Tally(NamedTuple):
    """One level's counts. Each array ends with a 0, for what the level has never seen."""

    counts: Floats  # by (context, outcome)
    totals: Floats  # by context
    spared: Floats  # by context: what discounting takes


class Query(NamedTuple):
    """Some events, and where each level keeps their counts."""

    is_rule: NDArray[np.bool_]
    rules: Keys
    places: list[tuple[Places, Places]]


class _Level:
    def __init__(self, contexts: Keys, outcomes: Keys, width: int) -> None:
        self.width = width
        self.keys, self.rows = np.unique(contexts * width + outcomes, return_inverse=True)
        self.contexts, self.owners = np.unique(self.keys // width, return_inverse=True)

    def tally(self, weights: Floats) -> Tally:
        counts = sums(self.rows, weights, len(self.keys) + 1)
        by_context = (counts[:-1], np.minimum(counts[:-1], DISCOUNT))
        return Tally(counts, *(sums(self.owners, part, len(self.contexts) + 1) for part in by_context))

    def find(self, contexts: Keys, outcomes: Keys) -> tuple[Places, Places]:
        return _places(self.keys, contexts * self.width + outcomes), _places(self.contexts, contexts)


def _places(keys: Keys, sought: Keys) -> Places:
    places = np.searchsorted(keys, sought)
    found = places < len(keys)
    found[found] = keys[places[found]] == sought[found]
    return np.where(found, places, len(keys))


class HeadModel:
    """P(rule | head word, mother) and P(dependent word | head word, mother, dependent's category).

    The first is interpolated with P(rule | mother). The second is discounted, and sheds the head word and
    then the mother. The model knows a fixed list of events, and is given counts for them.
    """

    def __init__(self, layout: HeadedTables, n_words: int, events: Keys) -> None:
        """`events` has three rows, as from `HeadedTables.split`. The last word stands for the unknown."""
        self.layout, self.n_words, self.events = layout, n_words, events
        self.is_rule, conditions = self._conditions(events)
        widths = (len(layout.rule_mothers), n_words, n_words, n_words)
        self.levels = [_Level(*pair, width) for pair, width in zip(conditions, widths, strict=True)]

    def _conditions(self, events: Keys) -> tuple[NDArray[np.bool_], list[tuple[Keys, Keys]]]:
        mothers, symbols = self.layout.rule_mothers, self.layout.role_symbols
        is_rule = events[1] < len(mothers)
        rule_heads, rules, _ = events[:, is_rule]
        heads, roles, words = events[:, ~is_rule]
        roles = roles - len(mothers)
        return is_rule, [
            (rule_heads * self.layout.first_role + mothers[rules], rules),
            (symbols[roles].astype(np.int64), words),
            (roles, words),
            (heads * len(symbols) + roles, words),
        ]

    def query(self, events: Keys) -> Query:
        is_rule, conditions = self._conditions(events)
        places = [level.find(*pair) for level, pair in zip(self.levels, conditions, strict=True)]
        return Query(is_rule, conditions[0][1], places)

    def tallies(self, counts: Floats) -> list[Tally]:
        dependents = counts[~self.is_rule]
        return [self.levels[0].tally(counts[self.is_rule]), *(x.tally(dependents) for x in self.levels[1:])]

    def rule_counts(self, counts: Floats) -> Floats:
        return sums(self.events[1, self.is_rule], counts[self.is_rule], len(self.layout.rule_mothers))

    def probabilities(
        self, query: Query, tallies: list[Tally], plain: Floats, weights: Floats | None
    ) -> Floats:
        """`plain` has each rule's P(rule | mother). Without `weights`, what has been seen is not smoothed."""
        result = np.empty(len(query.is_rule))
        own, totals = _relative(tallies[0], query.places[0])
        share = (totals > 0) * (1.0 if weights is None else weights[np.searchsorted(BUCKETS, totals)])
        result[query.is_rule] = share * own + (1 - share) * plain[query.rules]
        lower = np.full(len(query.places[1][0]), 1 / (self.n_words - 1))  # TOP is nobody's dependent.
        for tally, (rows, contexts) in zip(tallies[1:], query.places[1:], strict=True):
            mass, totals = tally.counts[rows], tally.totals[contexts]
            if weights is not None:
                mass = np.maximum(mass - DISCOUNT, 0) + tally.spared[contexts] * lower
            lower = np.divide(mass, totals, out=lower, where=totals > 1e-200)
        result[~query.is_rule] = lower
        return result

    def fit_weights(self, query: Query, folds: list[Floats], plain: Floats) -> Floats:
        """Find by EM the weights under which the other folds best predict each fold's rules."""
        pooled = sum(folds, np.zeros(len(self.is_rule)))
        columns = []
        for counts in folds:
            rest = self.levels[0].tally(np.maximum(pooled - counts, 0)[self.is_rule])
            own, totals = _relative(rest, query.places[0])
            held = counts[self.is_rule]
            table = np.array([held, own, plain[query.rules], np.searchsorted(BUCKETS, totals)])
            columns.append(table[:, (held > 1e-3) & (totals > 0)])
        held, own, lower, places = np.hstack(columns)
        buckets, n = places.astype(np.intp), len(BUCKETS) + 1
        weights, sizes = np.full(n, 0.5), sums(buckets, held, n)
        for _ in range(20):
            mine = weights[buckets] * own
            posteriors = mine / np.maximum(mine + (1 - weights[buckets]) * lower, 1e-300)
            # One more event on each side keeps every weight strictly between 0 and 1.
            weights = (sums(buckets, held * posteriors, n) + 1) / (sizes + 2)
        return weights


def _relative(tally: Tally, places: tuple[Places, Places]) -> tuple[Floats, Floats]:
    totals = tally.totals[places[1]]
    return np.divide(tally.counts[places[0]], totals, out=np.zeros(len(totals)), where=totals > 0), totals
