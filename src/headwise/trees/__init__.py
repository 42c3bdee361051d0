"""Constituency trees: reading and writing them, treebank profiles, heads and pictures."""

from headwise.trees.dependencies import to_conllu
from headwise.trees.formats.reader import read_trees
from headwise.trees.induction import choose_profile, induce_profile
from headwise.trees.normalising import normalise
from headwise.trees.profile import Profile
from headwise.trees.tree import Tree

__all__ = [
    "Profile",
    "Tree",
    "choose_profile",
    "induce_profile",
    "normalise",
    "read_trees",
    "to_conllu",
]
