"""Agreement between taggings of the same items, after Bruce and Wiebe (1998)."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from headwise.errors import InputError, LimitError, MissingExtraError

Floats = NDArray[np.float64]

MAX_LABELS = 2000
_ROUNDS = 2000  # at most, of any iterative fit
_SETTLED = 1e-6  # the change in a round at which such a fit stops
_DOUBT = 0.01  # spread over all latent classes at the start, as EM never leaves a probability of 0
_FLOOR = 1e-9  # added to expected counts, so that their logs are finite
_MISSING = -1  # in place of a label's number


class Fit(NamedTuple):
    """How well a model fits a confusion table. Bruce and Wiebe let it stand if `p_value` is above 0.001."""

    g_squared: float
    degrees_of_freedom: int
    p_value: float


class Bias(NamedTuple):
    symmetry: Fit  # The judges are interchangeable.
    marginal_homogeneity: Fit  # They use each label equally often.
    quasi_independence: Fit  # Their disagreements have no pattern.


class Agreement:
    """How well two or more judges agree on the labels of the same items.

    Each two judges are compared on the items that both labelled. An item with fewer than two labels is left
    out.

    Parameters
    ----------
    taggings : iterable of iterables
        For each judge, a label for every item, with None or NaN where there is none.

    Attributes
    ----------
    labels : list
        Those in use, sorted.
    judges : int
        How many there are.

    Raises
    ------
    InputError
        If the judges' lists differ in length, or no item has two labels.
    LimitError
        If there are more than 2,000 labels.

    Examples
    --------
    >>> Agreement([["N", "V", "N", "A", None], ["N", "V", "N", "V", "A"]])
    <Agreement of 2 judges: kappa 0.600>
    """

    def __init__(self, taggings: Iterable[Iterable[Any]]) -> None:
        given = list(taggings)
        if len(given) < 2 or any(isinstance(tagging, str) for tagging in given):
            raise InputError("give a list of labels for each of two or more judges")
        listed = [list(tagging) for tagging in given]
        if len(set(map(len, listed))) > 1:
            sizes = ", ".join(f"{len(tagging):,}" for tagging in listed)
            raise InputError(f"the judges have {sizes} labels: give each a label or None for every item")
        present = ([None if _is_missing(label) else label for label in tagging] for tagging in listed)
        self._count(Counter(zip(*present, strict=True)))

    @classmethod
    def from_table(cls, table: ArrayLike, labels: Sequence[str] | None = None) -> Agreement:
        """Take two judges' confusion table.

        Parameters
        ----------
        table : array_like
            Square, with a row for each of the first judge's labels.
        labels : sequence of str, optional
            One for each row. By default they are "1", "2", "3"...

        Returns
        -------
        Agreement

        Raises
        ------
        InputError
            If the table is not square, holds no counts, or does not match the labels.
        """
        counts = np.asarray(table, np.float64)
        names = [str(i + 1) for i in range(len(np.atleast_1d(counts)))] if labels is None else list(labels)
        if counts.shape != (len(set(names)),) * 2 or not (np.isfinite(counts) & (counts >= 0)).all():
            raise InputError("give a square table of counts, with a distinct label for each row")
        agreement = cls.__new__(cls)
        agreement._count({(names[i], names[j]): counts[i, j] for i, j in np.argwhere(counts)})
        return agreement

    def _count(self, patterns: Mapping[tuple[Any, ...], float]) -> None:
        """A pattern has each judge's label for an item, or None."""
        patterns = {pattern: n for pattern, n in patterns.items() if len(pattern) - pattern.count(None) > 1}
        if not patterns:
            raise InputError("there are no items to compare: at least one needs labels from two judges")
        try:
            self.labels: list[str] = sorted({label for pattern in patterns for label in pattern} - {None})
        except TypeError:
            raise InputError("the labels mix text and numbers: give them all as one or the other") from None
        if len(self.labels) > MAX_LABELS:
            raise LimitError(f"there are more labels than the limit of {MAX_LABELS:,}: are these words?")
        numbers: dict[str | None, int] = {label: number for number, label in enumerate(self.labels)}
        numbers[None] = _MISSING
        self._patterns = np.array([[numbers[label] for label in pattern] for pattern in patterns])
        self._counts = np.array(list(patterns.values()), np.float64)
        self.judges: int = self._patterns.shape[1]

    def __repr__(self) -> str:
        return f"<Agreement of {self.judges} judges: kappa {self.kappa():.3f}>"

    def table(self, first: int = 0, second: int = 1) -> Floats:
        """The confusion table in the order of `labels`, with a row for each of the first judge's.

        Parameters
        ----------
        first, second : int, default 0 and 1
            The judges' positions.

        Returns
        -------
        ndarray
            Counts of the items that both labelled.
        """
        size = len(self.labels)
        rows, columns = self._patterns[:, first], self._patterns[:, second]
        both = (rows != _MISSING) & (columns != _MISSING)
        cells = (rows * size + columns)[both]
        return np.bincount(cells, self._counts[both], size * size).astype(np.float64).reshape(size, size)

    def observed(self, judges: Sequence[int] | None = None) -> float:
        """The share of items on which two judges agree, pooled over all pairs of judges.

        Parameters
        ----------
        judges : sequence of int, optional
            The positions of two or more judges. By default, all.

        Returns
        -------
        float
            From 0 to 1, or NaN if they share no item.

        Raises
        ------
        ValueError
            If fewer than two judges are given.
        """
        return float(np.trace(self._pooled(judges)))

    def kappa(self, judges: Sequence[int] | None = None) -> float:
        """Cohen's kappa, or for more than two judges Davies and Fleiss's.

        With gaps, each pair of judges weighs as much as the items that it shares.

        Parameters
        ----------
        judges : sequence of int, optional
            The positions of two or more judges. By default, all.

        Returns
        -------
        float
            NaN if there is one label, or the judges share no item.

        Raises
        ------
        ValueError
            If fewer than two judges are given.
        """
        labels = self._patterns[:, self._chosen(judges)]
        present = labels != _MISSING
        weights = present * (self._counts * (present.sum(axis=1) > 1))[:, None]
        shared = np.triu(weights.T @ present, 1)  # how many items each two judges both labelled
        if not shared.any():
            return math.nan
        uses = np.array(
            [
                np.bincount(own.clip(0), weight, len(self.labels))
                for own, weight in zip(labels.T, weights.T, strict=True)
            ],
            np.float64,
        )
        habits = _ratio(uses, np.broadcast_to(uses.sum(axis=1, keepdims=True), uses.shape))
        chance = (shared * (habits @ habits.T)).sum() / shared.sum()
        return (
            float((self.observed(judges) - chance) / (1 - chance))
            if not math.isclose(chance, 1, rel_tol=1e-12)
            else math.nan
        )

    def distinguishability(self, judges: Sequence[int] | None = None) -> dict[tuple[str, str], float]:
        """Darroch and McCloud's delta for the labels that are mistaken for each other, the worst first.

        1 is wholly distinct, which is the value of any pair left out, and 0 or less is no better than chance.
        The tables of more than two judges are added up.

        Parameters
        ----------
        judges : sequence of int, optional
            The positions of two or more judges. By default, all.

        Returns
        -------
        dict
            From a pair of labels to its delta.

        Raises
        ------
        ValueError
            If fewer than two judges are given.
        """
        deltas = _deltas(self._pooled(judges))
        found = {
            (self.labels[i], self.labels[j]): float(deltas[i, j])
            for i, j in np.argwhere(np.triu(deltas < 1, 1))
        }
        return dict(sorted(found.items(), key=lambda item: item[1]))

    def bias(self, first: int = 0, second: int = 1) -> Bias:
        """Three likelihood-ratio tests of how two judges differ. This needs the "stats" extra.

        Parameters
        ----------
        first, second : int, default 0 and 1
            The judges' positions.

        Returns
        -------
        symmetry, marginal_homogeneity, quasi_independence : tuple
            Each has `g_squared`, `degrees_of_freedom` and `p_value`. Where the model fits, the judges are
            interchangeable; use each label equally often; or disagree without a pattern.

        Raises
        ------
        MissingExtraError
            If SciPy is not installed.
        """
        try:
            from scipy.sparse.csgraph import connected_components
            from scipy.special import chdtrc
        except ImportError as error:
            raise MissingExtraError.of("stats", "Testing for bias") from error

        def fit(g_squared: float, freedom: int) -> Fit:
            g_squared, freedom = max(g_squared, 0.0), max(int(freedom), 0)
            return Fit(g_squared, freedom, float(chdtrc(freedom, g_squared)) if freedom else 1.0)

        table = self.table(first, second)
        np.fill_diagonal(table, 0)  # All three models fit the diagonal exactly.
        both, size = table + table.T, len(table)
        symmetry = _g_squared(table, both / 2)
        # Labels that are never confused give no evidence, and so no degrees of freedom.
        free_margins = size - connected_components(both, directed=False)[0]
        rows, columns = table.any(axis=1), table.any(axis=0)
        cells = np.outer(rows, columns) & ~np.eye(size, dtype=bool)
        return Bias(
            fit(symmetry, int(np.count_nonzero(both)) // 2),
            fit(symmetry - _g_squared(table, _quasi_symmetric(table)), free_margins),
            fit(
                _g_squared(table, _scaled(cells, table)), cells.sum() - max(rows.sum() + columns.sum() - 1, 0)
            ),
        )

    def merges(self, classes: int) -> list[list[str]]:
        """Which labels to merge so as to leave `classes`, by a latent class model.

        EM starts from merging the least distinguishable labels, so the answer is always the same. It may
        leave a class empty, and so merge more. Labels that stay alone are not listed.

        Parameters
        ----------
        classes : int
            How many labels to leave.

        Returns
        -------
        list of list of str
            The groups, for `merged`.

        Raises
        ------
        ValueError
            If `classes` is not from 1 to the number of labels.
        """
        size = len(self.labels)
        if not 1 <= classes <= size:
            raise ValueError(f"the number of classes must be from 1 to {size}, the number of labels")
        start = _greedy_classes(self._pooled(None), classes)
        present = self._patterns != _MISSING
        votes = (np.eye(classes)[start[self._patterns]] * present[:, :, None]).sum(axis=1)
        memberships = votes / present.sum(axis=1, keepdims=True) + _DOUBT / classes
        likelihood = -math.inf
        for _ in range(_ROUNDS):
            weighted = memberships * self._counts[:, None]
            joint = np.full((self.judges, size, classes), _FLOOR)
            for judge, labels in enumerate(self._patterns.T):
                np.add.at(joint[judge], labels, weighted * present[:, judge, None])
            emissions = np.log(joint / joint.sum(axis=1, keepdims=True))
            sizes = weighted.sum(axis=0) + size * _FLOOR
            logs = emissions[np.arange(self.judges), self._patterns] * present[:, :, None]
            logs = np.log(sizes / sizes.sum()) + logs.sum(axis=1)
            evidence = np.logaddexp.reduce(logs, axis=1)
            memberships = np.exp(logs - evidence[:, None])
            before, likelihood = likelihood, float(evidence @ self._counts / self._counts.sum())
            if likelihood - before < _SETTLED:
                break
        groups: dict[int, list[str]] = {}
        for label, home in zip(self.labels, joint.sum(axis=0).argmax(axis=1).tolist(), strict=True):
            groups.setdefault(home, []).append(label)
        return [group for group in groups.values() if len(group) > 1]

    def merged(self, groups: Iterable[Sequence[str]]) -> Agreement:
        """The agreement once each group of labels has become one, named as in "NN+NNP".

        Parameters
        ----------
        groups : iterable of sequence of str
            As `merges` gives them.

        Returns
        -------
        Agreement

        Raises
        ------
        InputError
            If no judge used one of the labels.
        """
        names = {label: "+".join(group) for group in groups for label in group}
        if strangers := names.keys() - set(self.labels):
            raise InputError(f"no judge used the label {min(strangers)!r}")
        renamed = [*(names.get(label, label) for label in self.labels), None]  # _MISSING finds the last
        patterns: dict[tuple[str | None, ...], float] = {}
        for pattern, count in zip(self._patterns.tolist(), self._counts.tolist(), strict=True):
            key = tuple(renamed[label] for label in pattern)
            patterns[key] = patterns.get(key, 0) + count
        agreement = Agreement.__new__(Agreement)
        agreement._count(patterns)
        return agreement

    def _chosen(self, judges: Sequence[int] | None) -> list[int]:
        chosen = list(range(self.judges) if judges is None else judges)
        if len(chosen) < 2:
            raise ValueError("give at least two judges")
        return chosen

    def _pooled(self, judges: Sequence[int] | None) -> Floats:
        """The tables of all pairs of judges, added up and scaled to sum to 1; NaN if they share no item."""
        size = len(self.labels)
        total = np.zeros((size, size))
        for pair in itertools.combinations(self._chosen(judges), 2):
            total += self.table(*pair)
        return total / (total.sum() or math.nan)


def _is_missing(label: Any) -> bool:
    """None, NaN, or the missing values of pandas and of masked arrays, none of which equals itself."""
    try:
        return label is None or not label == label  # noqa: SIM201
    except TypeError:  # pandas.NA is neither true nor false
        return True


def _deltas(table: Floats) -> Floats:
    crossed, agreed = table * table.T, np.outer(table.diagonal(), table.diagonal())
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(crossed > 0, 1 - crossed / agreed, 1.0)


def _greedy_classes(table: Floats, classes: int) -> NDArray[np.intp]:
    """Each label's class. Confusions count both ways, so a label that one judge avoids merges too."""
    homes, table = np.arange(len(table)), table + table.T
    while len(table) > classes:
        deltas = _deltas(table)
        np.fill_diagonal(deltas, np.inf)
        kept, gone = sorted(divmod(int(deltas.argmin()), len(table)))
        table[kept] += table[gone]
        table[:, kept] += table[:, gone]
        table = np.delete(np.delete(table, gone, 0), gone, 1)
        homes = np.where(homes == gone, kept, homes - (homes > gone))
    return homes


def _g_squared(table: Floats, fitted: Floats) -> float:
    seen = table > 0
    return float(2 * table[seen] @ np.log(table[seen] / fitted[seen]))


def _ratio(wanted: Floats, found: Floats) -> Floats:
    return np.divide(wanted, found, out=np.zeros(found.shape), where=found > 0)


def _scaled(cells: NDArray[np.bool_], table: Floats) -> Floats:
    """Iterative proportional scaling of these cells to the table's margins."""
    fitted, rows, columns = cells.astype(np.float64), table.sum(axis=1), table.sum(axis=0)
    for _ in range(_ROUNDS):
        fitted *= _ratio(rows, fitted.sum(axis=1))[:, None]
        fitted *= _ratio(columns, fitted.sum(axis=0))
        if abs(fitted.sum(axis=1) - rows).max() < _SETTLED:
            break
    return fitted


def _quasi_symmetric(table: Floats) -> Floats:
    """The fit that keeps the margins and the sums of opposite cells. With equal margins it is symmetry."""
    both, rows = table + table.T, table.sum(axis=1)
    fitted = both / 2
    for _ in range(_ROUNDS):
        fitted *= _ratio(rows, fitted.sum(axis=1))[:, None]
        fitted *= _ratio(both, fitted + fitted.T)
        if abs(fitted.sum(axis=1) - rows).max() < _SETTLED:
            break
    return fitted
