from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.storage import Bundle

def level_keys(
    levels: Sequence[Sequence[int]], level: int, contexts: NDArray[np.int32], outcomes: NDArray[np.int32]
) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]: ...

class FrozenTable:
    def __init__(self, bundle: Bundle) -> None: ...
    @staticmethod
    def build(
        levels: Sequence[Sequence[int]],
        width: int,
        keys: NDArray[np.uint64],
        values: NDArray[Any],
        base: float,
        load: float = ...,
    ) -> FrozenTable: ...
    @property
    def bundle(self) -> Bundle: ...
    @property
    def width(self) -> int: ...
    def probabilities(
        self, contexts: NDArray[np.int32], outcomes: NDArray[np.int32], bases: NDArray[Any] | None = ...
    ) -> NDArray[np.float64]: ...
