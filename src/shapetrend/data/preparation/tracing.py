"""The ways in which one curve can be traced, and which of them fits a reference.

Each numbering is scored by the Procrustes distance over the curve and the fixed landmarks. That needs only the matrix
xᵀy of shape and reference, which the Fourier transform gives for all starts of a closed outline at once.
"""

from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.data.preparation.poses import standardised

Changes = Array  # (observation, 2): the direction, and the point of the outline so directed that becomes its start
FORWARDS, BACKWARDS, BACKWARDS_BETWEEN_ENDS = range(3)
CLEARLY = 2  # a numbering is clearly better if it divides the distance by this, as for mirror images
ROUNDING = 1e-6  # distances below this are equal
_FEWEST_STARTS = 128  # on a coarser grid, the grid would choose among a symmetric outline's nearly equal starts


@dataclass(frozen=True)
class Tracing:
    """A curve through the landmarks `path`, and the `fixed` landmarks beside it. Its fields are stored as JSON.

    directions: those in which it may have been traced.
    closed: it is an outline on which no point is fixed, so that it may start anywhere.
    even: its points are evenly spaced, so that the start may also move to between two of them.
    mixed_sides: the user expects mirror images.
    scatter: how far well numbered curves lie from their mean. A fit that is closer owes that to chance.
    arbitrary: the study has no common numbering, so each curve gets its best one, and not only a clearly better one.
    """

    path: list[int]
    fixed: list[int]
    directions: list[int]
    closed: bool
    even: bool
    mixed_sides: bool
    scatter: float = 0.0
    arbitrary: bool = False

    @property
    def stands_alone(self) -> bool:
        """Such a curve, traced backwards, is also one that bends the other way, or nearer to its other end."""
        return not self.closed and not self.fixed

    def part(self, points: Array) -> Array:
        """The pre-shapes of the curve and the fixed landmarks, in that order."""
        return standardised(points[..., self.path + self.fixed, :])[0]

    def changes(self, reference: Array, points: Array) -> Changes:
        changes, given, best = self.search(reference, points)
        if not self.arbitrary:
            changes[~self.is_clearly_better(best, given)] = 0
        return changes

    def is_clearly_better(self, distance: Array, rival: Array) -> Flags:
        return CLEARLY * np.maximum(distance, self.scatter) + ROUNDING < rival

    def search(self, reference: Array, points: Array) -> tuple[Changes, Array, Array]:
        """The best changes to points (n, k, m), and their distances to the reference before and after."""
        proper, reflected = _cosines(self._products(self.part(reference), self.part(points)))
        if self.mixed_sides:
            cosines = np.maximum(proper, reflected)
        else:
            # A backward trace looks like a mirror image, and is taken for one only if that fits clearly better.
            mirrored = self.is_clearly_better(_angle(reflected[:, 0].max(axis=1)), _angle(proper.max(axis=(1, 2))))
            reflected[:, 1:] = -1
            cosines = np.where(mirrored[:, None, None], reflected, proper)
        rows = np.arange(len(points))
        ties_go_first = cosines.reshape(len(points), -1).round(12)
        direction, start = np.unravel_index(ties_go_first.argmax(axis=1), cosines.shape[1:])
        best = cosines[rows, direction, start]
        fraction = np.zeros(len(points))
        if self.closed and self.even:  # the top of the parabola through the best start and its neighbours
            before, after = (cosines[rows, direction, (start + step) % cosines.shape[2]] for step in (-1, 1))
            fraction = (after - before) / (2 * np.maximum(2 * best - before - after, ROUNDING**2))
            fraction = np.clip(fraction, -0.5, 0.5)
        changes = np.column_stack([np.take(self.directions, direction), (start + fraction) / self._substeps()])
        return changes, _angle(cosines[:, 0, 0]), _angle(best)

    def order(self, points: Array, changes: Changes) -> Indices:
        """For each landmark (n, k), the one whose place it takes."""
        count = len(self.path)
        steps = (np.arange(count) + np.rint(changes[:, 1:]).astype(np.intp)) % count
        order = np.tile(np.arange(points.shape[1]), (len(points), 1))
        order[:, self.path] = np.take(self.path, self._orders()[changes[:, :1].astype(np.intp), steps])
        return order

    def applied(self, points: Array, changes: Changes) -> Array:
        """The points in their new order. A start between two points is a shift of phase, which smooths nothing."""
        points = np.take_along_axis(points, self.order(points, changes)[..., None], axis=1)
        fractions = changes[:, 1] - np.rint(changes[:, 1])
        if fractions.any():
            count = len(self.path)
            phases = np.exp(2j * np.pi * fractions[:, None] * np.fft.rfftfreq(count))
            points[:, self.path] = np.fft.irfft(np.fft.rfft(points[:, self.path], axis=1) * phases[..., None], count, 1)
        return points

    def _substeps(self) -> int:
        """The starts to try from one point to the next."""
        return -(-_FEWEST_STARTS // len(self.path)) if self.closed and self.even else 1

    def _orders(self) -> Indices:
        """The places along the path (direction, place) in each direction. An outline keeps its start."""
        forwards = np.arange(len(self.path))
        backwards = -forwards % len(forwards) if self.closed else forwards[::-1]
        return np.array([forwards, backwards, [0, *forwards[-2:0:-1], forwards[-1]]])

    def _products(self, reference: Array, shapes: Array) -> Array:
        """xᵀy (n, direction, start, m, m)."""
        count = len(self.path)
        beside = shapes[:, count:].mT @ reference[count:]
        curves = shapes[:, self._orders()[self.directions]]
        if self.closed:
            spectra = np.fft.rfft(curves, axis=2)[..., None] * np.fft.rfft(reference[:count], axis=0).conj()[:, None]
            return self._substeps() * np.fft.irfft(spectra, self._substeps() * count, axis=2) + beside[:, None, None]
        return (curves.mT @ reference[:count] + beside[:, None])[:, :, None]


def _cosines(products: Array) -> tuple[Array, Array]:
    """Of the Procrustes distance, without and with a reflection."""
    if products.shape[-1] == 2:
        (a, b), (c, d) = np.moveaxis(products, (-2, -1), (0, 1))
        return np.sqrt((a + d) ** 2 + (b - c) ** 2), np.sqrt((a - d) ** 2 + (b + c) ** 2)
    values = np.linalg.svd(products, compute_uv=False)
    last = np.sign(np.linalg.det(products)) * values[..., -1]
    others = values[..., :-1].sum(axis=-1)
    return others + last, others - last


def _angle(cosines: Array) -> Array:
    return np.arccos(np.clip(cosines, -1, 1))
