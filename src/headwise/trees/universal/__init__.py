"""Universal Dependencies and lemmas for English, from Penn-style trees and tags."""

from __future__ import annotations

from typing import TYPE_CHECKING

from headwise._core.lazy import lazy_names

if TYPE_CHECKING:
    from headwise.trees.universal.lemmas import lemma
    from headwise.trees.universal.sentences import to_universal

__all__ = ["lemma", "to_universal"]

__getattr__, __dir__ = lazy_names(__name__, {"lemmas": "lemma", "sentences": "to_universal"})
