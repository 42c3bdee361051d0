from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

_Node = TypeVar("_Node")

def bracket_lines(
    rows: NDArray[np.int32],
    firsts: NDArray[np.int32],
    counts: NDArray[np.int32],
    names: list[bytes],
    text: bytes,
    offsets: NDArray[np.int32],
) -> bytes: ...
def build_nodes(
    kind: type[_Node],
    rows: NDArray[np.int32],
    names: list[str],
    tokens: list[str],
    spans: NDArray[np.int64],
    head_child: Callable[[str, tuple[str, ...]], int],
    root: str,
) -> _Node: ...
