from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.parsing.generative._events import EventModel
from headwise.parsing.settings import Search
from headwise.spans._table import SpanTable

TREE: np.dtype[Any]

class Chart:
    def __init__(self, model: EventModel, settings: Search) -> None: ...
    def parse(
        self, table: SpanTable, words: NDArray[np.int32], arc_scores: NDArray[np.float64] | None = ...
    ) -> tuple[NDArray[np.int32], NDArray[Any]]: ...
    def forest(
        self, table: SpanTable, words: NDArray[np.int32]
    ) -> tuple[NDArray[np.int32], NDArray[Any], int]: ...
