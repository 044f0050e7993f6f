"""The exact reduction: N shapes of k landmarks become N shapes of N m landmarks with the same geometry.

Rotations act from the right and geodesics are linear combinations, so no estimate leaves the span of the data's
columns, and an orthonormal basis of it keeps every product xᵀy. Reduced points are not centred.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from shapetrend.arrays import Array


class Span:
    """Coordinates for a batch of sets of points. This base class keeps the coordinates as they are."""

    def __init__(self, points: Array) -> None:
        self.points = points

    def lift(self, reduced: Array) -> Array:
        """Take points or tangents (*batch, ..., r, m) back to the original coordinates."""
        return reduced


class ColumnSpan(Span, ABC):
    """Each set of points, which fills `axes` axes before (k, m), in a basis of all its columns."""

    def __init__(self, points: Array, axes: int) -> None:
        *leading, self._landmarks, m = points.shape
        rank = math.prod(leading[len(leading) - axes :]) * m
        sets = points.mT.copy().reshape(-1, rank, self._landmarks)
        reduced, self._bases = zip(*map(self._factor, sets), strict=True)
        super().__init__(np.ascontiguousarray(np.reshape(reduced, (*leading, m, rank)).mT))

    def lift(self, reduced: Array) -> Array:
        *leading, rank, m = reduced.shape
        sets = reduced.mT.reshape(len(self._bases), -1, rank)
        lifted = np.empty((len(sets), sets.shape[1] // m, self._landmarks, m))
        for basis, columns, target in zip(self._bases, sets, lifted, strict=True):
            target.mT[:] = self._expand(basis, columns).reshape(-1, m, self._landmarks)
        return lifted.reshape(*leading, self._landmarks, m)

    @abstractmethod
    def _factor(self, columns: Array) -> tuple[Array, tuple[Array, Array]]:
        """For the columns (r, k) of one set, their coordinates (r, r) and the basis."""

    @abstractmethod
    def _expand(self, basis: tuple[Array, Array], coordinates: Array) -> Array:
        """Coordinates (n, r) as columns (n, k)."""


class HouseholderSpan(ColumnSpan):
    """By a QR factorisation, which keeps even the smallest differences and needs no decision on rank."""

    def _factor(self, columns: Array) -> tuple[Array, tuple[Array, Array]]:
        from scipy.linalg import lapack  # slow to import, and small shapes never need it

        reflectors, scales, _, _ = lapack.dgeqrf(columns.T, lwork=64 * len(columns), overwrite_a=True)
        return np.triu(reflectors[: len(columns)]).T, (reflectors, scales)

    def _expand(self, basis: tuple[Array, Array], coordinates: Array) -> Array:
        from scipy.linalg import lapack

        padded = np.zeros((len(coordinates), self._landmarks))
        padded[:, : coordinates.shape[1]] = coordinates
        return lapack.dormqr("L", "N", *basis, padded.T, lwork=64 * len(padded), overwrite_c=True)[0].T


class CholeskySpan(ColumnSpan):
    """From the products alone, several times quicker. It blurs distances below 1e-6, which no mean depends on."""

    def _factor(self, columns: Array) -> tuple[Array, tuple[Array, Array]]:
        products = columns @ columns.T
        # The shift outweighs rounding, so that columns which depend on each other can be factored too.
        factor = np.linalg.cholesky(products + 1e-14 * np.trace(products) * np.eye(len(products)))
        return factor, (factor, columns)

    def _expand(self, basis: tuple[Array, Array], coordinates: Array) -> Array:
        factor, columns = basis
        return np.linalg.solve(factor.T, coordinates.T).T @ columns
