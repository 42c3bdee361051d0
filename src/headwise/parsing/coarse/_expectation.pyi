from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

STATE_COUNT: int

def expected_counts(
    nodes: NDArray[np.int32], weights: Sequence[NDArray[np.float32]], part: int = ..., parts: int = ...
) -> list[NDArray[np.float32]]: ...
