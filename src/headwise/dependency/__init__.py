"""A bigram dependency parser, for treebanks of either kind."""

from headwise.dependency.parser import DependencyParser
from headwise.dependency.parses import DependencyParse

__all__ = ["DependencyParse", "DependencyParser"]
