from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

ENTRY: np.dtype[Any]

class SpanTable:
    def __init__(self, sentences: Sequence[tuple[int, NDArray[Any], NDArray[Any]]] = ...) -> None: ...
    def __len__(self) -> int: ...
    def __getitem__(self, sentence: int) -> tuple[int, NDArray[Any], NDArray[Any]]: ...
    def leaves(self) -> NDArray[Any]: ...
    @staticmethod
    def of_leaves(
        bounds: NDArray[np.int32],
        offsets: NDArray[np.int32],
        tags: NDArray[np.int32],
        probabilities: NDArray[np.float32],
    ) -> SpanTable: ...
