"""Fukumoto and Suzuki's classifier, which learns the weights of terms from a clustering's mistakes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform
from sklearn.preprocessing import normalize
from sklearn.utils import check_array, check_random_state

from headwise.integrations.sklearn.counts import CountClassifier, sums_by_label

_BLOCK = 2000  # texts clustered, or classified, at a time: the memory grows as the square
_TIE = 1e-6  # spreads that differ by less are equal but for rounding
# The factors that are tried in turn: keywords' rise from 1 toward 10, as the other words' fall toward 0.
_ALPHAS = np.concatenate([np.arange(1.001, 2, 0.001), np.arange(2, 10, 0.05)])
_BETAS = np.maximum(2 - _ALPHAS, 0.001)


class TermWeightClassifier(CountClassifier):
    """Classify by the nearest training texts, after reweighting those that clustered with the wrong category.

    Where group-average clustering first joins texts of two categories, it takes the words that the nearest two
    share with each other and with a rightful partner. Keywords among these are scaled up and the others down,
    until each text is nearer to its partner. Then it clusters again.

    Parameters
    ----------
    rounds : int
        The most times to cluster. With 0 this is a plain nearest-neighbour classifier.
    n_neighbors : int
        How many training texts vote, each by its cosine.
    random_state : int, RandomState or None
        Deals more than 2,000 texts into blocks, which are clustered apart.

    Attributes
    ----------
    classes_ : ndarray
    keywords_ : ndarray of bool
        By word: whether its chi-square terms spread less over paragraphs than over texts.
    vectors_ : scipy.sparse.csr_matrix
        The training texts' weighted counts, each of length 1.

    Examples
    --------
    >>> counts = [[3, 1, 0], [2, 1, 0], [0, 1, 3], [0, 2, 2]]
    >>> TermWeightClassifier().fit(counts, ["grain", "grain", "oil", "oil"]).predict([[1, 1, 0]]).tolist()
    ['grain']
    """

    def __init__(self, *, rounds: int = 3, n_neighbors: int = 5, random_state: Any = 0) -> None:
        self.rounds = rounds
        self.n_neighbors = n_neighbors
        self.random_state = random_state

    def fit(self, X: Any, y: Any, paragraphs: Any = None) -> TermWeightClassifier:
        """Learn the weights.

        Parameters
        ----------
        X : array-like or sparse matrix
            Counts, by text and word.
        y : array-like
            One category for each text.
        paragraphs : array-like or sparse matrix, optional
            The same words' counts in the texts' paragraphs. Without them keywords are found one level up, as the
            words that spread less over texts than over categories.

        Returns
        -------
        TermWeightClassifier
            Itself.

        Raises
        ------
        ValueError
            If a count or a parameter is out of range, or the paragraphs have other columns.
        """
        X, labels = self._training(X, y)
        if self.rounds < 0 or self.n_neighbors < 1:
            raise ValueError("rounds must be at least 0, and n_neighbors at least 1")
        if paragraphs is None:
            fine, coarse = X, sums_by_label(X, labels, len(self.classes_))
        else:
            fine, coarse = type(X)(check_array(paragraphs, accept_sparse="csr", dtype=np.float64)), X
            if fine.shape[1] != X.shape[1]:
                raise ValueError(f"the paragraphs have {fine.shape[1]} columns, and the texts {X.shape[1]}")
        self.keywords_ = chi_square_spread(fine) + _TIE < chi_square_spread(coarse)
        random = check_random_state(self.random_state)
        for _ in range(self.rounds):
            mended = 0
            for block in np.array_split(random.permutation(len(labels)), -(-len(labels) // _BLOCK)):
                for texts in _mistakes(normalize(X[block]), labels[block]):
                    mended += _reweigh(X, block[texts], self.keywords_)
            if not mended:
                break
        self.vectors_, self._labels = normalize(X), labels
        return self

    def _votes(self, X: Any) -> NDArray[np.float64]:
        X = normalize(self._given(X))
        votes = np.zeros((X.shape[0], len(self.classes_)))
        for first in range(0, len(votes), _BLOCK):
            cosines = (X[first : first + _BLOCK] @ self.vectors_.T).toarray()
            count = min(self.n_neighbors, cosines.shape[1])
            nearest = np.argpartition(-cosines, count - 1, axis=1)[:, :count]
            rows = np.arange(len(cosines))[:, None]
            np.add.at(votes, (first + rows, self._labels[nearest]), cosines[rows, nearest])
        return votes

    def predict(self, X: Any) -> NDArray[Any]:
        """Give each text its neighbours' category.

        Parameters
        ----------
        X : array-like or sparse matrix

        Returns
        -------
        ndarray
            A class for each text: the commonest, for one that shares no word with any.
        """
        votes = self._votes(X)
        return self.classes_[
            np.where(votes.any(axis=1), votes.argmax(axis=1), np.bincount(self._labels).argmax())
        ]

    def assign(self, X: Any, proportion: float = 1.0) -> NDArray[np.bool_]:
        """Give each category its best texts, in proportion to its share of training: Lewis's rule.

        Parameters
        ----------
        X : array-like or sparse matrix
            A whole collection, since its texts compete.
        proportion : float
            The mean number of categories for a text. More raises recall, and lowers precision.

        Returns
        -------
        ndarray of bool
            By text and class. A text may have several, or none.
        """
        votes = self._votes(X)
        quotas = np.rint(proportion * len(votes) * np.bincount(self._labels) / len(self._labels))
        return (np.argsort(-votes, axis=0, kind="stable").argsort(axis=0) < quotas) & (votes > 0)


def chi_square_spread(counts: Any) -> NDArray[np.float64]:
    """For each word, the standard deviation over the rows of (observed - expected)² / expected."""
    sizes, totals = (np.asarray(counts.sum(axis=axis)).ravel() for axis in (1, 0))
    rows, shares = max(np.count_nonzero(sizes), 1), totals / max(totals.sum(), 1e-300)
    # Where a word is absent its term is the expected count, so only the other cells need be visited.
    cells = counts.tocoo()
    expected = (sizes[cells.row] * shares[cells.col]).clip(1e-100)
    terms = (cells.data - expected) ** 2 / expected
    first, second = (
        (
            shares**power * (sizes**power).sum()
            + np.bincount(cells.col, terms**power - expected**power, len(shares))
        )
        / rows
        for power in (1, 2)
    )
    return np.sqrt((second - first**2).clip(0))


def _mistakes(vectors: Any, labels: NDArray[np.intp]) -> Iterator[list[int]]:
    """Where two pure clusters of different categories merge: their nearest texts, and each one's partner.

    A text that is alone in its category is its own partner.
    """
    if len(labels) < 2:
        return
    cosines = (vectors @ vectors.T).toarray()
    merges = linkage(squareform(1 - cosines, checks=False).clip(0), "average")
    np.fill_diagonal(cosines, -1)
    pure: list[list[int] | None] = [[text] for text in range(len(labels))]
    for left, right in merges[:, :2].astype(int).tolist():
        first, second = pure[left], pure[right]
        pure[left] = pure[right] = None
        pure.append(first + second if first and second and labels[first[0]] == labels[second[0]] else None)
        if first and second and pure[-1] is None:
            row, column = divmod(int(cosines[np.ix_(first, second)].argmax()), len(second))
            texts = [first[row], second[column]]
            yield texts + [
                int(np.where(labels == labels[text], cosines[text], -2).argmax()) for text in texts
            ]


def _reweigh(X: Any, texts: NDArray[np.intp], keywords: NDArray[np.bool_]) -> bool:
    """Scale four texts' counts in place, if that brings the first two nearer their partners than each other."""
    part = X[texts]
    words = np.unique(part.indices)
    x, y, x_partner, y_partner = vectors = part[:, words].toarray()
    partnered = [side for side in range(2) if texts[side] != texts[side + 2]]
    shared = (x > 0) & (y > 0) & (np.array([x_partner, y_partner])[partnered] > 0).any(axis=0)
    if not shared.any():
        return False
    groups = [~shared, shared & keywords[words], shared & ~keywords[words]]
    squares = np.vstack([np.ones(3), np.column_stack([np.ones(len(_ALPHAS)), _ALPHAS, _BETAS])]) ** 2
    products = np.tensordot(squares, [vectors[:, own] @ vectors[:, own].T for own in groups], 1)
    lengths = np.sqrt(np.einsum("kii->ki", products)).clip(1e-100)
    cosines = products / lengths[:, :, None] / lengths[:, None, :]
    margins = np.min([cosines[:, side, side + 2] for side in partnered], axis=0) - cosines[:, 0, 1]
    step = int((margins > 0).argmax())  # 0 if none is needed, or none would do
    if step:
        factors = np.sqrt(squares[step]) @ groups
        for text in set(texts.tolist()):
            span = slice(X.indptr[text], X.indptr[text + 1])
            X.data[span] *= factors[np.searchsorted(words, X.indices[span])]
    return step > 0
