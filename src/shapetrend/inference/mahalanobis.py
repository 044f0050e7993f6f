"""Mahalanobis distances where the covariance W of n logs may be singular.

`ridge` inverts W + trace(W) / (n - 1) I. `pinv` inverts W over its largest min(n - 1, dimension) eigenvalues,
less any below 1e-10 of the first.
"""

from collections.abc import Sequence

import numpy as np

from shapetrend.arrays import Array
from shapetrend.inference.pca import principal_scores

NO_VARIANCE = 1e-22  # trends that differ by rounding alone must not divide by zero


def ridge_of(trace: Array, count: int) -> Array:
    """What `ridge` adds to the diagonal."""
    return np.maximum(trace / (count - 1), NO_VARIANCE)


def beyond_rounding(vectors: Array) -> Array:
    """Vectors (..., D), with zeros for those that are mere rounding, which must not decide a p-value."""
    return vectors * (np.vecdot(vectors, vectors) > NO_VARIANCE)[..., None]


def squared_mahalanobis(logs: Array, vector: Array, forms: Sequence[str], dimension: int) -> Array:
    """vᵀW⁻¹v with W = logsᵀ logs / n: logs (..., n, D), vector (..., D) -> (..., form)."""
    count, size = logs.shape[-2:]
    if size <= count:
        values, axes = np.linalg.eigh(logs.mT @ logs / count)
        values = np.maximum(values, 0)
        moments = values * (vector[..., None, :] @ axes)[..., 0, :] ** 2
    else:
        values, axes = np.linalg.eigh(logs @ logs.mT / count)
        values = np.maximum(values, 0)
        moments = (axes.mT @ (logs @ vector[..., None]))[..., 0] ** 2 / count
    # `moments` holds each eigenvalue times the vector's squared coordinate on its axis.

    def ridge() -> Array:
        added = ridge_of(values.sum(axis=-1), count)
        return (np.vecdot(vector, vector) - (moments / (values + added[..., None])).sum(axis=-1)) / added

    def pinv() -> Array:
        kept = values > np.maximum(1e-10 * values[..., -1:], NO_VARIANCE)
        kept[..., : -min(count - 1, dimension)] = False
        return np.divide(moments, values**2, out=np.zeros_like(values), where=kept).sum(axis=-1)

    return np.stack([{"ridge": ridge, "pinv": pinv}[form]() for form in forms], axis=-1)


def leave_one_out_distances(logs: Array) -> Array:
    """Each subject's `ridge` distance to the average and covariance of the others: logs (n, D) -> (n,).

    Leaving a subject out is a rank-one change, so one decomposition serves all of them.
    """
    squares = principal_scores(logs) ** 2
    others = len(logs) - 1
    lever = len(logs) / others
    added = ridge_of((squares.sum() - lever * squares.sum(axis=1)) / others, others)
    inside = (squares / (squares.sum(axis=0) / others + added[:, None])).sum(axis=1)
    return np.sqrt(lever**2 * inside / np.maximum(1 - lever * inside / others, 1e-15))
