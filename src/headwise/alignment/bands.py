"""Where to search: a band between anchors, which are found by placing short passages in the other text."""

from __future__ import annotations

import math

import numpy as np

from headwise.alignment._beads import BeadSearch
from headwise.alignment.bead_model import GAP_EXTENSION, GAP_OPENING
from headwise.alignment.clues import Integers

Cell = tuple[int, int]
Band = tuple[Integers, Integers]  # each row's first and last column

_PASSAGE = 24  # sentences in a probe
_SMALL = 64  # a stretch with no more sentences than this on one side is searched whole
_FIRST_REACH = 16  # sentences on each side of where a passage is expected; then four times as many, and so on
_PLACES = (1 / 2, 1 / 4, 3 / 4, 3 / 8, 5 / 8, 1 / 8, 7 / 8)  # where in a stretch passages are taken, in turn
_MARGIN = 4.0  # log odds that an anchor needs, beyond those that pay for the choice of its place
_BLIND_REACH = 150  # sentences on each side of the diagonal, in a stretch where no passage could be placed


def around(path: Integers, reach: int) -> Band:
    """The cells within `reach` rows and columns of the rectangles between a path's cells."""
    rows, columns = path.T
    each = np.arange(rows[-1] + 1)
    lows = columns[np.maximum(np.searchsorted(rows, each - reach, "left") - 1, 0)]
    highs = columns[np.minimum(np.searchsorted(rows, each + reach, "right"), len(rows) - 1)]
    return lows, highs


def anchored(search: BeadSearch, end: Cell) -> tuple[Band, bool]:
    """A band from (0, 0) to `end`, and whether anchors were found all along it."""
    corners, pending, sure = [(0, 0)], [end], True
    while pending:
        first, last = corners[-1], pending[-1]
        if min(last[0] - first[0], last[1] - first[1]) <= _SMALL:
            corners.append(pending.pop())
        elif anchor := _anchor(search, first, last):
            pending.append(anchor)
        else:
            sure = False
            corners.append(pending.pop())
    lows, highs = around(np.array(corners), 0)
    if not sure:
        rows, columns = np.array(corners).T
        each = np.arange(end[0] + 1)
        stretch = np.searchsorted(rows, each, "right").clip(1, len(rows) - 1)
        blind = np.minimum(np.diff(rows), np.diff(columns))[stretch - 1] > _SMALL
        line = np.interp(np.arange(-1, end[0] + 2), rows, columns).astype(np.int64)
        lows = np.where(blind, np.maximum(lows, line[:-2] - _BLIND_REACH), lows)
        highs = np.where(blind, np.minimum(highs, line[2:] + _BLIND_REACH), highs)
        highs[-1] = end[1]
        lows, highs = np.minimum.accumulate(lows[::-1])[::-1].copy(), np.maximum.accumulate(highs)
    return (lows, highs), sure


def _anchor(search: BeadSearch, first: Cell, last: Cell) -> Cell | None:
    """A cell well inside a stretch. Passages come from its shorter side, which has less that is left out."""
    sizes = last[0] - first[0], last[1] - first[1]
    short = int(sizes[1] < sizes[0])
    long = 1 - short
    for place in _PLACES:
        start = first[short] + int(place * (sizes[short] - _PASSAGE))
        expected = first[long] + int(place * (sizes[long] - _PASSAGE))
        reach = _FIRST_REACH
        while True:
            others = max(first[long], expected - reach), min(last[long], expected + _PASSAGE + reach)
            spans = [(start, start + _PASSAGE), others]
            (top, bottom), (left, right) = spans[::-1] if short else spans
            rows = bottom - top + 1
            path, score = search.best_path(top, np.full(rows, left, np.int64), np.full(rows, right, np.int64))
            # Gaps lead up to the passage and away from it, wherever it lies.
            width = others[1] - others[0]
            if score - 2 * GAP_OPENING - (width - _PASSAGE) * GAP_EXTENSION > _MARGIN + math.log(width):
                ends = path[1:][(path[1:] > path[:-1]).all(axis=1)]
                if len(ends) > _PASSAGE // 3:
                    row, column = ends[len(ends) // 2].tolist()
                    return row, column
            if width == sizes[long]:
                break
            reach *= 4
    return None
