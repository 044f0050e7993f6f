"""Fit the model: unroll along the population's curve, and fit the flat mixed model there."""

import itertools
from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Indices
from shapetrend.geometry import Manifold
from shapetrend.mixed.cohort import Cohort
from shapetrend.mixed.flat import FlatFit
from shapetrend.mixed.robust import robust_fit
from shapetrend.mixed.splines import natural_spline
from shapetrend.mixed.subjects import Subjects
from shapetrend.mixed.unrolling import Unrolling

LONGEST_LEG = 0.03  # radians between the nodes of the unrolled curve
MOST_NODES = 100
MOST_ROUNDS = 60
SMOOTHING_ROUNDS = 2  # after those the smoothing stays as it is, or its small jumps would keep the curve moving
SETTLED = 1e-3  # of the visits' scatter: how far the curve may still move


@dataclass(frozen=True)
class Trajectories:
    """A flat fit in the coordinates of an unrolled curve."""

    chart: Unrolling
    flat: FlatFit
    converged: bool

    def shapes(self, times: Array, covariates: Array) -> Array:
        """The expected points (time, k, m) for covariates (time, covariate)."""
        return self.chart.wrap(times, self.flat.terms.rows(times, covariates) @ self.flat.coefficients)


def fit_trajectories(
    manifold: Manifold,
    points: Array,
    times: Array,
    subjects: Subjects,
    covariates: Array,
    knots: Array,
    robust_within: Indices | None = None,
) -> Trajectories:
    """Fit points (N, k, m). With `robust_within`, the groups (N,), gross outliers are weighted down."""
    chart, values, ratio, settled = _unroll(manifold, points, times, subjects, knots)
    cohort = Cohort(subjects, times, covariates, values)
    if robust_within is None:
        flat = FlatFit.of(cohort, knots, ratio)
    else:
        flat = robust_fit(cohort, knots, robust_within, ratio)
    return Trajectories(chart, flat, settled and flat.mixed.converged)


def _unroll(
    manifold: Manifold, points: Array, times: Array, subjects: Subjects, knots: Array
) -> tuple[Unrolling, Array, Array | None, bool]:
    """The chart along the curve of all visits, so that no label shapes the coordinates.

    With it come the visits in the chart, their G, and whether the curve settled.
    """
    unit, no_covariates = manifold.unit(points[:1]), np.empty((len(times), 0))
    chart, ratio = Unrolling(manifold, np.array([0.5]), _centre(manifold, points, subjects)[None]), None
    for round_ in itertools.count():
        values = chart.unwrap(times, points)
        if round_ < SMOOTHING_ROUNDS:
            pooled = FlatFit.of(Cohort(subjects, times, no_covariates, values), knots, ratio)
            estimator, ratio = pooled.fitted.leading.estimator, pooled.mixed.ratio
            scatter = np.sqrt(pooled.mixed.noise * (1 + np.trace(ratio)))
            del pooled
        curve = estimator @ values
        nodes = chart.times if round_ else _node_times(knots, curve / unit)
        course = natural_spline(knots, nodes) @ curve
        settled = round_ > 0 and np.linalg.norm(course - chart.trace, axis=1).max() < SETTLED * scatter + 1e-9 * unit
        if settled or round_ == MOST_ROUNDS:
            break
        values = values[:0].copy()  # two copies of a large study need not be held
        chart = Unrolling(manifold, nodes, chart.wrap(nodes, course))
    return chart, values, ratio, bool(settled)


def _centre(manifold: Manifold, points: Array, subjects: Subjects) -> Array:
    """The Procrustes mean of as many points as are quickly averaged, in the pose of the first."""
    sample = points[subjects.sample_visits(1 + 2**20 // points[0].size)]
    centre = manifold.rough_mean(sample)
    for _ in range(3):
        centre = manifold.rough_mean(np.concatenate([centre[None], sample]))
    return manifold.align(points[0], centre)


def _node_times(knots: Array, curve: Array) -> Array:
    """Times that cut the curve into short legs of equal length."""
    times = np.interp(np.arange(4 * len(knots) - 3) / 4, np.arange(len(knots)), knots)
    steps = np.linalg.norm(np.diff(natural_spline(knots, times), axis=0) @ curve, axis=1)
    lengths = np.append(0, np.cumsum(steps + 1e-6 * np.diff(times)))  # a curve that stands still has even nodes
    legs = int(np.clip(np.ceil(lengths[-1] / LONGEST_LEG), 2, MOST_NODES))
    return np.interp(np.linspace(0, lengths[-1], legs + 1), lengths, times)
