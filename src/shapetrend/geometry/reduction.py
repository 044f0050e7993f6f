"""The exact reduction: N shapes of k landmarks become N shapes of N m landmarks with the same geometry."""

import math

import numpy as np

from shapetrend.arrays import Array


class Span:
    """Coordinates for a batch of sets of points. This base class keeps the coordinates as they are."""

    def __init__(self, points: Array) -> None:
        self.points = points

    def lift(self, reduced: Array) -> Array:
        """Take points or tangents (*batch, ..., r, m) back to the original coordinates."""
        return reduced


class ColumnSpan(Span):
    """Each set of points in an orthonormal basis of all its columns.

    Rotations act from the right and geodesics are linear combinations, so no estimate leaves that span, and
    the basis keeps every product xᵀy. Householder's QR needs no decision on rank. Reduced points are not centred.
    """

    def __init__(self, points: Array, axes: int) -> None:
        from scipy.linalg import lapack  # slow to import, and small shapes never need it

        *leading, self._landmarks, m = points.shape
        self._batch = len(leading) - axes
        rank = math.prod(leading[self._batch :]) * m
        sets = points.reshape(-1, rank // m, self._landmarks, m)
        # The recursive QR is five to ten times quicker than numpy.linalg.qr on tall matrices.
        self._factors = [
            lapack.dgeqrt(min(rank, 16), one.mT.reshape(rank, -1).copy().T, overwrite_a=True)[:2] for one in sets
        ]
        triangles = np.triu([reflectors[:rank] for reflectors, _ in self._factors])
        super().__init__(np.ascontiguousarray(triangles.mT.reshape(*leading, m, rank).mT))

    def lift(self, reduced: Array) -> Array:
        from scipy.linalg import lapack

        *leading, rank, m = reduced.shape
        columns = reduced.mT.reshape(len(self._factors), -1, rank)
        lifted = np.zeros((*columns.shape[:2], self._landmarks))
        lifted[..., :rank] = columns
        for (reflectors, block), one in zip(self._factors, lifted, strict=True):
            one[:] = lapack.dgemqrt(reflectors, block, one.T, overwrite_c=True)[0].T
        return np.ascontiguousarray(lifted.reshape(*leading, m, self._landmarks).mT)
