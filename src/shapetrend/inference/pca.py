"""Principal components, of vectors and of points on a manifold."""

from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, flatten
from shapetrend.geometry import Manifold

NEGLIGIBLE = 1e-14  # of the first eigenvalue: what squaring the data leaves as rounding


def principal_scores(vectors: Array) -> Array:
    """Vectors (N, D), centred, in their principal axes: (N, rank), with all inner products kept."""
    centred = vectors - vectors.mean(axis=0)
    tall = len(centred) > centred.shape[1]
    values, directions = _leading(centred.T @ centred if tall else centred @ centred.T)
    return centred @ directions if tall else directions * np.sqrt(values)


def principal_axes(vectors: Array) -> tuple[Array, Array]:
    """The singular values (rank,) and right singular vectors (rank, D) of (N, D), from its smaller side."""
    tall = len(vectors) > vectors.shape[1]
    values, directions = _leading(vectors.T @ vectors if tall else vectors @ vectors.T)
    singular = np.sqrt(values)
    return singular, directions.T if tall else (directions / np.maximum(singular, 1e-150)).T @ vectors


def _leading(product: Array) -> tuple[Array, Array]:
    values, directions = np.linalg.eigh(product)
    rank = max(1, np.count_nonzero(values > NEGLIGIBLE * values[-1]))
    return np.maximum(values[::-1][:rank], 0), np.ascontiguousarray(directions[:, ::-1][:, :rank])


@dataclass(frozen=True)
class TangentPCA:
    """The principal components of the logs at the Fréchet mean."""

    manifold: Manifold
    mean: Array
    components: Array
    """Orthonormal tangent vectors at the mean: (component, k, m)."""
    variances: Array

    @classmethod
    def fit(cls, manifold: Manifold, points: Array) -> "TangentPCA":
        """Fit to points (N, k, m)."""
        mean = manifold.mean(points)
        singular, axes = principal_axes(flatten(manifold.log(mean, points), 2))
        # The sign of an axis is arbitrary; fixing it by the data keeps it apart from pose and LAPACK.
        signs = np.where(axes @ manifold.log(mean, points[0]).ravel() > 0, -1, 1)
        return cls(manifold, mean, (signs[:, None] * axes).reshape(-1, *mean.shape), singular**2 / len(points))

    def scores(self, points: Array, count: int = 2) -> Array:
        """The first coordinates of points (..., k, m): (..., count), zero past the data's rank."""
        found = flatten(self.manifold.log(self.mean, points), 2) @ flatten(self.components[:count], 2).T
        return np.pad(found, [(0, 0)] * (found.ndim - 1) + [(0, count - found.shape[-1])])
