"""Tagging, chunking, and restoring accents and case."""

from __future__ import annotations

from typing import TYPE_CHECKING

from headwise._core.lazy import lazy_names

if TYPE_CHECKING:
    from headwise.tagging.chunker import Chunker
    from headwise.tagging.chunks import Chunk
    from headwise.tagging.corpora import read_tagged_sentences
    from headwise.tagging.lexicon import read_lexicon
    from headwise.tagging.restore.restorer import Restorer, Typist
    from headwise.tagging.tagger import Tagger

__all__ = ["Chunk", "Chunker", "Restorer", "Tagger", "Typist", "read_lexicon", "read_tagged_sentences"]

# Names load on first use, so that the parser pays only for the tagger inside it.
__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "chunker": "Chunker",
        "chunks": "Chunk",
        "corpora": "read_tagged_sentences",
        "lexicon": "read_lexicon",
        "restore.restorer": "Restorer Typist",
        "tagger": "Tagger",
    },
)
