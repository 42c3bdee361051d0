"""Parsing with context-free, probabilistic and feature grammars, and training them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from headwise._core.lazy import lazy_names

if TYPE_CHECKING:
    from headwise.grammars.features.structure import FeatureStructure
    from headwise.grammars.forest import Forest
    from headwise.grammars.frames.lexicalized import LexicalizedGrammar
    from headwise.grammars.grammar import Grammar
    from headwise.grammars.rules import Rule, Terminal
    from headwise.grammars.training import Bracketed, inside_outside, random_grammar
    from headwise.grammars.weights import WeightedGrammar

__all__ = [
    "Bracketed",
    "FeatureStructure",
    "Forest",
    "Grammar",
    "LexicalizedGrammar",
    "Rule",
    "Terminal",
    "WeightedGrammar",
    "inside_outside",
    "random_grammar",
]

# Names load on first use, so that parsing with a grammar does not wait for the trainers.
__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "features.structure": "FeatureStructure",
        "forest": "Forest",
        "grammar": "Grammar",
        "frames.lexicalized": "LexicalizedGrammar",
        "rules": "Rule Terminal",
        "training": "Bracketed inside_outside random_grammar",
        "weights": "WeightedGrammar",
    },
)
