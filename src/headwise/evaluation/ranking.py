"""How well scores rank the right analysis among its rivals, by Eisele's measures, and a search its results."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from headwise.errors import InputError

Floats = NDArray[np.float64]

_RECALL_LEVELS = 10  # interpolated precision is taken at a recall of 0 and at each tenth

_LARGEST_POWER, _PRECISION = 1e3, 1e-4  # of the search for the best power; the second is relative


@dataclass(frozen=True, eq=False)
class RankingScores:
    """Figures over the lists that have more than one candidate. Ranks count from 1.

    Attributes
    ----------
    sizes : ndarray of int
        How many candidates each list has.
    best_ranks, worst_ranks : ndarray of int
        The right candidate's rank in each list, if it wins its ties and if it loses them.
    """

    sizes: NDArray[np.intp] = field(repr=False)
    best_ranks: NDArray[np.intp] = field(repr=False)  # of the right candidate, if it wins its ties
    worst_ranks: NDArray[np.intp] = field(repr=False)
    _margins: Floats = field(repr=False)  # every score less the best of its list, list after list
    _right: Floats = field(repr=False)  # the right candidate's margin

    def __repr__(self) -> str:
        return f"<RankingScores: {self.top} top, {self.tied} tied, {self.lower} lower>"

    @property
    def top(self) -> int:
        """How often the right candidate is alone at the top."""
        return int((self.worst_ranks == 1).sum())

    @property
    def tied(self) -> int:
        """How often the right candidate shares the top with another."""
        return int((self.best_ranks == 1).sum()) - self.top

    @property
    def lower(self) -> int:
        """How often a wrong candidate scores higher than the right one."""
        return int((self.best_ranks > 1).sum())

    @property
    def offset(self) -> float:
        """How many wrong candidates come before the right ones. A tie takes the mean of its ranks."""
        return float((self.best_ranks + self.worst_ranks - 2).sum() / 2)

    @property
    def chance_offset(self) -> float:
        """The `offset` to expect of lists in random order."""
        return float((self.sizes - 1).sum() / 2)

    @property
    def chance_perplexity(self) -> float:
        """The perplexity when all the candidates of a list are equally likely."""
        return math.exp(np.log(self.sizes).mean())

    @property
    def rank_base(self) -> float:
        """The b for which b ** rank best gives a candidate's chance of being right, in long lists."""
        return 1 - len(self.sizes) / (self.offset + len(self.sizes))

    @property
    def rank_perplexity(self) -> float:
        """The perplexity when scores are set aside, and probabilities come from ranks and `rank_base`."""
        base = self.rank_base
        shares = (base ** (self.best_ranks - 1) - base**self.worst_ranks) / (1 - base**self.sizes)
        return _perplexity(np.log(shares / (self.worst_ranks - self.best_ranks + 1)))

    def perplexity(self, power: float = 1.0, uniform: float = 0.0) -> float:
        """The perplexity for each list, taking scores as natural logs.

        Parameters
        ----------
        power : float, default 1
            The probabilities are raised to it. Below 1, it mends overconfidence.
        uniform : float, default 0
            The share of the uniform distribution to mix in, which does so too.

        Returns
        -------
        float

        Raises
        ------
        ValueError
            If `power` is not above 0, or `uniform` is not from 0 to 1.
        """
        if not (0 < power < math.inf and 0 <= uniform <= 1):
            raise ValueError("the power must be above 0, and the uniform share from 0 to 1")
        sums = np.add.reduceat(np.exp(power * self._margins), np.cumsum(self.sizes) - self.sizes)
        with np.errstate(divide="ignore"):
            own = np.log(1 - uniform) + power * self._right - np.log(sums)
            return _perplexity(np.logaddexp(own, np.log(uniform / self.sizes)))

    def best_power(self) -> float:
        """The power, from 0.001 to 1000, that gives the least perplexity. There is one minimum.

        Returns
        -------
        float
            For `perplexity`.
        """
        low, high = -math.log(_LARGEST_POWER), math.log(_LARGEST_POWER)
        while high - low > _PRECISION:
            left, right = (2 * low + high) / 3, (low + 2 * high) / 3
            falling = self.perplexity(math.exp(right)) < self.perplexity(math.exp(left))
            low, high = (left, high) if falling else (low, right)
        return math.exp(low)


def evaluate_ranking(lists: Iterable[tuple[Sequence[float], int]]) -> RankingScores:
    """Score how well the right candidate of each list is ranked, by Eisele's (1999) measures.

    Parameters
    ----------
    lists : iterable of (sequence of float, int)
        The candidates' scores, of which higher is better, and the index of the right one.

    Returns
    -------
    RankingScores

    Raises
    ------
    InputError
        If a score is not finite, an index is out of range, or no list has two candidates.

    Examples
    --------
    >>> evaluate_ranking([([-1, -2], 0), ([-1, -2, -3], 2)])
    <RankingScores: 1 top, 0 tied, 1 lower>
    """
    rows, margins = [], []
    for number, (given, right) in enumerate(lists):
        scores = np.array(given, np.float64)
        if scores.ndim != 1 or not 0 <= right < len(scores) or not np.isfinite(scores).all():
            raise InputError(f"list {number} needs finite scores, and the index of one of them")
        if len(scores) > 1:
            margins.append(scores - scores.max())
            ranks = (scores > scores[right]).sum() + 1, (scores >= scores[right]).sum()
            rows.append((len(scores), *ranks, margins[-1][right]))
    if not rows:
        raise InputError("no list has two candidates, so there is no ranking to score")
    sizes, best, worst, own = map(np.array, zip(*rows, strict=True))
    return RankingScores(sizes, best, worst, np.concatenate(margins), own)


def _perplexity(logs: Floats) -> float:
    with np.errstate(over="ignore"):
        return float(np.exp(-logs.mean()))


def average_precision(
    ranking: Iterable[Hashable], relevant: Iterable[Hashable], *, interpolated: bool = False
) -> float:
    """The mean of the precisions at the ranks of the relevant documents.

    Parameters
    ----------
    ranking : iterable
        The documents that were found, the best first.
    relevant : iterable
        Those that should be. One that the ranking lacks counts as a precision of 0.
    interpolated : bool
        Give the 11-point average instead: the mean, over recall 0, 0.1 and so on to 1, of the best precision
        at that recall or beyond.

    Returns
    -------
    float
        From 0 to 1. Its mean over queries is MAP.

    Raises
    ------
    InputError
        If no document is relevant, or one is ranked twice.

    Examples
    --------
    >>> round(average_precision(["d4", "d1", "d7"], {"d1", "d7"}), 3)
    0.583
    """
    found, wanted = list(ranking), set(relevant)
    if not wanted:
        raise InputError("no document is relevant, so precision has no average: leave this query out")
    if len(set(found)) < len(found):
        raise InputError("a document is ranked twice: keep its first place alone")
    ranks = [rank for rank, document in enumerate(found, 1) if document in wanted]
    precisions = [hits / rank for hits, rank in enumerate(ranks, 1)]
    if not interpolated:
        return sum(precisions) / len(wanted)
    needed = (max(-(-level * len(wanted) // _RECALL_LEVELS), 1) for level in range(_RECALL_LEVELS + 1))
    return sum(max(precisions[hits - 1 :], default=0.0) for hits in needed) / (_RECALL_LEVELS + 1)
