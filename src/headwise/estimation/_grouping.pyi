from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

_Key = TypeVar("_Key", np.int64, np.uint64)

def group_keys(
    keys: NDArray[_Key],
) -> tuple[NDArray[_Key], NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]: ...
