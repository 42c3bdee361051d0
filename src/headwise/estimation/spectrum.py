"""Counts of counts, and the corrected counts that follow from them alone."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from headwise.errors import InputError
from headwise.estimation.interpolation import Floats

_USUAL_DISCOUNTS = (0.5, 1.0, 1.5)  # for counts of 1, 2 and more, where the data cannot tell
_ROUNDING = 1e-9  # A ratio below this is a 0 that was computed inexactly.
_AGREEMENT = 1.6  # standard deviations, within which Simple Good-Turing trusts its line


@dataclass(frozen=True)
class Spectrum:
    """Counts of counts. Get one from `of` or `from_mapping`.

    Where a small or repetitive sample leaves a formula for corrected counts without a sensible answer, its
    method subtracts `discount()` instead.

    Attributes
    ----------
    counts : ndarray
        The counts that occur, which are positive and rise.
    types : ndarray
        How many distinct events were seen each of those numbers of times.

    Examples
    --------
    >>> from collections import Counter
    >>> spectrum = Spectrum.of(Counter("a rose is a rose".split()))
    >>> spectrum.n(2), spectrum.unseen_mass
    (2.0, 0.2)
    """

    counts: Floats
    types: Floats

    @classmethod
    def of(cls, counts: ArrayLike | Iterable[float] | Mapping[Any, float]) -> Spectrum:
        """The spectrum of one count for each event.

        Parameters
        ----------
        counts : iterable of numbers, or mapping
            Of a mapping such as a Counter, the values are taken. Zeros are left out.

        Returns
        -------
        Spectrum

        Raises
        ------
        InputError
            If the counts are not numbers.
        """
        if isinstance(counts, Mapping):
            counts = counts.values()
        array = np.asarray(counts)
        if (
            array.dtype == object and array.ndim == 0 and isinstance(counts, Iterable)
        ):  # a view or a generator
            array = np.array(list(counts))
        if array.dtype == object:
            with contextlib.suppress(TypeError, ValueError):
                array = array.astype(np.float64)
        if array.dtype.kind not in "biuf":
            raise InputError("the counts must be numbers: to count words, give collections.Counter(words)")
        values, types = np.unique(array, return_counts=True)
        return cls(values[values > 0].astype(np.float64), types[values > 0].astype(np.float64))

    @classmethod
    def from_mapping(cls, types_by_count: Mapping[int, float]) -> Spectrum:
        """Take counts of counts that are made already.

        Parameters
        ----------
        types_by_count : mapping of int to float
            For each count, how many distinct events have it.

        Returns
        -------
        Spectrum
        """
        pairs = sorted((count, types) for count, types in types_by_count.items() if count > 0 and types > 0)
        return cls(*np.array(pairs, np.float64).reshape(-1, 2).T)

    @property
    def tokens(self) -> float:
        """How many events were seen, with their repeats."""
        return float(self.counts @ self.types)

    @property
    def unseen_mass(self) -> float:
        """The Good-Turing chance that the next token is of a new type."""
        return self.n(1) / self.tokens if self.counts.size else 1.0

    def n(self, count: float) -> float:
        """How many events were seen exactly `count` times.

        Parameters
        ----------
        count : float
            Any count, whether it occurs or not.

        Returns
        -------
        float
        """
        return float(self.types[self.counts == count].sum())

    def good_turing(self) -> Floats:
        """The raw estimate (r + 1) n(r + 1) / n(r), which is 0 wherever the spectrum has a gap.

        Returns
        -------
        ndarray
            The corrected value of each of `counts`.
        """
        following = np.zeros_like(self.types)
        following[:-1] = self.types[1:] * (np.diff(self.counts) == 1)
        return (self.counts + 1) * following / self.types

    def discount(self) -> float:
        """Ney's estimate of one absolute discount.

        Returns
        -------
        float
            n(1) / (n(1) + 2 n(2)), or 0.5 if either is 0.
        """
        once, twice = self.n(1), self.n(2)
        return once / (once + 2 * twice) if once and twice else _USUAL_DISCOUNTS[0]

    def modified_discounts(self) -> tuple[float, ...]:
        """Chen and Goodman's discounts for counts of one, of two, and of three or more.

        Returns
        -------
        tuple of three floats
            0.5, 1 and 1.5 if the spectrum is too thin to tell.
        """
        n = [self.n(count) for count in range(5)]
        if all(n[1:4]):
            discounts = tuple(r - (r + 1) * self.discount() * n[r + 1] / n[r] for r in (1, 2, 3))
            if min(discounts) > 0:
                return discounts
        return _USUAL_DISCOUNTS

    def simple_good_turing(self) -> Floats:
        """Gale and Sampson's estimate, scaled to leave exactly `unseen_mass`.

        Returns
        -------
        ndarray
            The corrected value of each of `counts`.
        """
        r, n = self.counts, self.types
        if len(r) < 2 or r[0] != 1:
            return r - self.discount()
        edges = np.concatenate([[0], r, [2 * r[-1] - r[-2]]])
        slope = np.polyfit(np.log(r), np.log(2 * n / (edges[2:] - edges[:-2])), 1)[0]
        if slope >= -1:
            return r - self.discount()
        raw, line = self.good_turing(), r * (1 + 1 / r) ** (slope + 1)
        following = raw * n / (r + 1)
        deviation = (r + 1) / n * np.sqrt(following * (1 + following / n))
        still_raw = np.logical_and.accumulate((raw > 0) & (abs(raw - line) > _AGREEMENT * deviation))
        corrected = np.where(still_raw, raw, line)
        return corrected * (self.tokens - n[0]) / (corrected @ n)

    def katz(self, limit: int) -> Floats:
        """Good-Turing for counts up to `limit`, scaled so that they alone pay for the unseen events.

        Parameters
        ----------
        limit : int
            The largest count to correct. A lower one is used if the spectrum does not support it.

        Returns
        -------
        ndarray
            The corrected value of each of `counts`.
        """
        raw = self.good_turing()
        for top in range(min(limit, len(raw) - 1), 0, -1):
            if self.counts[top] != top + 1:
                continue
            spared = (top + 1) * self.types[top] / self.types[0]
            if spared < 1:
                ratios = (raw[:top] / self.counts[:top] - spared) / (1 - spared)
                if ratios.min() > _ROUNDING and ratios.max() <= 1:
                    return np.concatenate([ratios * self.counts[:top], self.counts[top:]])
        return self.counts - self.discount()

    def generalised(self) -> Floats:
        """Eisele's estimate: Good-Turing for singletons, and one discount for all other counts.

        Returns
        -------
        ndarray
            The corrected value of each of `counts`.
        """
        once, twice = self.n(1), self.n(2)
        if once and twice:
            single, discount = 2 * twice / once, 2 * twice / (self.types.sum() - once)
            if single < 1 and single < 2 - discount:
                return np.where(self.counts == 1, single, self.counts - discount)
        return self.counts - self.discount()
