"""Scorers."""

from headwise.evaluation.counts import Counts
from headwise.evaluation.parseval import Scores, evaluate

__all__ = ["Counts", "Scores", "evaluate"]
