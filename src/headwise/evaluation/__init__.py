"""Scorers for trees, dependencies and tags."""

from headwise.evaluation.attachment import AttachmentScores, evaluate_attachment
from headwise.evaluation.counts import Counts
from headwise.evaluation.markings import evaluate_function_tags, evaluate_traces
from headwise.evaluation.parseval import Scores, evaluate
from headwise.evaluation.relations import evaluate_dependencies
from headwise.evaluation.significance import compare

__all__ = [
    "AttachmentScores",
    "Counts",
    "Scores",
    "compare",
    "evaluate",
    "evaluate_attachment",
    "evaluate_dependencies",
    "evaluate_function_tags",
    "evaluate_traces",
]
