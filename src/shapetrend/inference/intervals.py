"""95% intervals and tests for an estimate whose error is a sum of independent terms, one for each subject or cluster.

A number gets Welch's t. For a vector d with the true value δ and the error covariance Σ, noise lengthens it:

    E ‖d‖² = ‖δ‖² + tr Σ,        Var ‖d‖² = 4 δᵀΣδ + 2 tr Σ².

So ‖d‖² / (‖δ‖² + tr Σ), with an estimated trace, is taken for an F ratio with those moments, after Box. The interval
holds the lengths ‖δ‖ that this does not reject. Unlike a standard error, that stays right near zero.

The calibration study `effects` checks the levels and the coverage.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from shapetrend.arrays import Array, Indices

TAIL = 0.025
_TINY = 1e-150


class Interval(NamedTuple):
    estimate: float
    low: float
    high: float
    p: float
    """Of a true value of zero."""


@dataclass(frozen=True)
class Estimate:
    """A `value` (D,), and the `terms` (unit, D) of its error.

    `shares` (unit,) is what each term would add to the variance if all subjects varied alike. Units in one of the
    `strata` (unit,), such as a group, do vary alike.
    """

    value: Array
    terms: Array
    shares: Array
    strata: Indices

    def along(self, direction: Array) -> "Estimate":
        return replace(self, value=np.array([self.value @ direction]), terms=(self.terms @ direction)[:, None])

    def __mul__(self, factor: float) -> "Estimate":
        return replace(self, value=factor * self.value, terms=factor * self.terms, shares=factor**2 * self.shares)

    def __sub__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value - other.value, self.terms - other.terms, self.shares + other.shares, self.strata)

    @cached_property
    def square(self) -> float:
        return float(self.value @ self.value)

    @cached_property
    def variance(self) -> float:
        """tr Σ."""
        return float(np.vdot(self.terms, self.terms))

    @property
    def corrected_length(self) -> float:
        return float(np.sqrt(max(self.square - self.variance, 0)))

    @cached_property
    def freedom(self) -> float:
        """Of the `variance`, after Welch and Satterthwaite."""
        variances = np.bincount(self.strata, np.vecdot(self.terms, self.terms)) / (self.variance + _TINY) + _TINY
        units = np.bincount(self.strata, self.shares) ** 2 / (np.bincount(self.strata, self.shares**2) + _TINY**2)
        return float(variances.sum() ** 2 / np.sum(variances**2 / np.maximum(units - 1, 1)))

    @property
    def t_factor(self) -> float:
        return float(special.stdtrit(self.freedom, 1 - TAIL))

    def interval(self) -> Interval:
        """Of a single number."""
        value, error = self.value.item(), np.sqrt(self.variance)
        p = 2 * special.stdtr(self.freedom, -abs(value) / (error + 1e-12))
        return Interval(value, value - self.t_factor * error, value + self.t_factor * error, float(p))

    def length(self, unit_error: float = 0) -> Interval:
        """Corrected for noise. `unit_error` is the relative variance of a squared unit in which it will be stated."""
        if self.variance < 1e-24 * max(self.square, 1):
            exact = float(np.sqrt(self.square))
            return Interval(exact, exact, exact, float(exact < 1e-10))
        # From here on, squares are in units of tr Σ.
        square, own = self.square / self.variance, self.along(self.value)
        spread, of_trace = self._spreads()
        lengthwise = (
            own.variance / (self.square * self.variance + _TINY) * (own.t_factor / special.ndtri(1 - TAIL)) ** 2
        )
        reach = np.arcsinh(50 * (8 * np.sqrt(square * unit_error) + 15))
        lengths = np.sqrt(max(square - 1, 0)) + np.sinh(np.linspace(-reach, reach, 121)) / 50  # dense near the estimate
        lengths = np.append(0, lengths[lengths > 0])
        means = lengths**2 + 1
        above = 2 * means**2 / (4 * lengthwise * lengths**2 + spread)
        below = 2 * means**2 / (of_trace + unit_error * lengths**4)
        beyond = np.maximum.accumulate(special.fdtrc(above, below, square / means))
        # An estimate that is shorter than noise alone should make it says no more than one of that length.
        for_high = beyond if square > 1 else np.maximum.accumulate(special.fdtrc(above, below, 1 / means))
        low, high = (
            np.sqrt(self.variance)
            * np.interp(special.ndtri(tail), special.ndtri(np.clip(p, 1e-15, 1 - 1e-15)), lengths)
            for tail, p in ((TAIL, beyond), (1 - TAIL, for_high))
        )
        estimate = self.corrected_length
        return Interval(estimate, min(float(low), estimate), max(float(high), estimate), float(beyond[0]))

    def linear_length(self) -> "Estimate":
        """The corrected length as a number with terms of its own, to compare with another."""
        own = self.along(self.value)
        reach = max(self.corrected_length, np.sqrt(2 * np.sqrt(own.variance)), _TINY)  # a root is steep near zero
        return replace(own, value=np.array([self.corrected_length]), terms=own.terms / reach)

    def _spreads(self) -> tuple[float, float]:
        """2 tr Σ² and the variance of the estimated trace, both over (tr Σ)².

        The product of two units' terms shows tr ΣᵢΣⱼ. No product shows tr Σᵢ², so the terms' usual angle stands in.
        """
        products = self.terms @ self.terms.T / self.variance
        variances, counts = np.diag(products), np.bincount(self.strata)[self.strata]
        both, others = np.outer(variances, variances), ~np.eye(len(variances), dtype=bool)
        together = self.strata[:, None] == self.strata
        squares = products**2 - both * together / np.maximum(counts - 1, 2) ** 2  # residuals add up to zero
        usual = np.sum(squares / np.sqrt(both + _TINY), where=others) / np.sum(np.sqrt(both + _TINY), where=others)
        usual = float(np.clip(usual, 1 / len(self.value), 1))
        whole = max(squares[others].sum() + usual * (variances @ variances), 1 / len(self.value))
        return 2 * whole, 2 * usual / self.freedom
