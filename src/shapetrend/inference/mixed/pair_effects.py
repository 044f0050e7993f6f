"""How much two groups differ and in which way, with intervals."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from shapetrend.arrays import Array, blocks
from shapetrend.inference.intervals import Estimate, Interval
from shapetrend.inference.mixed.direction_weights import ROUNDING
from shapetrend.inference.mixed.errors import FittedRows
from shapetrend.inference.mixed.pairs import STEPS, PairComparison
from shapetrend.inference.mixed.paths import Path


class Difference(NamedTuple):
    """How far two groups lie apart, as a root mean square over some times. `corrected` is less what noise adds."""

    distance: float
    corrected: float
    low: float
    high: float
    effect_size: float
    """The corrected distance in deviations of a visit from its group's curve."""
    effect_size_low: float
    effect_size_high: float


class PairEffects:
    """At the `covariates` (time, covariate) of the comparison's times."""

    def __init__(self, comparison: PairComparison, covariates: Array) -> None:
        self._comparison, self._fit, self._rows = comparison, comparison.fit, comparison.group_rows(covariates)
        self._first, self._second = np.split(np.eye(2 * STEPS), 2)

    def difference(self, aspect: str) -> Difference:
        sums = self._sums(aspect)
        squares, by_chance = self._fit.mean_square(sums @ self._rows)
        corrected = float(np.sqrt(max(squares - by_chance, 0)))
        estimate = self._fitted.estimate(sums / np.sqrt(len(sums)), bends=True)
        deviation = np.sqrt(max(self._fit.mixed.noise + self._fit.subject_variance(), ROUNDING))
        plain, relative = (_around(corrected, estimate.length(error)) for error in (0, self._error_of_variance))
        return Difference(np.sqrt(squares), *plain, *(np.array(relative) / deviation))

    def of_a_number(self, aspect: str) -> Interval:
        """For values with one coordinate: the mean difference, that at the start, or how much it grows."""
        sums = self._sums(aspect)
        return self._fitted.estimate(sums[-1] if aspect == "change" else sums.mean(axis=0), bends=True).interval()

    def gaps(self) -> Array:
        """The distance between the groups at each time, less what noise adds."""
        return np.sqrt(np.maximum(np.subtract(*self._fitted.squares(self._sums("joint"), bends=True)), 0))

    def paths(self) -> tuple[Path, Path]:
        return Path(self._fitted, self._first), Path(self._fitted, self._second)

    def in_full(self, weights: Array) -> list[Estimate]:
        """Weighted means (mean, time) of the difference, in the cohort's own coordinates."""
        fit, rows = self._fit.with_values(self._comparison.cohort.values), weights @ self._sums("joint") @ self._rows
        fitted = FittedRows.of(fit, rows, self._comparison.second)
        return [fitted.estimate(one, bends=True) for one in np.eye(len(rows))]

    def _sums(self, aspect: str) -> Array:
        sums = self._second - self._first
        return {"joint": sums, "baseline": sums[:1], "change": sums - sums[0]}[aspect]

    @cached_property
    def _fitted(self) -> FittedRows:
        return FittedRows.of(self._fit, self._rows, self._comparison.second)

    @cached_property
    def _error_of_variance(self) -> float:
        """The relative variance of the visits' mean square around their curves."""
        fit, weights = self._fit, self._fit.cohort.visit_weights
        squares = np.empty(len(weights))
        for rows in blocks(len(squares), fit.cohort.values.shape[1], budget=2**20):
            residuals = fit.cohort.values[rows] - fit.mixed.design[rows] @ fit.coefficients
            squares[rows] = np.vecdot(residuals, residuals)
        mean = np.average(squares, weights=weights)
        terms = fit.cohort.subjects.by_cluster(weights * (squares - mean)) / (weights.sum() * mean + 1e-300)
        return float(terms @ terms * len(terms) / max(len(terms) - 2, 1))


def _around(value: float, interval: Interval) -> tuple[float, float, float]:
    return value, min(interval.low, value), max(interval.high, value)
