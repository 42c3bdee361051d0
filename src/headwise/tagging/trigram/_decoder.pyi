from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from headwise.hmm._trellis import Trellis
from headwise.tagging._words import Lexicon
from headwise.tagging.trigram._model import Model

class Decoder(Trellis):
    def __init__(self, model: Model, lexicon: Lexicon | None = ...) -> None: ...
    def tag(self, tokens: Iterable[str], names: tuple[str, ...]) -> list[str]: ...
    def best(
        self, text: bytes, offsets: NDArray[np.int32], bounds: NDArray[np.int32]
    ) -> NDArray[np.int32]: ...
    def likely(
        self, text: bytes, offsets: NDArray[np.int32], bounds: NDArray[np.int32], threshold: float
    ) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float32]]: ...
    def load(self, text: bytes, offsets: NDArray[np.int32]) -> list[list[tuple[int, int, int, float]]]: ...
    def load_choices(
        self, choices: list[list[tuple[bytes, float]]], opening: int, blind: bool, finished: bool
    ) -> NDArray[np.int32]: ...
