import numpy as np
from numpy.typing import NDArray

def best_starts(
    words: NDArray[np.int32],
    bounds: NDArray[np.int64],
    priors: NDArray[np.float64],
    total: float,
    penalty: float,
    longest: int,
) -> list[int]: ...
