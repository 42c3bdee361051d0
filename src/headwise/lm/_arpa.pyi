import numpy as np
from numpy.typing import NDArray

def parse_numbers(text: bytes, spans: NDArray[np.int32]) -> NDArray[np.float64]: ...
def format_lines(
    ngrams: NDArray[np.int64],
    probabilities: NDArray[np.float32],
    backoffs: NDArray[np.float32],
    text: bytes,
    offsets: NDArray[np.int64],
) -> bytes: ...
