from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.parsing.coarse.grammar import Pruning
from headwise.spans._table import SpanTable

class Posteriors:
    def __init__(
        self,
        arrays: Mapping[str, NDArray[Any]],
        latents: Sequence[Sequence[NDArray[np.float32]]],
        phrases: int,
        settings: Pruning,
    ) -> None: ...
    def table(
        self, leaves: SpanTable, words: NDArray[np.int32], arc_scores: NDArray[np.float64] | None = ...
    ) -> SpanTable: ...
