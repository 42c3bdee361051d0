import numpy as np
from numpy.typing import NDArray

from headwise.grammars.chart.tables import Tables

class Chart:
    widest: tuple[int, int, int] | None
    def __init__(self, tables: Tables, n: int, max_bytes: int, max_steps: int) -> None: ...
    def fill(
        self,
        arcs: NDArray[np.int32],
        arc_scores: NDArray[np.float64],
        fences: NDArray[np.int32] | None,
        goal: int,
        best_only: bool,
    ) -> tuple[NDArray[np.int32], NDArray[np.float64], NDArray[np.int32]] | None: ...
