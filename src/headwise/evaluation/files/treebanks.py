"""Treebanks that stay in step when malformed trees are skipped."""

from __future__ import annotations

from collections.abc import Sequence

from headwise.storage import StrPath
from headwise.trees.formats.reader import rooted, scan_trees
from headwise.trees.tree import Tree


def read_in_step(files: Sequence[StrPath], encoding: str | None, skip_invalid: bool) -> list[list[Tree]]:
    """As `scan_in_step`, with each tree under ROOT."""
    return [list(map(rooted, side)) for side in scan_in_step(files, encoding, skip_invalid)]


def scan_in_step(files: Sequence[StrPath], encoding: str | None, skip_invalid: bool) -> list[list[Tree]]:
    """The trees of each file. A sentence whose tree is skipped in one file is left out of the others.

    A file may also lack the sentences that the first has to skip, as a parser's output for it does.
    """
    sides = [
        list(scan_trees(file, encoding=encoding, skip_invalid=skip_invalid, gaps=True)) for file in files
    ]
    first = sides[0]
    valid = sum(tree is not None for tree in first)
    for place, side in enumerate(sides):
        if len(side) == valid < len(first):
            rest = iter(side)
            sides[place] = [None if tree is None else next(rest) for tree in first]
    if len(set(map(len, sides))) == 1:
        whole = [all(tree is not None for tree in row) for row in zip(*sides, strict=True)]
        sides = [[tree for tree, kept in zip(side, whole, strict=True) if kept] for side in sides]
    return [[tree for tree in side if tree is not None] for side in sides]
