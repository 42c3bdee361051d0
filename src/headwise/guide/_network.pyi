import numpy as np
from numpy.typing import NDArray

from headwise.guide._spelling import Speller
from headwise.spans._table import SpanTable
from headwise.storage import Bundle

LONGEST_SENTENCE: int

class Network:
    def __init__(
        self, bundle: Bundle, speller: Speller, partner: Bundle | None = ..., *, whole_pairs: bool = ...
    ) -> None: ...
    @property
    def tags(self) -> int: ...
    @property
    def chains(self) -> int: ...
    @property
    def width(self) -> int: ...
    @property
    def speller(self) -> Speller: ...
    def vectors(
        self, forms: bytes, form_offsets: NDArray[np.int32], bounds: NDArray[np.int32]
    ) -> NDArray[np.float32]: ...
    def table(
        self,
        forms: bytes,
        form_offsets: NDArray[np.int32],
        bounds: NDArray[np.int32],
        tag_cutoff: float,
        span_cutoff: float,
    ) -> SpanTable: ...
