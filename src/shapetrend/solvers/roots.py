"""Anderson's acceleration for a batch of fixed-point problems."""

from collections.abc import Callable

import numpy as np

from shapetrend.arrays import Array, Indices
from shapetrend.solvers.problem import CONVERGED, TOLERANCE, Solution

MEMORY = 5
LONGEST_STEP = 0.5


def find_root(
    residual: Callable[[Array, Indices], Array],
    start: Array,
    retract: Callable[[Array], Array] = np.asarray,
    tolerance: float = TOLERANCE,
    iterations: int = 60,
) -> Solution:
    """Solve residual(z, rows) = 0, where z + residual(z) is a first guess at the root. z is (problem, ...).

    Mixing the last few iterates also converges where plain iteration spirals outwards; steps are
    capped so that a poor mix cannot throw an iterate far away.
    """
    count = len(start)
    solution = Solution(start.copy(), np.zeros(count, np.intp), np.full(count, "iteration limit", object))
    rows, points = np.arange(count), start
    past = np.empty((2, count, 0, start[0].size))  # the latest iterates and their residuals
    for iteration in range(iterations):
        error = residual(points, rows)
        latest = np.stack([points, error]).reshape(2, len(rows), 1, -1)
        past = np.concatenate([past[:, :, -MEMORY:], latest], axis=2)
        points = retract(points + _mixed_step(past).reshape(points.shape))
        solution.points[rows], solution.iterations[rows] = points, iteration
        done = np.linalg.norm(latest[1, :, 0], axis=-1) < tolerance
        solution.stopped[rows[done]] = CONVERGED
        if done.all():
            break
        rows, points, past = rows[~done], points[~done], past[:, ~done]
    return solution


def _mixed_step(past: Array) -> Array:
    moves, changes = np.diff(past, axis=2)
    error = past[1, :, -1:]
    sizes = np.maximum(np.linalg.norm(changes, axis=-1, keepdims=True), 1e-150)
    moves, changes = moves / sizes, changes / sizes
    normal = changes @ changes.mT + 1e-6 * np.eye(changes.shape[1])
    step = error - np.linalg.solve(normal, changes @ error.mT).mT @ (moves + changes)
    return step / np.maximum(1, np.linalg.norm(step, axis=-1, keepdims=True) / LONGEST_STEP)
