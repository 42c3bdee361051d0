from collections.abc import Callable, Collection, Mapping

import numpy as np
from numpy.typing import NDArray

from headwise.trees import Tree

N_FEATURES: int
N_ROLES: int
MAX_TAGS: int
MAX_CHOICES: int

def describe(
    nodes: list[Tree],
    head_child: Callable[[str, tuple[str, ...]], int],
    normal_form: Callable[[str], str],
    content_labels: Mapping[str, Collection[str]],
) -> bytearray: ...

class Choices:
    def __init__(
        self, categories: NDArray[np.int32], choices: NDArray[np.int32], tags: NDArray[np.int32], n_tags: int
    ) -> None: ...
    def fit(
        self,
        features: NDArray[np.uint32],
        categories: NDArray[np.int32],
        answers: NDArray[np.int32],
        order: NDArray[np.int32],
        weights: NDArray[np.float32],
        biases: NDArray[np.float32],
        rate: float,
    ) -> None: ...
    def choose(
        self,
        features: NDArray[np.uint32],
        categories: list[int],
        weights: NDArray[np.int8],
        scale: float,
        biases: NDArray[np.float32],
        threshold: float,
        added: NDArray[np.float32] | None,
    ) -> list[int]: ...
