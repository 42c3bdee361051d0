import numpy as np
from numpy.typing import NDArray

def named(tags: NDArray[np.int32], bounds: NDArray[np.int32], names: tuple[str, ...]) -> list[list[str]]: ...
def tagged_lines(
    text: bytes,
    offsets: NDArray[np.int32],
    bounds: NDArray[np.int32],
    tags: NDArray[np.int32],
    names: list[bytes],
) -> bytes: ...
