"""How widely each preset searches, and how it weighs the span table against the lexicalized model.

All figures were tuned on the development part of MASC.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from headwise.parsing.coarse.grammar import Pruning


@dataclass(frozen=True)
class Search:
    """The chart's settings. _workspace.pxd describes them."""

    margin: float
    beam: float
    width: int
    model_weight: float
    span_weight: float
    tag_weight: float
    child_beam: float = float("inf")
    span_cutoff: float = 0.0
    trace_bonus: float = 0.0
    effort: int = 5000
    any_head: bool = False
    skip_certain: bool = False
    shows_traces: bool = False


@dataclass(frozen=True)
class Preset:
    search: Search
    wide: Search  # for a forest; it has the same weights
    tag_cutoff: float  # the least probability of a tag that the span table holds
    pruning: Pruning = field(default_factory=Pruning)  # for the coarse pass
    batch_tokens: int = 2048
    sharpness: float = 1.0  # scores are multiplied by this before they are read as log weights in a forest
    calibration: tuple[float, ...] = (1, 0, 1, 0)  # see confidence.py; `--dev` fits a model's own

    def searching(self, **changes: float) -> Preset:
        return replace(self, search=replace(self.search, **changes))  # type: ignore[arg-type]


def _guided(margin: float, width: int, model_weight: float, batch_tokens: int) -> Preset:
    wide = Search(7, 3, 4, model_weight, span_weight=1, tag_weight=1, child_beam=6, span_cutoff=math.exp(-8))
    search = replace(
        wide,
        margin=margin,
        beam=margin,
        width=width,
        child_beam=2 * margin + 1,
        span_cutoff=math.exp(-margin - 1),
    )
    return Preset(search, wide, 0.05, batch_tokens=batch_tokens)


def _coarse(search: Search, pruning: Pruning) -> Preset:
    wide = replace(search, margin=7, beam=search.beam + 1, width=search.width + 1)
    return Preset(search, wide, 1e-3, pruning, sharpness=0.5)


def _counts(margin: float, beam: float, cutoff: float) -> Preset:
    search = Search(margin, 5, 4, model_weight=1.5, span_weight=1, tag_weight=1, child_beam=8)
    return _coarse(search, Pruning(beam, cutoff))


def _published(margin: float) -> Preset:
    """Collins's models are only pruned by the coarse pass: its scores for spans take no part in theirs."""
    return _coarse(
        Search(margin, 7, 8, model_weight=1, span_weight=0, tag_weight=1, child_beam=12), Pruning()
    )


GUIDED = {
    "fast": _guided(0.6, 1, 0.3, 16384),
    "default": _guided(2.5, 3, 0.3, 8192),
    "accurate": _guided(2, 3, 0.25, 2048),
}
COUNTS = {
    "fast": _counts(3, 1e-2, 3e-4),
    "default": _counts(4, 3e-3, 1e-4),
    "accurate": _counts(6, 3e-4, 1e-5),
}
PUBLISHED = {"fast": _published(2), "default": _published(4), "accurate": _published(6)}

_OVER_PATHS = Search(8, 7, 8, model_weight=1, span_weight=0, tag_weight=0, child_beam=8, effort=20_000)
LATTICE = Preset(_OVER_PATHS, _OVER_PATHS, 0.01, Pruning(beam=1e-3, cutoff=1e-5, tag_power=1))
# For a table that holds one tree, of which only the heads and hidden marks are open.
GIVEN_TREE = Search(0, float("inf"), 64, model_weight=1, span_weight=0, tag_weight=0, shows_traces=True)
TRACE_BONUS = 2.0
