"""Searching trees with Tregex's pattern language. `headwise.search` does so over files."""

from headwise.trees.search.matches import Match
from headwise.trees.search.pattern import Pattern
from headwise.trees.search.syntax import PatternError

__all__ = ["Match", "Pattern", "PatternError"]
