"""The kinds of lexicalized model: which events each has, and what each level of back-off conditions on.

_events.pxd describes the fields. A table's levels run from the most specific down.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from headwise.estimation.interpolation import Weighting


@dataclass(frozen=True)
class Kind:
    complements: bool
    frames: bool
    gaps: bool
    least_count: int  # a word seen less often is the unknown word
    fitted: bool  # whether weights are fitted on held-out trees, rather than Collins's
    levels: dict[str, tuple[str, ...]]

    def weighting(self, table: str) -> Weighting:
        """Collins's weights, as Bikel (2004) reports them. Fitting starts from these."""
        return Weighting(constant=5) if table == "frame" else Weighting(diversity=5)

    def without(self, *fields: str) -> Kind:
        """The same model, blind to some fields."""
        levels = {
            table: tuple(" ".join(f for f in level.split() if f not in fields) for level in table_levels)
            for table, table_levels in self.levels.items()
        }
        return replace(self, levels={table: tuple(dict.fromkeys(found)) for table, found in levels.items()})

    def reads(self, field: str) -> bool:
        return any(field in level.split() for levels in self.levels.values() for level in levels)


_PLACE = "parent head side neighbour verb frame"
_MODEL2 = Kind(
    complements=True,
    frames=True,
    gaps=False,
    least_count=6,
    fitted=False,
    levels={
        "head": ("parent gap tag word", "parent gap tag", "parent gap"),
        "gap": ("parent gap head tag word", "parent gap head tag", "parent gap head"),
        "frame": ("side parent head tag word", "side parent head tag", "side parent head"),
        "label": (f"{_PLACE} tag word", f"{_PLACE} tag", _PLACE),
        "tag": (),
        "word": (f"modifier modifier_tag {_PLACE} tag word", f"modifier modifier_tag {_PLACE} tag"),
        "lexicon": ("modifier_tag",),
        "prior": ("side",),
    },
)

_STEP = "parent side frame previous"
_IMPROVED = Kind(
    complements=True,
    frames=False,
    gaps=False,
    least_count=2,
    fitted=True,
    levels={
        **_MODEL2.levels,
        "head": ("parent tag word", "parent tag class", "parent tag", "parent"),
        "label": (
            f"{_STEP} verb head tag word",
            "parent side frame neighbour tag word",
            f"{_STEP} head tag class",
            f"{_STEP} verb head tag",
            f"{_STEP} head",
            "parent side neighbour",
        ),
        "tag": (
            "modifier parent side neighbour tag word",
            "modifier parent side previous head tag",
            "modifier parent side",
            "modifier",
        ),
        "word": (
            "modifier_tag modifier parent side tag word",
            "modifier_tag modifier parent side tag class",
            "modifier_tag modifier parent side neighbour head tag",
            "modifier_tag modifier parent side",
        ),
    },
)

# Beside a guide, these levels choose as well as all of them do, and take a fifth less time to look up.
LEAN = replace(
    _IMPROVED,
    levels={
        **_IMPROVED.levels,
        "label": _IMPROVED.levels["label"][1:],
        "tag": _IMPROVED.levels["tag"][1:],
        "word": (*_IMPROVED.levels["word"][:2], _IMPROVED.levels["word"][3]),
    },
)

KINDS = {
    "counts": _IMPROVED,
    "model1": replace(_MODEL2, complements=False, frames=False),
    "model2": _MODEL2,
    "model3": replace(_MODEL2, gaps=True),
}
