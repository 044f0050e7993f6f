"""Fitted values of the mixed-effects model, with each cluster's part in their error."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.inference.intervals import Estimate
from shapetrend.mixed.flat import FlatFit
from shapetrend.mixed.reml import MixedModel
from shapetrend.mixed.subjects import Subjects
from shapetrend.mixed.terms import POPULATION

MOST_UNITS = 50  # of a stratum: more clusters are joined in so many blocks
_OF_BENDS = 3  # their stratum, after the three of the clusters


@dataclass(frozen=True)
class FittedRows:
    """The fit at some rows of the design, which are `mixes` (row, q) of few others.

    Those have the `values` (q, D). A unit's `terms` (unit, q, D) are its visits' weights in them times its residuals,
    corrected for leverage, and `weights` (unit, q, q) has the products of those weights. The last units are the common
    curve's bends, for what it may do unseen between one group's visits.
    """

    mixes: Array
    values: Array
    terms: Array
    weights: Array
    strata: Indices

    @classmethod
    def of(cls, fit: FlatFit, rows: Array, apart: Flags) -> "FittedRows":
        """`apart` (visit,) marks the visits, such as one group's, that may vary more or less than the others."""
        left, sizes, few = np.linalg.svd(rows, full_matrices=False)
        kept = sizes > 1e-10 * sizes[0]
        few, (units, strata) = few[kept], _units(fit.cohort.subjects, apart)
        common, model = fit.terms.penalty.owners == POPULATION, fit.supple
        parts = model.apply(partial(_value_and_terms, few, units, common), fit.cohort.values)
        white, bends = (basis @ model.rest.in_basis(few) for basis in (model.rest.basis, model.rest.penalty_basis))
        products = np.array([own.T @ own for own in (*(white[unit] for unit in units), *bends[common, None])])
        strata = np.append(strata, np.full(common.sum(), _OF_BENDS))
        return cls((left * sizes)[:, kept], parts[0], parts[1:], products, strata)

    def estimate(self, sums: Array, bends: bool = False) -> Estimate:
        """Some weighted sums (sum, row) of the rows as one vector. Of several, only its length means anything.

        Unseen `bends` are noise in a difference of two groups, but add no length to one group's own curve.
        """
        mixes = np.atleast_2d(sums) @ self.mixes
        mixes = np.asarray(np.linalg.qr(mixes, mode="r")) if len(mixes) > mixes.shape[1] else mixes
        units = self._units(bends)
        shares = np.einsum("uab,ab->u", self.weights[units], mixes.T @ mixes)
        terms = (mixes @ self.terms[units]).reshape(len(shares), -1)
        return Estimate((mixes @ self.values).ravel(), terms, shares, self.strata[units])

    def squares(self, sums: Array, bends: bool = False) -> tuple[Array, Array]:
        """The squared length of each of the sums, and what noise adds to it."""
        mixes, terms = sums @ self.mixes, self.terms[self._units(bends)]
        products = self.values @ self.values.T, (terms @ terms.mT).sum(axis=0)
        return np.vecdot(mixes @ products[0], mixes), np.vecdot(mixes @ products[1], mixes)

    def _units(self, bends: bool) -> slice:
        return slice(None if bends else np.count_nonzero(self.strata != _OF_BENDS))


def _value_and_terms(rows: Array, units: list[Indices], common: Flags, model: MixedModel, values: Array) -> Array:
    """(1 + unit, row, D), with the `common` rows of the penalty as the last units."""
    in_basis, coefficients = model.in_basis(rows), model.estimator @ values
    weights = model.on_visits(_with_leverage(model, model.basis @ in_basis))
    terms = [weights[own].T @ values[own] - weights[own].T @ model.design[own] @ coefficients for own in units]
    bends = (model.penalty_basis @ in_basis)[common, :, None] * model.standardised_bends(values)[common, None]
    return np.array([rows @ coefficients, *terms, *bends])


def _with_leverage(model: MixedModel, white: Array) -> Array:
    """Divide each cluster's rows of (visit, n), in place, by the root of its residuals' covariance.

    That is its block of (I - H)², after Bell and McCaffrey. Under a penalty, it is less than I - H, and most so where
    one subject outlasts all others.
    """
    overlap = model.basis.T @ model.basis
    for rows in model.own.subjects.cluster_batches(white.shape[1]):
        axes = np.linalg.qr(model.basis[rows])[0]
        own = axes.mT @ model.basis[rows]
        variances, turn = np.linalg.eigh(own @ (overlap - 2 * np.eye(len(overlap))) @ own.mT)
        axes, gain = axes @ turn, np.maximum(1 + variances, 1e-8) ** -0.5 - 1
        white[rows] += (axes * gain[:, None]) @ (axes.mT @ white[rows])
    return white


def _units(subjects: Subjects, apart: Flags) -> tuple[list[Indices], Indices]:
    """Each unit's visits and its stratum: of clusters with none, some or only such visits."""
    marked, visits = subjects.by_cluster(np.column_stack([apart, np.ones(len(apart))])).T
    strata = (marked > 0).astype(np.intp) + (marked == visits)
    places = (np.cumsum(strata[:, None] == np.arange(3), axis=0) - 1)[np.arange(len(strata)), strata]
    of_visit = (strata * MOST_UNITS + places % MOST_UNITS)[subjects.cluster_of_visit]
    order = np.argsort(of_visit, kind="stable")
    numbers, starts = np.unique(of_visit[order], return_index=True)
    return np.split(order, starts[1:]), numbers // MOST_UNITS
