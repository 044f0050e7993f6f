"""Weights for the directions of shape, under which a local difference stands out from the main modes of variation."""

import numpy as np

from shapetrend.arrays import Array

EXACT_UP_TO = 700  # scores or coordinates
LEADING = 128  # directions that are weighted past that
ROUNDING = 1e-20


class DirectionWeights:
    """(S + trace(S) / (n - 1) I)^(-1/2), for a covariance S that no flip of the n subjects changes.

    A `share` of S is that of the scores themselves, as levels vary in other directions than noise does, and the rest
    that of all residuals. Each score is divided by the size of its weights, or the smaller group would set S.
    """

    def __init__(self, scores: Array, sizes: Array, residuals: Array, share: float, subjects: int) -> None:
        sizes = np.maximum(sizes, 0.2 * np.sqrt(np.square(sizes).mean()))
        rows = (scores / sizes[:, None, None]).reshape(-1, scores.shape[-1])
        parts = (rows, share), (residuals, 1 - share)
        rows = np.concatenate([part * np.sqrt(weight / len(part)) for part, weight in parts if weight])
        variances, self._axes = _leading_axes(rows)
        least = variances[0] * (len(variances) < min(rows.shape))  # of a sketch, which leaves out all smaller ones
        self._ridge = max(np.vdot(rows, rows) / max(subjects - 1, 1), least, ROUNDING)
        self._cuts = 1 - np.sqrt(self._ridge / (variances + self._ridge))

    def __call__(self, sums: Array) -> Array:
        flat = sums.reshape(-1, sums.shape[-1])
        return (flat - (flat @ self._axes.T * self._cuts) @ self._axes).reshape(sums.shape) / np.sqrt(self._ridge)


def _leading_axes(rows: Array) -> tuple[Array, Array]:
    """The rising eigenvalues of RᵀR and their axes (axis, D): all, or for large R the leading ones from a sketch."""
    if min(rows.shape) > EXACT_UP_TO:
        sketch = np.random.default_rng(0).standard_normal((LEADING, len(rows))) @ rows
        basis = np.linalg.qr(sketch.T)[0]
        variances, axes = _leading_axes(rows @ basis)
        return variances, axes @ basis.T
    if rows.shape[1] <= len(rows):
        variances, axes = np.linalg.eigh(rows.T @ rows)
        return np.maximum(variances, 0), axes.T
    variances, axes = np.linalg.eigh(rows @ rows.T)
    variances = np.maximum(variances, 1e-12 * variances[-1] + 1e-300)
    return variances, (axes / np.sqrt(variances)).T @ rows
