"""Searching treebanks, and text that is parsed on the way, for the patterns of `headwise.trees.search`."""

from headwise.searching.functions import count_patterns, search

__all__ = ["count_patterns", "search"]
