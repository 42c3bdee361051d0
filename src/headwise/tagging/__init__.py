"""Tagging, chunking, and restoring accents and case."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from headwise.tagging.chunker import Chunker
    from headwise.tagging.chunks import Chunk
    from headwise.tagging.corpora import read_tagged_sentences
    from headwise.tagging.lexicon import read_lexicon
    from headwise.tagging.restorer import Restorer, Typist
    from headwise.tagging.tagger import Tagger

__all__ = ["Chunk", "Chunker", "Restorer", "Tagger", "Typist", "read_lexicon", "read_tagged_sentences"]

# Names load on first use, so that the parser pays only for the tagger inside it.
_HOMES = dict(
    zip(__all__, ["chunks", "chunker", "restorer", "tagger", "restorer", "lexicon", "corpora"], strict=True)
)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
