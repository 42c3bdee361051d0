"""What the classifiers of term counts share."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data


class CountClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.positive_only = True
        tags.classifier_tags.poor_score = True  # on points in a plane, which are no counts of words
        return tags

    def _training(self, X: Any, y: Any) -> tuple[Any, NDArray[np.intp]]:
        """The counts as a sparse matrix, and each row's place in `classes_`."""
        X, y = validate_data(self, X, y, accept_sparse="csr", dtype=np.float64)
        check_non_negative(X, type(self).__name__)
        check_classification_targets(y)
        self.classes_, labels = np.unique(y, return_inverse=True)
        return _canonical(X), labels

    def _given(self, X: Any) -> Any:
        check_is_fitted(self)
        return _canonical(validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False))


def _canonical(X: Any) -> Any:
    matrix = sparse.csr_matrix(X, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def sums_by_label(X: Any, labels: NDArray[np.intp], count: int) -> Any:
    return (
        sparse.csr_matrix((np.ones(len(labels)), (labels, np.arange(len(labels)))), (count, len(labels))) @ X
    )
