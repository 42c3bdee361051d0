"""Parsing with context-free, probabilistic and feature grammars, and training them."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from headwise.grammars.features.structure import FeatureStructure
    from headwise.grammars.forest import Forest
    from headwise.grammars.grammar import Grammar
    from headwise.grammars.lexicalized import LexicalizedGrammar
    from headwise.grammars.rules import Rule, Terminal
    from headwise.grammars.training import Bracketed, inside_outside, random_grammar

# Names load on first use, because the main parser imports this package for its hypergraph alone.
_HOMES = {
    "Bracketed": "training",
    "FeatureStructure": "features.structure",
    "Forest": "forest",
    "Grammar": "grammar",
    "LexicalizedGrammar": "lexicalized",
    "Rule": "rules",
    "Terminal": "rules",
    "inside_outside": "training",
    "random_grammar": "training",
}
__all__ = [
    "Bracketed",
    "FeatureStructure",
    "Forest",
    "Grammar",
    "LexicalizedGrammar",
    "Rule",
    "Terminal",
    "inside_outside",
    "random_grammar",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
