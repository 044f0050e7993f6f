"""What a visit should look like, given the population at that age and the subject's other visits.

Aligned points are the population's curve, plus the subject's own course, plus noise. The course is a Gaussian
process in time with one kernel for all coordinates. Nothing here knows a subject's group.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from shapetrend.arrays import Array, Flags, Indices, flatten, norm
from shapetrend.geometry import Manifold

_KNOTS = 8
_VISITS_A_KNOT = 6
_LONGEST_SERIES = 32  # a longer one is cut, since distant visits add little
_KERNEL_SERIES = 200
# The variances of a subject's level, slope and wandering, where that of the noise is one.
_KERNELS = np.array(list(itertools.product([0.1, 1, 4, 20, 200], [0, 1, 8, 100], [0, 1, 8, 100])))


@dataclass(frozen=True)
class ShapeSeries:
    """Points (n, k, m) with each one's subject, as a number, and time. A subject's visits follow each other."""

    points: Array
    subjects: Indices
    times: Array

    def take(self, rows: Indices | Flags) -> "ShapeSeries":
        return ShapeSeries(self.points[rows], self.subjects[rows], self.times[rows])

    def series(self) -> Iterator[Indices]:
        """The rows (series, visit) of all series of one length, for each length."""
        starts = np.flatnonzero(np.diff(self.subjects, prepend=-1))
        lengths = np.diff(starts, append=len(self.subjects))
        for length in np.unique(lengths):
            rows = starts[lengths == length, None] + np.arange(length)
            yield from np.array_split(rows, -(-length // _LONGEST_SERIES), axis=1)


@dataclass(frozen=True)
class Expectation:
    """The population's curve, a natural cubic spline with `coefficients` (knot, k m), and the subjects' `kernel`.

    Time counts by its rank among the study's `times`, which straightens growth that slows down.
    """

    space: Manifold
    mean: Array
    times: Array
    coefficients: Array
    kernel: Array

    @classmethod
    def learn(cls, space: Manifold, visits: ShapeSeries) -> "Expectation":
        mean = space.rough_mean(visits.points)
        points = space.align(mean, visits.points)
        times = np.sort(visits.times)
        basis = curve_basis(visits.times)
        model = cls(space, mean, times, np.linalg.pinv(basis, 1e-6) @ flatten(points, 2), _KERNELS[0])
        return replace(model, kernel=model._best_kernel(replace(visits, points=points)))

    def curve(self, times: Array) -> Array:
        """The population's points at the times."""
        basis = _spline_basis(_ranks(self.times, times), len(self.coefficients))
        return (basis @ self.coefficients).reshape(len(times), *self.mean.shape)

    def deviations(self, visits: ShapeSeries) -> Array:
        """From the curve to each visit, turned as the mean is."""
        return self.space.align(self.mean, visits.points) - self.curve(visits.times)

    def surprises(self, visits: ShapeSeries, deviations: Array, freedom: float = 1) -> tuple[Array, Array]:
        """What the subject's other visits leave unexplained of each deviation, and its standard deviation.

        With more `freedom`, a subject may lie further from the population.
        """
        rest, spread = np.empty_like(deviations), np.empty(len(deviations))
        for rows in visits.series():
            weights, spread[rows] = _leave_one_out(self.kernel * [freedom, 1, 1], self._clock(visits, rows))
            rest[rows] = (weights @ flatten(deviations[rows], 2)).reshape(*rows.shape, *self.mean.shape)
        return rest, spread

    def _best_kernel(self, aligned: ShapeSeries) -> Array:
        """The one that predicts a visit best from the others. Roots of errors keep outliers from deciding."""
        deviations, errors = aligned.points - self.curve(aligned.times), np.zeros(len(_KERNELS))
        share = -(-len(np.unique(aligned.subjects)) // _KERNEL_SERIES)
        for rows in (rows[::share] for rows in aligned.series()):
            vectors = flatten(deviations[rows], 2)
            weights = _leave_one_out(_KERNELS[:, None], self._clock(aligned, rows))[0]
            errors += np.sqrt(np.abs(np.vecdot(weights @ (vectors @ vectors.mT), weights))).sum(axis=(1, 2))
        return _KERNELS[errors.argmin()] if norm(deviations).any() else _KERNELS[0]

    def _clock(self, visits: ShapeSeries, rows: Indices) -> Array:
        return _ranks(self.times, visits.times[rows]) - 0.5


def curve_basis(times: Array) -> Array:
    """The splines (visit, knot) of the population's curve through visits at these times."""
    knots = int(np.clip(len(times) // _VISITS_A_KNOT, 1, min(_KNOTS, len(np.unique(times)))))
    return _spline_basis(_ranks(np.sort(times), times), knots)


def _leave_one_out(kernel: Array, times: Array) -> tuple[Array, Array]:
    """The matrices (..., T, T) that give each visit's error of prediction from the others, and its spread."""
    level, slope, wandering = (part[..., None, None] for part in np.unstack(kernel, axis=-1))
    s, t = times[..., :, None], times[..., None, :]
    precision = np.linalg.inv(level + 4 * slope * s * t + wandering * np.exp(-2 * np.abs(s - t)) + np.eye(t.shape[-1]))
    diagonal = np.einsum("...ii->...i", precision)
    return precision / diagonal[..., None], diagonal**-0.5


def _ranks(among: Array, times: Array) -> Array:
    """Times on a scale from 0 to 1 on which the sorted times `among` lie evenly."""
    distinct, first, counts = np.unique(among, return_index=True, return_counts=True)
    middles = first + counts / 2
    return np.interp(times, distinct, (middles - middles[0]) / max(middles[-1] - middles[0], 1))


def _spline_basis(ranks: Array, knots: int) -> Array:
    """Natural cubic splines (n, knots) with evenly spaced knots on [0, 1]."""
    places = np.linspace(0, 1, knots)[:-1]
    cubes = np.maximum(ranks[:, None] - places, 0) ** 3 / (1 - places)
    return np.column_stack([np.ones_like(ranks), ranks, cubes[:, :-1] - cubes[:, -1:]])[:, :knots]
