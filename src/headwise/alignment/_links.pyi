import numpy as np
from numpy.typing import NDArray

_Ids = NDArray[np.int32]
_Bounds = NDArray[np.int64]
_Singles = NDArray[np.float32]
_Doubles = NDArray[np.float64]

def number_cells(
    source: _Ids,
    source_bounds: _Bounds,
    target: _Ids,
    target_bounds: _Bounds,
    cell_bounds: _Bounds,
    words: int,
) -> tuple[_Ids, _Ids, _Ids]: ...
def estimate(
    counts: _Singles,
    given: _Ids,
    same: NDArray[np.bool_],
    bonus: float,
    smoothing: float,
    floor: float,
    out: _Singles,
) -> None: ...

class LinkPasses:
    def __init__(
        self,
        source: _Ids,
        source_bounds: _Bounds,
        target: _Ids,
        target_bounds: _Bounds,
        cell_bounds: _Bounds,
        cells: _Ids,
    ) -> None: ...
    def model1(self, table: _Singles, nulls: _Singles) -> _Singles: ...
    def hmm(
        self, table: _Singles, nulls: _Singles, jumps: _Doubles, stride: int
    ) -> tuple[_Singles, _Doubles]: ...
    def links(
        self, table: _Singles, nulls: _Singles, jumps: _Doubles, threshold: float
    ) -> tuple[_Ids, _Bounds]: ...
