"""D'Alessio, Murray, Schiaffino and Kershenbaum's hierarchical classifier with category levels."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from headwise.integrations.sklearn.counts import CountClassifier, sums_by_label

_LEAST_WEIGHT = 0.4  # of a word that a category keeps; its commonest word has 1
_IN_ONE, _IN_ALL = 2, 10  # a word must occur so often in one document, or in all together


class CategoryLevelClassifier(CountClassifier):
    """Send a document down a tree of categories, with a linear classifier of a few words at each node.

    A category keeps a word only if its level times the word's count beats the same for its parent. So words that
    siblings share rise to where they tell branches apart, and function words to the root, where they do nothing.

    Parameters
    ----------
    parents : mapping, optional
        Each category's parent. Those that it lacks are under the root, so by default the tree is flat.
    root_level : float
        Each other node's level is its parent's plus 1. A lower root leaves more words to the categories.
    levels : mapping, optional
        Other levels for some nodes. A higher one wins more words, and more documents from its siblings.
    max_words : int
        How many words speak for a node, besides those of its children, and how many against.

    Attributes
    ----------
    classes_ : ndarray
    nodes_ : list
        The categories, inner ones too, each after its parent. The root is None.
    coef_ : scipy.sparse.csr_matrix
        The weights, by node and word.

    Examples
    --------
    >>> counts = [[4, 3, 0, 0], [4, 0, 3, 0], [0, 0, 0, 5]]  # of "harvest", "flour", "cob" and "barrel"
    >>> model = CategoryLevelClassifier({"wheat": "grain", "corn": "grain"}).fit(counts, ["wheat", "corn", "oil"])
    >>> model.place([[1, 0, 1, 0], [1, 0, 0, 0], [0, 0, 0, 0]])
    ['corn', 'grain', None]
    """

    def __init__(
        self,
        parents: Mapping[Hashable, Hashable] | None = None,
        *,
        root_level: float = 1.0,
        levels: Mapping[Hashable, float] | None = None,
        max_words: int = 50,
    ) -> None:
        self.parents = parents
        self.root_level = root_level
        self.levels = levels
        self.max_words = max_words

    def fit(self, X: Any, y: Any) -> CategoryLevelClassifier:
        """Choose and weigh each node's words.

        Parameters
        ----------
        X : array-like or sparse matrix
            Counts, by document and word.
        y : array-like
            One category for each document.

        Returns
        -------
        CategoryLevelClassifier
            Itself.

        Raises
        ------
        ValueError
            If a count is negative, a level is not positive, or the parents form a cycle.
        """
        X, labels = self._training(X, y)
        if self.max_words < 1 or not all(
            level > 0 for level in [self.root_level, *(self.levels or {}).values()]
        ):
            raise ValueError("max_words and all levels must be positive")
        above = self._arrange()
        if unknown := set(self.levels or ()) - set(self.nodes_):
            raise ValueError(f"levels names {unknown.pop()!r}, which is no category")
        counts = sums_by_label(X, self._leaves[labels], len(above)).toarray()
        counts *= (X.max(axis=0).toarray().ravel() >= _IN_ONE) | (counts.sum(axis=0) >= _IN_ALL)
        self._levels = levels = np.full(len(above), float(self.root_level))
        for node in range(1, len(above)):
            levels[node] = (self.levels or {}).get(self.nodes_[node], levels[above[node]] + 1)
        for node in range(len(above) - 1, 0, -1):
            counts[above[node]] += counts[node]
        self._sizes = counts.sum(axis=1)
        weights = _LEAST_WEIGHT + (1 - _LEAST_WEIGHT) * counts / counts.max(axis=1, keepdims=True).clip(
            1e-300
        )

        kept = np.zeros(counts.shape, bool)
        for node in range(len(above) - 1, 0, -1):
            won = levels[node] * counts[node] > levels[above[node]] * counts[above[node]]
            kept[node] = won & (self._strongest(counts[node] * won) | kept[self._children[node]].any(axis=0))
        coefficients = weights * kept
        for node in range(1, len(above)):
            rivals = kept[self._children[above[node]]].any(axis=0) & (counts[node] == 0)
            coefficients[node] -= weights[above[node]] * self._strongest(counts[above[node]] * rivals)
        self.coef_ = sparse.csr_matrix(coefficients)
        return self

    def _arrange(self) -> list[int]:
        """Number the nodes, and return each one's parent."""
        numbers: dict[Hashable, int] = {None: 0}
        above = [0]
        for category in self.classes_.tolist():
            line = [category]
            while line[-1] not in numbers:
                if (parent := (self.parents or {}).get(line[-1])) in line:
                    raise ValueError(f"the category {parent!r} is its own ancestor")
                line.append(parent)
            for index in range(len(line) - 2, -1, -1):
                numbers[line[index]] = len(above)
                above.append(numbers[line[index + 1]])
        self.nodes_ = list(numbers)
        self._leaves = np.array([numbers[category] for category in self.classes_.tolist()])
        self._children = [1 + np.flatnonzero(np.equal(above[1:], node)) for node in range(len(above))]
        return above

    def _strongest(self, counts: NDArray[np.float64]) -> NDArray[np.bool_]:
        chosen = np.zeros(len(counts), bool)
        chosen[np.argsort(-counts, kind="stable")[: self.max_words]] = True
        return chosen & (counts > 0)

    def _descend(self, X: Any, may_stop: Any) -> NDArray[np.intp]:
        scores = (X @ self.coef_.T).toarray() * self._levels
        places = np.zeros(len(scores), np.intp)
        for node, children in enumerate(self._children):
            if len(children) and len(rows := np.flatnonzero(places == node)):
                children = children[
                    np.argsort(-self._sizes[children], kind="stable")
                ]  # A tie goes to the larger.
                own = scores[np.ix_(rows, children)]
                moving = (own.max(axis=1) > 0) | (node not in may_stop)
                places[rows[moving]] = children[own.argmax(axis=1)[moving]]
        return places

    def place(self, X: Any) -> list[Hashable]:
        """Follow the best child only while its score is positive, which trades recall for precision.

        Parameters
        ----------
        X : array-like or sparse matrix

        Returns
        -------
        list
            For each document, the node where it stopped: a class, an inner category, or None for the root.
        """
        return [self.nodes_[node] for node in self._descend(self._given(X), range(len(self.nodes_)))]

    def predict(self, X: Any) -> NDArray[Any]:
        """Follow the best child until a class is reached.

        Parameters
        ----------
        X : array-like or sparse matrix

        Returns
        -------
        ndarray
            A class for each document.
        """
        places = self._descend(self._given(X), self._leaves)
        return self.classes_[(places[:, None] == self._leaves).argmax(axis=1)]
