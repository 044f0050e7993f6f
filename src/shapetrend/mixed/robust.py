"""Weight gross outliers down, so that they do not move the curves.

A visit is judged twice: by its distance from what all other visits predict, and by that from its curve, which also
finds a subject that is wrong at every visit. Past a fence, its noise is taken to be as large as that distance, and
soon far larger. Within the fences all weights are exactly one.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shapetrend.arrays import Array, Flags, Indices, blocks
from shapetrend.mixed.cohort import OUTLIER_BELOW, Cohort
from shapetrend.mixed.flat import FlatFit
from shapetrend.mixed.subjects import lines

# The calibration study `designs` checks the level and the curves with these fences.
MEDIANS, QUARTILE_RANGES = 4, 4  # a fence lies beyond so many medians, and so many ranges above the upper quartile
HARMLESS = 0.5  # of the usual distance from the curve: a smaller surprise moves it less than any subject does
NEGLIGIBLE = 0.01  # of the visits' spread, for data with next to no noise
SUSPECT, NEAR_THE_WORST = 2.5, 0.6  # times the median, and times the largest error
INFLUENTIAL, ALONE = 0.1, 0.5  # the leverage of a subject, and of a visit
MOST_ALONE = 0.25  # of all visits: in a tiny study, all stand alone
LEAST_WEIGHT = 1e-6
MOST_ROUNDS = 20
SETTLED = 0.1  # the change in a weight's logarithm


class _Errors(NamedTuple):
    """Squared errors (visit,), their variances in units of the noise, and the least that matters."""

    squares: Array
    variances: Array
    least: float

    @property
    def sizes(self) -> Array:
        return np.sqrt(self.squares / np.maximum(self.variances, 1))


def robust_fit(cohort: Cohort, knots: Array, groups: Indices, start: Array | None = None) -> FlatFit:
    """The fit whose weights reproduce themselves. A visit is no outlier if its whole group (visit,) scatters alike."""
    small = cohort.compressed()
    first = fit = FlatFit.of(small, knots, start)
    errors = _errors(fit)
    if (suspects := _suspects(fit, errors)).any():
        fit = FlatFit.of(replace(small, weights=np.where(suspects, LEAST_WEIGHT, small.visit_weights)), knots, start)
        errors = _errors(fit)
    for round_ in range(MOST_ROUNDS):
        extra = np.max([_extra_variance(kind, groups) for kind in errors], axis=0)
        weights, before = (
            np.maximum(1 / (1 + extra / (fit.mixed.noise + 1e-200)), LEAST_WEIGHT),
            fit.cohort.visit_weights,
        )
        if np.abs(np.log(weights / before)).max() < SETTLED:
            break
        if np.array_equal(weights, first.cohort.visit_weights):  # all suspects were cleared
            return first.with_values(cohort.values)
        if round_ >= MOST_ROUNDS // 2:  # weights that take turns settle between them
            weights = np.sqrt(weights * before)
        fit = FlatFit.of(replace(small, weights=weights), knots, fit.mixed.ratio)
        errors = _errors(fit)
    return fit.with_values(cohort.values)


def _errors(fit: FlatFit) -> tuple[_Errors, _Errors]:
    """Of predicting each visit from all others, and from its curve."""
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
    random, least = lines(cohort.times)[:, : len(model.ratio)], NEGLIGIBLE**2 * spread + 1e-24
    of_the_curve = np.square(model.in_basis(model.design)).sum(axis=0) * (weights < OUTLIER_BELOW)
    return (
        _Errors(
            surprises * weights / precision**2,
            1 / precision - 1 / weights + 1,
            HARMLESS**2 * np.median(distances) + least,
        ),
        _Errors(distances, 1 + np.vecdot(random @ model.ratio, random) + of_the_curve, least),
    )


def _suspects(fit: FlatFit, errors: tuple[_Errors, _Errors]) -> Flags:
    """The visits that may have drawn the curve towards them, and so are judged by a fit without them.

    They stand alone in time, or are among the furthest out and of a subject that counts for much.
    """
    subjects, leverages = fit.cohort.subjects, np.square(fit.cautious.leading.basis).sum(axis=1)
    influential = np.add.reduceat(leverages, subjects.starts)[subjects.of_visit] > INFLUENTIAL
    suspects = np.zeros(len(leverages), bool)
    for kind in errors:
        sizes = kind.sizes * (influential & (kind.squares > kind.least))
        suspects |= sizes > max(SUSPECT * np.median(kind.sizes), NEAR_THE_WORST * sizes.max())
    lone = leverages > ALONE
    return suspects | lone if lone.mean() <= MOST_ALONE else suspects


def _extra_variance(errors: _Errors, groups: Indices) -> Array:
    """Zero within the fence, and then rising as the square of the squared error."""
    sizes = errors.sizes
    lower, median, upper = np.quantile(sizes, [0.25, 0.5, 0.75])
    fences = np.full(len(sizes), max(MEDIANS * median, upper + QUARTILE_RANGES * (upper - lower)))
    for group in np.unique(groups):
        members = groups == group
        fences[members] *= max(1, np.median(sizes[members]) / (median + 1e-200))
    excess = np.minimum(np.square(sizes / (fences + 1e-100)), errors.squares / errors.least)
    return errors.squares * np.maximum(excess - 1, 0)
