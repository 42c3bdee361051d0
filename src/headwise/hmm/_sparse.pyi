import numpy as np
from numpy.typing import NDArray

from headwise.hmm._trellis import Trellis
from headwise.hmm.evidence import Floats, Ints

class Chain(Trellis):
    def __init__(
        self, matrix: Floats, table: Floats, rows: Ints, lists: Ints, offsets: NDArray[np.int64], states: Ints
    ) -> None: ...
    def select(self, first: int, last: int) -> None: ...
    def viterbi(self, bounds: NDArray[np.int64]) -> tuple[Ints, float]: ...
    def expect(
        self, bounds: NDArray[np.int64], gammas: Floats | None, homes: Ints | None, arcs: Floats | None
    ) -> float: ...
