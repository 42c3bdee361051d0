from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from headwise.estimation._table import FrozenTable

_Ints: TypeAlias = NDArray[np.int32]
_Floats: TypeAlias = NDArray[np.float64]

FIELDS: tuple[str, ...]
ROLES: dict[str, int]
PIECE: int
MAX_TABLES: int
LINKED: int

def hash_forms(forms: bytes, offsets: _Ints) -> _Ints: ...
def candidate_rows(
    words: _Ints, bounds: _Ints, heads: _Ints
) -> tuple[_Ints, NDArray[np.int64], NDArray[np.int64]]: ...
def weigh_rows(tables: tuple[FrozenTable, ...], floor: float, rows: _Ints) -> _Floats: ...
def score_arcs(
    tables: tuple[FrozenTable, ...], floor: float, weights: _Floats, words: _Ints, bounds: _Ints
) -> _Floats: ...
