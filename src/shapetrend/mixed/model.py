"""Fit the model: unroll along the population's curve, and fit the flat mixed model there."""

import itertools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from shapetrend.arrays import Array, Indices
from shapetrend.geometry import Manifold
from shapetrend.mixed.cohort import OUTLIER_BELOW, Cohort
from shapetrend.mixed.flat import FlatFit
from shapetrend.mixed.robust import robust_fit
from shapetrend.mixed.splines import natural_spline
from shapetrend.mixed.subjects import Subjects
from shapetrend.mixed.unrolling import Unrolling

LONGEST_LEG = 0.03  # radians between the nodes of the unrolled curve
MOST_NODES = 100
MOST_ROUNDS = 60
NEARLY_FLAT = 0.3  # radians of curve, over which the first tangent space shows how smooth it is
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
    cohort = Cohort(subjects, times, covariates, np.empty((len(times), 0)))
    unrolled = _unroll(manifold, points, cohort, knots)
    if robust_within is None:
        flat = FlatFit.of(unrolled.cohort, knots, unrolled.ratio)
    else:
        flat = robust_fit(unrolled.cohort, knots, robust_within, unrolled.ratio)
        if _pull_of_outliers(flat, unrolled.estimator) > LONGEST_LEG * manifold.unit(points[:1]):
            unrolled = _unroll(manifold, points, replace(cohort, weights=flat.cohort.weights), knots)
            flat = robust_fit(unrolled.cohort, knots, robust_within, unrolled.ratio)
    return Trajectories(unrolled.chart, flat, unrolled.settled and flat.mixed.converged)


class _Unrolled(NamedTuple):
    chart: Unrolling
    cohort: Cohort
    estimator: Array
    """(knot, visit), of the chart's curve."""
    ratio: Array | None
    settled: bool


def _unroll(manifold: Manifold, points: Array, cohort: Cohort, knots: Array) -> _Unrolled:
    """The chart along the curve of all visits, so that no label shapes the coordinates, and the cohort in it."""
    unit, times = manifold.unit(points[:1]), cohort.times
    chart, ratio = Unrolling(manifold, np.array([0.5]), _centre(manifold, points, cohort.subjects)[None]), None
    for round_ in itertools.count():
        values = chart.unwrap(times, points)
        # The smoothing then stays as it is, or its small jumps would keep the curve moving.
        if round_ == 0 or (round_ == 1 and len(chart.times) * LONGEST_LEG > NEARLY_FLAT):
            pooled = FlatFit.of(replace(cohort, covariates=cohort.covariates[:, :0], values=values), knots, ratio)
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
    return _Unrolled(chart, replace(cohort, values=values), estimator, ratio, bool(settled))


def _pull_of_outliers(fit: FlatFit, estimator: Array) -> float:
    """How far the outliers of a fit have moved the chart's curve."""
    outliers = fit.cohort.visit_weights < OUTLIER_BELOW
    residuals = fit.cohort.values[outliers] - fit.mixed.design[outliers] @ fit.coefficients
    return float(np.linalg.norm(estimator[:, outliers] @ residuals, axis=1).max())


def _centre(manifold: Manifold, points: Array, subjects: Subjects) -> Array:
    """The Procrustes mean of as many points as are quickly averaged, in the pose of the first."""
    sample = points[subjects.sample_visits(1 + 2**20 // points[0].size)]
    centre = manifold.rough_mean(sample)
    for _ in range(3):
        centre = manifold.rough_mean(np.concatenate([centre[None], sample]))
    return manifold.align(points[0], centre)


def _node_times(knots: Array, curve: Array) -> Array:
    """Times that cut the curve into short legs of equal length."""
    if len(knots) == 1:
        return knots
    times = np.interp(np.arange(4 * len(knots) - 3) / 4, np.arange(len(knots)), knots)
    steps = np.linalg.norm(np.diff(natural_spline(knots, times), axis=0) @ curve, axis=1)
    lengths = np.append(0, np.cumsum(steps + 1e-6 * np.diff(times)))  # a curve that stands still has even nodes
    legs = int(np.clip(np.ceil(lengths[-1] / LONGEST_LEG), 2, MOST_NODES))
    return np.interp(np.linspace(0, lengths[-1], legs + 1), lengths, times)
