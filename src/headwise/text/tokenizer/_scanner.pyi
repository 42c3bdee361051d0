import numpy as np
from numpy.typing import NDArray

from headwise.text._packing import _Packed
from headwise.text.tokenizer.conventions import Conventions
from headwise.text.tokenizer.layout import Cut

MAX_ENTRY_CHARACTERS: int

def word_table(words: dict[str, bool]) -> NDArray[np.uint16]: ...

class Scanner:
    def __init__(
        self, conventions: Conventions, lexicon: dict[str, list[str]], words: NDArray[np.uint16] | None
    ) -> None: ...
    def is_familiar(self, word: str) -> bool: ...
    def lines(self, text: bytes, cuts: list[Cut], first: int) -> _Packed: ...
    def passage(
        self, text: bytes, cuts: list[Cut], place: tuple[int, int, bool], final: bool, live: bool
    ) -> tuple[_Packed, int, tuple[int, int, bool]]: ...
