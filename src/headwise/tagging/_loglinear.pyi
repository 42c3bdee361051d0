import numpy as np
from numpy.typing import NDArray

from headwise.storage import Bundle

PACKING: tuple[int, int, int]

class LogLinear:
    def __init__(self, bundle: Bundle, labels: int) -> None: ...
    @property
    def bundle(self) -> Bundle: ...
    def probabilities(self, keys: NDArray[np.uint64]) -> NDArray[np.float32]: ...

def descend(
    features: NDArray[np.int32],
    answers: NDArray[np.int32],
    order: NDArray[np.int32],
    offsets: NDArray[np.int32],
    labels: NDArray[np.int32],
    state: NDArray[np.float32],
    label_count: int,
    rate: float,
) -> None: ...
