import numpy as np
from numpy.typing import NDArray

from headwise.storage import Bundle

ENTRY_PACKING: tuple[int, int, int, int]
SPECIAL_CASES: tuple[int, int]

def fold(word: str) -> str: ...
def read_words(
    text: bytes, offsets: NDArray[np.int32], bounds: NDArray[np.int32]
) -> tuple[NDArray[np.uint64], NDArray[np.uint8], NDArray[np.uint8]]: ...

class Words:
    def __init__(self, bundle: Bundle, tags: int) -> None: ...
    def seen(self, hashes: NDArray[np.uint64]) -> NDArray[np.bool_]: ...
    def features(
        self, text: bytes, offsets: NDArray[np.int32], tokens: NDArray[np.int32], cases: NDArray[np.uint8]
    ) -> NDArray[np.uint64]: ...

class Lexicon:
    def __init__(self, bundle: Bundle, tag_count: int) -> None: ...
    def listed(
        self, text: bytes, offsets: NDArray[np.int32], cases: NDArray[np.uint8]
    ) -> dict[int, list[int]]: ...
