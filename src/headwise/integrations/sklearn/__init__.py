"""Features from parses for scikit-learn, and two text classifiers that it lacks."""

from headwise.errors import MissingExtraError

try:
    from sklearn.utils.validation import validate_data  # noqa: F401  # as new as the rest needs
except ImportError as error:
    raise MissingExtraError.of("sklearn", "Working with scikit-learn") from error

from headwise.integrations.sklearn.hierarchy import CategoryLevelClassifier
from headwise.integrations.sklearn.term_weights import TermWeightClassifier
from headwise.integrations.sklearn.vectorizer import ParseVectorizer

__all__ = ["CategoryLevelClassifier", "ParseVectorizer", "TermWeightClassifier"]
