"""Weights for the directions of shape, under which a local difference stands out from the main modes of variation."""

import numpy as np

from shapetrend.arrays import Array

EXACT_UP_TO = 700  # scores or coordinates
LEADING = 128  # directions that are weighted past that
LEAST_SIZE = 0.2  # of the usual size of a subject's weights: a score that is nearly zero must not be blown up
ROUNDING = 1e-20


class DirectionWeights:
    """M = (C + trace(C) / (n - 1) I)^(-1/2), for a covariance C that no flip of the n subjects changes.

    C = share · mean(uᵀu) + (1 - share) · mean(rᵀr), over the rows u of the subjects' `scores` and r of the `residuals`.
    The scores enter because levels vary in other directions than noise does. Each is first divided by its `size`, the
    root of its subject's mean ‖Wᵢ‖² a column, or the smaller group would set C.
    """

    def __init__(self, scores: Array, sizes: Array, residuals: Array, share: float, subjects: int) -> None:
        sizes = np.maximum(sizes, LEAST_SIZE * np.sqrt(np.square(sizes).mean()))
        rows = (scores / sizes[:, None, None]).reshape(-1, scores.shape[-1])
        parts = (rows, share), (residuals, 1 - share)
        rows = np.concatenate([part * np.sqrt(weight / len(part)) for part, weight in parts if weight])
        variances, self._axes = _leading_axes(rows)
        least = variances[0] if len(variances) < min(rows.shape) else 0  # a sketch leaves out all smaller ones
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
