"""Whole documents: their topics, pronouns and summaries."""

from __future__ import annotations

from typing import TYPE_CHECKING

from headwise._core.lazy import lazy_names

if TYPE_CHECKING:
    from headwise.documents.pronouns import Mention, Resolution, resolve_pronouns
    from headwise.documents.summaries import Extract, related_verbs, summarise
    from headwise.documents.topics import segment_topics

__all__ = [
    "Extract",
    "Mention",
    "Resolution",
    "related_verbs",
    "resolve_pronouns",
    "segment_topics",
    "summarise",
]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "pronouns": "Mention Resolution resolve_pronouns",
        "summaries": "Extract related_verbs summarise",
        "topics": "segment_topics",
    },
)
