"""Vocabularies, count tables and backed-off estimates."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from headwise.estimation.backoff import BackoffTable, Explanation
    from headwise.estimation.mixing import fit_mixture
    from headwise.estimation.pairs import SimilaritySmoothing, SoftClasses, TwoWayDiscounting, TwoWayMixture
    from headwise.estimation.smoothers import (
        AbsoluteDiscounting,
        BackgroundGoodTuring,
        DeletedEstimation,
        GeneralisedDiscounting,
        HeldOut,
        Interpolation,
        Katz,
        KneserNey,
        Lidstone,
        LinearDiscounting,
        MaximumLikelihood,
        ModifiedKneserNey,
        NaturalLaw,
        SimpleGoodTuring,
        WeightedAverage,
        WittenBell,
    )
    from headwise.estimation.smoothing import Smoother
    from headwise.estimation.spectrum import Spectrum

__all__ = [
    "AbsoluteDiscounting",
    "BackgroundGoodTuring",
    "BackoffTable",
    "DeletedEstimation",
    "Explanation",
    "GeneralisedDiscounting",
    "HeldOut",
    "Interpolation",
    "Katz",
    "KneserNey",
    "Lidstone",
    "LinearDiscounting",
    "MaximumLikelihood",
    "ModifiedKneserNey",
    "NaturalLaw",
    "SimilaritySmoothing",
    "SimpleGoodTuring",
    "Smoother",
    "SoftClasses",
    "Spectrum",
    "TwoWayDiscounting",
    "TwoWayMixture",
    "WeightedAverage",
    "WittenBell",
    "fit_mixture",
]


def __getattr__(name: str) -> Any:
    # Names load on first use: a parser that only reads frozen tables should not wait for the smoothers.
    if name in __all__:
        for home in ("spectrum", "smoothing", "smoothers", "mixing", "pairs", "backoff"):
            module = import_module(f"{__name__}.{home}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
