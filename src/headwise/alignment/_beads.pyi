import numpy as np
from numpy.typing import NDArray

_Integers = NDArray[np.int64]
_Singles = NDArray[np.float32]

MAX_SIDE: int
LINEAR_TAIL: float

class BeadSearch:
    def __init__(
        self,
        shapes: NDArray[np.int32],
        priors: _Singles,
        gaps: tuple[float, float],
        roots: _Singles,
        own: _Singles,
        clues: tuple[_Integers, NDArray[np.int32]],
        postings: tuple[_Integers, NDArray[np.int32]],
        gains: _Singles,
    ) -> None: ...
    def best_path(self, top: int, lows: _Integers, highs: _Integers) -> tuple[_Integers, float]: ...
    def confidences(self, lows: _Integers, highs: _Integers, path: _Integers) -> NDArray[np.float64]: ...

def best_partners(
    bead_bounds: _Integers,
    beads: NDArray[np.int32],
    word_bounds: _Integers,
    words: NDArray[np.int32],
    counts: _Integers,
) -> _Integers: ...
