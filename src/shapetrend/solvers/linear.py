"""Conjugate gradients for a batch of positive definite systems."""

from collections.abc import Callable

import numpy as np

from shapetrend.arrays import Array
from shapetrend.errors import ConvergenceError


def conjugate_gradients(
    apply: Callable[[Array], Array],
    precondition: Callable[[Array], Array],
    right: Array,
    tolerance: float,
    iterations: int = 2000,
) -> Array:
    """Solve apply(x) = right for each row of (system, D), to a relative residual of `tolerance`."""
    solution, residual = np.zeros_like(right), right.copy()
    direction = precondition(residual)
    size = np.vecdot(residual, direction)
    goal = tolerance**2 * size
    for _ in range(iterations):
        active = size > goal
        if not active.any():
            return solution
        image = apply(direction)
        step = np.divide(size, np.vecdot(direction, image), out=np.zeros_like(size), where=active)[:, None]
        solution += step * direction
        residual = residual - step * image
        corrected = precondition(residual)
        size, previous = np.vecdot(residual, corrected), size
        direction = corrected + np.divide(size, previous, out=np.zeros_like(size), where=active)[:, None] * direction
    raise ConvergenceError(f"A linear system did not converge in {iterations} iterations. Look for outliers.")
