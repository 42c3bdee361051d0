from typing import Any

import numpy as np
from numpy.typing import NDArray

def scrambled(keys: NDArray[np.uint64]) -> NDArray[np.uint64]: ...
def pack_slots(keys: NDArray[np.uint64], payloads: NDArray[Any], load: float = ...) -> NDArray[np.uint64]: ...
def find_payloads(
    slots: NDArray[np.uint64], keys: NDArray[np.uint64], missing: int
) -> NDArray[np.uint32]: ...
