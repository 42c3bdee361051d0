"""How widely each preset searches, and how it weighs the span table against the lexicalized model.

All figures were tuned on the development part of MASC.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from headwise.parsing.coarse.grammar import Pruning


@dataclass(frozen=True)
class Search:
    """The chart's settings. _search.pxd describes them."""

    margin: float
    beam: float
    width: int
    model_weight: float
    span_weight: float
    tag_weight: float
    child_beam: float = float("inf")
    span_cutoff: float = 0.0
    effort: int = 20_000
    any_head: bool = False
    skip_certain: bool = False
    shows_traces: bool = False


@dataclass(frozen=True)
class Preset:
    search: Search
    tag_cutoff: float  # the least probability of a tag that the span table holds
    pruning: Pruning = field(default_factory=Pruning)  # for the coarse pass
    forest_margin: float = 12.0  # the search's margin when alternatives are wanted
    batch_tokens: int = 2048
    sharpness: float = 1.0  # scores are multiplied by this before they are read as log weights in a forest
    calibration: tuple[float, ...] = (1, 0, 1, 0)  # see confidence.py; `--dev` fits a model's own

    def searching(self, **changes: float) -> Preset:
        return replace(self, search=replace(self.search, **changes))  # type: ignore[arg-type]

    @property
    def wide(self) -> Search:
        """The search for a forest."""
        usual = self.search
        more = self.forest_margin - usual.margin
        return replace(
            usual,
            margin=self.forest_margin,
            beam=usual.beam + more,
            child_beam=usual.child_beam + more,
            width=2 * usual.width,
            span_cutoff=usual.span_cutoff * math.exp(-more),
        )


_GUIDED = Preset(Search(3, 3, 4, model_weight=0.25, span_weight=1, tag_weight=1, span_cutoff=0.01), 0.05)
_COUNTS = Preset(Search(4, 6, 8, model_weight=1, span_weight=1, tag_weight=1, child_beam=6), 1e-3)
# Collins's models are only pruned by the coarse pass: its scores take no part in theirs.
_PUBLISHED = Preset(Search(8, 9.2, 16, model_weight=1, span_weight=0, tag_weight=1, child_beam=9), 1e-3)

GUIDED = {"fast": _GUIDED, "default": _GUIDED, "accurate": _GUIDED}
COUNTS = {"fast": _COUNTS, "default": _COUNTS, "accurate": _COUNTS}
PUBLISHED = {"fast": _PUBLISHED, "default": _PUBLISHED, "accurate": _PUBLISHED}

LATTICE = replace(_PUBLISHED.searching(tag_weight=0, margin=15), tag_cutoff=0.01)
# For a table that holds one tree, of which only the heads and hidden marks are open.
GIVEN_TREE = Search(0, float("inf"), 64, model_weight=1, span_weight=0, tag_weight=0, shows_traces=True)
