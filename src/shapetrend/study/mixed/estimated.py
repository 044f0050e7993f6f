"""Estimate missing landmarks again, under the hypothesis that a test is about.

The study's estimates follow the population's curve, noise and all. They would repeat what the measured points show by
chance, and a test of change would count that as further evidence.
"""

from dataclasses import replace

import numpy as np

from shapetrend.arrays import Array
from shapetrend.data.preparation.poses import fitted_onto
from shapetrend.mixed.terms import independent
from shapetrend.study.mixed.model import Curves

MOST_ROUNDS = 50
OWN_ROUNDS = 6  # each halves, or better, what a subject's other visits have yet to pass on
SETTLED = 1e-3  # of the noise


def has_estimates(curves: Curves) -> bool:
    return "estimated" in curves.model and bool(curves.model["estimated"].any())


def values_under(curves: Curves, columns: Array) -> Array:
    """The flat values (visit, D), with each estimate where a mean along the `columns` (visit, column) would put it.

    The mean alone comes first, so that nothing of the study's estimates is left. Then subjects get their own lines.
    """
    chart, flat = curves.chart, curves.fit.flat
    model = replace(flat.mixed, design=columns[:, independent(columns)])
    estimated = curves.model["estimated"].values.astype(bool)
    rows = np.flatnonzero(estimated.any(axis=1))
    times, measured, points = curves.times[rows], ~estimated[rows], curves.points[rows].values
    values = flat.cohort.values.copy()

    def move_estimates(expected: Array) -> float:
        posed = fitted_onto(points, chart.wrap(times, expected), measured)
        before = values[rows]
        values[rows] = chart.unwrap(times, chart.manifold.project(np.where(measured[..., None], points, posed)))
        return float(np.linalg.norm(values[rows] - before, axis=1).max())

    for _ in range(MOST_ROUNDS):
        if move_estimates(model.design[rows] @ (model.estimator @ values)) < SETTLED * np.sqrt(model.noise):
            break
    for _ in range(OWN_ROUNDS):
        noise = model.without_own_lines(values - model.design @ (model.estimator @ values))
        move_estimates(values[rows] - noise[rows])
    return values
