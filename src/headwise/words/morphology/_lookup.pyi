import numpy as np
from numpy.typing import NDArray

READS_STOP: int
READS_NOTHING: int
READS_ANY: int
FLAG_OPERATIONS: dict[str, int]

class Walker:
    def __init__(
        self,
        firsts: NDArray[np.int32],
        reads: NDArray[np.int32],
        writes: NDArray[np.int32],
        targets: NDArray[np.int32],
        flags: NDArray[np.int32],
    ) -> None: ...
    def paths(self, word: NDArray[np.int32]) -> list[int]: ...
