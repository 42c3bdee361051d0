"""Vocabularies, count tables and backed-off estimates."""

from __future__ import annotations

from typing import TYPE_CHECKING

from headwise._core.lazy import lazy_names

if TYPE_CHECKING:
    from headwise.estimation.backoff import BackoffTable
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

# Names load on first use: a parser that only reads frozen tables should not wait for the smoothers.
__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "backoff": "BackoffTable",
        "mixing": "fit_mixture",
        "pairs": "SimilaritySmoothing SoftClasses TwoWayDiscounting TwoWayMixture",
        "smoothers": """AbsoluteDiscounting BackgroundGoodTuring DeletedEstimation GeneralisedDiscounting HeldOut
            Interpolation Katz KneserNey Lidstone LinearDiscounting MaximumLikelihood ModifiedKneserNey
            NaturalLaw SimpleGoodTuring WeightedAverage WittenBell""",
        "smoothing": "Smoother",
        "spectrum": "Spectrum",
    },
)
