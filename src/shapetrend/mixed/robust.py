"""Weight gross outliers down, so that they do not move the curves.

A visit is judged twice: by its distance from what all other visits predict, and by that from its curve, which also
finds a subject that is wrong at every visit. Past a fence, its noise is taken to be as large as that distance, and
soon far larger. Within the fences all weights are exactly one.
"""

from dataclasses import replace

import numpy as np

from shapetrend.arrays import Array, Indices, blocks
from shapetrend.mixed.cohort import Cohort
from shapetrend.mixed.flat import FlatFit
from shapetrend.mixed.subjects import lines

# The calibration study `designs` checks the level and the curves with these fences.
MEDIANS, QUARTILE_RANGES = 4, 4  # a fence lies beyond so many medians, and so many ranges above the upper quartile
HARMLESS = 0.5  # of the usual distance from the curve: a smaller surprise moves it less than any subject does
NEGLIGIBLE = 0.01  # of the visits' spread, for data with next to no noise
LEAST_WEIGHT = 1e-6
MOST_ROUNDS = 20
SETTLED = 0.1  # the change in a weight's logarithm


def robust_fit(cohort: Cohort, knots: Array, groups: Indices, start: Array | None = None) -> FlatFit:
    """The fit whose weights reproduce themselves. A visit is no outlier if its whole group (visit,) scatters alike."""
    small = cohort.compressed()
    fit = FlatFit.of(small, knots, start)
    for round_ in range(MOST_ROUNDS):
        weights, before = outlier_weights(fit, groups), fit.cohort.visit_weights
        if np.abs(np.log(weights / before)).max() < SETTLED:
            break
        if round_ >= MOST_ROUNDS // 2:  # weights that take turns settle between them
            weights = np.sqrt(weights * before)
        fit = FlatFit.of(replace(small, weights=weights), knots, fit.mixed.ratio)
    return fit.with_values(cohort.values)


def outlier_weights(fit: FlatFit, groups: Indices) -> Array:
    model, cohort = fit.cautious.leading, fit.cohort
    own, weights = model.own, cohort.visit_weights
    # With P = V⁻¹ - V⁻¹X(XᵀV⁻¹X)⁻¹XᵀV⁻¹, the error of predicting visit i from all others is (Py)ᵢ / Pᵢᵢ.
    precision = weights * own.inverse_diagonal(model.ratio) - np.square(model.on_visits(model.basis)).sum(axis=1)
    precision = np.maximum(precision, 1e-9 * weights)
    surprises, distances, spread = np.zeros(len(weights)), np.zeros(len(weights)), 0.0
    for part in blocks(cohort.values.shape[1], len(weights), budget=2**22):
        values = cohort.values[:, part]
        residuals = values - model.design @ (model.estimator @ values)
        distances += np.vecdot(residuals, residuals)
        pulls = own.power(model.ratio, -1, own.root_weights * residuals, copy=False)
        surprises += np.vecdot(pulls, pulls)
        spread += float(values.var(axis=0).sum())
    surprises *= weights / precision**2
    random = lines(cohort.times)[:, : len(model.ratio)]
    least = NEGLIGIBLE**2 * spread + 1e-24
    extra = np.maximum(
        _extra_variance(surprises, 1 / precision - 1 / weights + 1, groups, HARMLESS**2 * np.median(distances) + least),
        _extra_variance(distances, 1 + np.vecdot(random @ model.ratio, random), groups, least),
    )
    return np.maximum(1 / (1 + extra / (fit.mixed.noise + 1e-200)), LEAST_WEIGHT)


def _extra_variance(squares: Array, variances: Array, groups: Indices, least: float) -> Array:
    """For squared errors with these relative variances: zero within the fence, and then rising as their square."""
    sizes = np.sqrt(squares / np.maximum(variances, 1))
    lower, median, upper = np.quantile(sizes, [0.25, 0.5, 0.75])
    fence = max(MEDIANS * median, upper + QUARTILE_RANGES * (upper - lower))
    fences = np.full(len(sizes), fence)
    for group in np.unique(groups):
        members = groups == group
        fences[members] *= max(1, np.median(sizes[members]) / (median + 1e-200))
    excess = np.minimum(np.square(sizes / (fences + 1e-100)), squares / least)
    return squares * np.maximum(excess - 1, 0)
