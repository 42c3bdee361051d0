from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.storage import Bundle

WORD: np.dtype[Any]

def case_of(word: str) -> int: ...

class Speller:
    def __init__(
        self,
        bundle: Bundle | None = ...,
        *,
        stand_ins: bool = ...,
        cutter: Callable[[str], list[int]] | None = ...,
    ) -> None: ...
    @property
    def width(self) -> int: ...
    def words(self, forms: Sequence[str]) -> NDArray[Any]: ...
    def vectors(self, forms: bytes, offsets: NDArray[np.int32]) -> NDArray[np.float32]: ...
