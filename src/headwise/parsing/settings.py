"""How widely each preset searches, and how it weighs the span table against the lexicalized model.

All figures were tuned on the development part of MASC.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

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
    hurries: bool = False  # whether, for brackets alone, the chart passes over sentences that have only one
    sharpness: float = 1.0  # scores are multiplied by this before they are read as log weights in a forest
    calibration: tuple[float, ...] = (1, 0, 1, 0)  # see confidence.py; `--dev` fits a model's own

    def searching(self, **changes: float) -> Preset:
        return replace(self, search=replace(self.search, **changes))  # type: ignore[arg-type]


class Reach(NamedTuple):
    """What differs between the guided presets' searches. A model stores one for each."""

    margin: float
    width: int
    model_weight: float


THREE_GUIDES = {
    "fast": Reach(margin=0.15, width=1, model_weight=0.3),
    "default": Reach(margin=1.2, width=2, model_weight=0.2),
    "accurate": Reach(margin=2, width=3, model_weight=0.2),
}
ONE_GUIDE = {
    "fast": Reach(margin=0.6, width=1, model_weight=0.3),
    "default": Reach(margin=2.5, width=3, model_weight=0.3),
    "accurate": Reach(margin=4, width=4, model_weight=0.3),
}
# For the first release's models, which store none.
_UNSTORED = {**ONE_GUIDE, "accurate": Reach(margin=2, width=3, model_weight=0.25)}
_BATCH_TOKENS = {
    "fast": 16384,
    "default": 12288,
    "accurate": 2048,
}  # about a fifth of a second's work, or more
_WIDEST_MARGIN = 7  # a forest's


def guided(stored: Mapping[str, Sequence[float]] | None) -> dict[str, Preset]:
    """The presets of a model with guides, from the reaches that it stores."""
    presets = {}
    for name, batch_tokens in _BATCH_TOKENS.items():
        margin, width, model_weight = (stored or _UNSTORED)[name]
        if not (0 <= margin <= _WIDEST_MARGIN and width in range(1, 65) and 0 <= model_weight <= 100):
            raise ValueError("the search settings are impossible")
        wide = Search(
            margin=_WIDEST_MARGIN,
            beam=3,
            width=4,
            model_weight=model_weight,
            span_weight=1,
            tag_weight=1,
            child_beam=6,
            span_cutoff=math.exp(-_WIDEST_MARGIN - 1),
        )
        search = replace(
            wide,
            margin=margin,
            beam=margin,
            width=int(width),
            child_beam=2 * margin + 1,
            span_cutoff=math.exp(-margin - 1),
        )
        presets[name] = Preset(search, wide, tag_cutoff=0.05, batch_tokens=batch_tokens, hurries=bool(stored))
    return presets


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
