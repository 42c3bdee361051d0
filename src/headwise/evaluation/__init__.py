"""Scorers for trees, dependencies, tags and rankings, and agreement between judges."""

from headwise.evaluation.agreement import Agreement
from headwise.evaluation.attachment import AttachmentScores, evaluate_attachment
from headwise.evaluation.counts import Counts
from headwise.evaluation.markings import evaluate_function_tags, evaluate_traces
from headwise.evaluation.parseval import Scores, evaluate
from headwise.evaluation.ranking import RankingScores, average_precision, evaluate_ranking
from headwise.evaluation.relations import evaluate_dependencies
from headwise.evaluation.significance import compare
from headwise.evaluation.tags import TagScores, evaluate_chunks, evaluate_tags
from headwise.evaluation.universal import evaluate_universal

__all__ = [
    "Agreement",
    "AttachmentScores",
    "Counts",
    "RankingScores",
    "Scores",
    "TagScores",
    "average_precision",
    "compare",
    "evaluate",
    "evaluate_attachment",
    "evaluate_chunks",
    "evaluate_dependencies",
    "evaluate_function_tags",
    "evaluate_ranking",
    "evaluate_tags",
    "evaluate_traces",
    "evaluate_universal",
]
