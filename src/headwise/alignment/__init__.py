"""Parallel text: aligning sentences, clauses and words, and glossing."""

from __future__ import annotations

from typing import TYPE_CHECKING

from headwise._core.lazy import lazy_names

if TYPE_CHECKING:
    from headwise.alignment.clauses import align_clauses, split_clauses
    from headwise.alignment.sentences import Bead, align_sentences
    from headwise.alignment.words import Translation, WordAligner

__all__ = ["Bead", "Translation", "WordAligner", "align_clauses", "align_sentences", "split_clauses"]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "clauses": "align_clauses split_clauses",
        "sentences": "Bead align_sentences",
        "words": "Translation WordAligner",
    },
)
