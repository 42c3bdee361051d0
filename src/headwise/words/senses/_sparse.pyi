import numpy as np
from numpy.typing import NDArray

def product(
    sources: NDArray[np.int32], targets: NDArray[np.int32], dense: NDArray[np.float64], n_targets: int
) -> NDArray[np.float64]: ...
