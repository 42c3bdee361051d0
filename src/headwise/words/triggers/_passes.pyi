import numpy as np
from numpy.typing import NDArray

MAX_HISTORY: int
MIN_LAG: int
N_BINS: int

class Layout:
    choices: NDArray[np.int32]
    firsts: NDArray[np.int64]
    widths: NDArray[np.int32]
    def __init__(
        self,
        stream: NDArray[np.int32],
        firsts: NDArray[np.int32],
        targets: NDArray[np.int32],
        features: NDArray[np.int32],
        links: NDArray[np.int32],
    ) -> None: ...
    def set_base(self, base: NDArray[np.float32]) -> None: ...
    def run(
        self, weights: NDArray[np.float64], gradient: NDArray[np.float64] | None = None
    ) -> NDArray[np.float64]: ...
    def add_moments(self, moments: NDArray[np.float64]) -> None: ...
