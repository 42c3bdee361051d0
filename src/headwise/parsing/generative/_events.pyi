import numpy as np
from numpy.typing import NDArray

from headwise.parsing.generative.annotation import Annotation
from headwise.parsing.generative.symbols import Symbols
from headwise.storage import Bundle

FIELD_NAMES: tuple[str, ...]
TABLE_NAMES: tuple[str, ...]
ROOT_ROW: int

class EventModel:
    def __init__(
        self,
        symbols: Symbols,
        classes: NDArray[np.uint8],
        *,
        complements: bool,
        frames: bool,
        gaps: bool,
        tag_table: bool,
    ) -> None: ...
    def attach(self, bundle: Bundle) -> None: ...
    def events(self, annotation: Annotation, words: NDArray[np.int32]) -> dict[str, NDArray[np.int32]]: ...
