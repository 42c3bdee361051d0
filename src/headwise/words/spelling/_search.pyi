import numpy as np
from numpy.typing import NDArray

N_CLASSES: int
N_CLASSED: int
MAX_LENGTH: int
MAX_FOUND: int
EDITS: tuple[int, int, int, int]

class EditCosts:
    def __init__(self, costs: NDArray[np.float32], classes: NDArray[np.uint8]) -> None: ...
    def edits(self, meant_word: str, typed_word: str) -> tuple[float, list[tuple[int, int, int]]]: ...

class Index:
    def __init__(self, words: list[str], priors: NDArray[np.float32]) -> None: ...
    def search(
        self, channel: EditCosts, form: str, most: int, beam: float, ceiling: float
    ) -> list[tuple[int, float]]: ...
