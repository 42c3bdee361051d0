from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from headwise.hypergraph import Hypergraph

KEEP_LEFT: int
KEEP_RIGHT: int

def refine(
    graph: Hypergraph,
    keys: NDArray[np.int32],
    function: Callable[[int, int, int], tuple[int, ...]] | None,
    memo: dict[int, tuple[int, ...]] | None,
) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...
