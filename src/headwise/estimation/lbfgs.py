"""Minimising a smooth convex function, such as a log-linear model's loss, by L-BFGS (Nocedal 1980)."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

_MEMORY = 8  # steps from which the curvature is estimated
_SUFFICIENT = 1e-4  # Armijo's share of the decrease that the slope promises
_HALVINGS = 40


def minimise(
    function: Callable[[Vector], tuple[float, Vector]],
    start: Vector,
    *,
    scales: Vector | float = 1.0,
    iterations: int = 100,
    tolerance: float = 1e-6,
) -> Vector:
    """`function` gives its value and gradient. `scales` guesses the inverse of each variable's curvature.

    It stops once a step lowers the value by less than the share `tolerance` of it.
    """
    point = start
    value, gradient = function(point)
    history: deque[tuple[Vector, Vector, float]] = deque(maxlen=_MEMORY)
    for _ in range(iterations):
        direction, shares = -gradient, []
        for step, change, product in reversed(history):
            shares.append(step @ direction / product)
            direction -= shares[-1] * change
        direction *= scales
        if history:
            _, change, product = history[-1]
            direction *= product / (change @ (scales * change))
        else:
            direction /= max(np.abs(direction).max(initial=0), 1)
        for step, change, product in history:
            direction += (shares.pop() - change @ direction / product) * step
        for _ in range(_HALVINGS):
            new_value, new_gradient = function(point + direction)
            if new_value <= value + _SUFFICIENT * (gradient @ direction):
                break
            direction /= 2
        else:
            break
        change = new_gradient - gradient
        if (product := float(direction @ change)) > 0:
            history.append((direction, change, product))
        settled = value - new_value <= tolerance * abs(value)
        point, value, gradient = point + direction, new_value, new_gradient
        if settled:
            break
    return point
