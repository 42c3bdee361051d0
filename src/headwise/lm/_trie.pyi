from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

MAX_ORDER: int

def find_children(
    starts: NDArray[np.uint32],
    words: NDArray[np.uint32],
    parents: NDArray[np.int64],
    sought: NDArray[np.uint32],
) -> NDArray[np.int64]: ...

class Trie:
    def __init__(self, sizes: Sequence[int], allocate: Callable[[int, int], NDArray[np.uint8]]) -> None: ...
    @property
    def order(self) -> int: ...
    @property
    def sizes(self) -> tuple[int, ...]: ...
    @property
    def arrays(self) -> tuple[NDArray[np.uint8], ...]: ...
    def put(
        self,
        index: int,
        first: int,
        words: NDArray[np.uint32],
        probabilities: NDArray[np.float32],
        backoffs: NDArray[np.float32] | None,
        ends: NDArray[np.uint32] | None,
    ) -> None: ...
    def get(
        self, index: int, first: int, stop: int
    ) -> tuple[NDArray[np.int64], NDArray[np.float32], NDArray[np.float32], NDArray[np.int64]]: ...
    def score(self, stream: NDArray[np.int32]) -> tuple[NDArray[np.float64], NDArray[np.uint8]]: ...
    def score_choices(
        self,
        stream: NDArray[np.int32],
        choices: NDArray[np.int32],
        firsts: NDArray[np.int64],
        widths: NDArray[np.int32],
    ) -> NDArray[np.float32]: ...
    def step(self, state: tuple[int, ...], word: int) -> tuple[float, tuple[int, ...]]: ...
