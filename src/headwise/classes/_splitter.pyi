import numpy as np
from numpy.typing import NDArray

class Splitter:
    def __init__(
        self, starts: NDArray[np.int64], links: NDArray[np.uint32], classes: NDArray[np.int32], n_classes: int
    ) -> None: ...
    def split(
        self,
        words: NDArray[np.int32],
        sides: NDArray[np.int8],
        fixed: NDArray[np.int8],
        restarts: int,
        seed: int,
    ) -> int: ...
