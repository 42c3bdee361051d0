import numpy as np
from numpy.typing import NDArray

from headwise.hmm.evidence import Floats, Ints

def padded(values: Floats, fill: float) -> Floats: ...
def panels(matrix: Floats, fill: float) -> Floats: ...
def viterbi(
    start: Floats, matrix: Floats, arrivals: Floats, table: Floats, rows: Ints, bounds: NDArray[np.int64]
) -> tuple[Ints, float]: ...
def forward(
    start: Floats,
    matrix: Floats,
    least: float,
    table: Floats,
    rows: Ints,
    bounds: NDArray[np.int64],
    alphas: Floats,
    scales: Floats,
) -> float | None: ...
def backward(
    transposed: Floats,
    table: Floats,
    rows: Ints,
    bounds: NDArray[np.int64],
    alphas: Floats,
    scales: Floats,
    gammas: Floats,
    onwards: Floats,
    symbols: Ints | None,
) -> None: ...
def log_arrivals(start: Floats, matrix: Floats, arrivals: Floats, scores: Floats) -> Floats: ...
def draw(cumulative: Floats, uniforms: Floats, rows: Ints | None) -> Ints: ...
