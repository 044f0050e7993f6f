"""Simultaneous confidence bands for the curves of the mixed-effects model, by flipping the signs of subjects.

At a time t, the curve's error is a sum of a term uᵢ for each subject, or each cluster where there are any. The rows of
the penalty add terms vⱼ, for what the smoothing may have missed. For each coordinate:

    half-width² = (cₜ · se)² + MISSED_DEVIATIONS² · Σⱼ vⱼ²,        se² = Σᵢ uᵢ².

For a flip with the signs sᵢ, let z = Σᵢ sᵢuᵢ / se, and let Tₜ be the largest t over the coordinates (`largest_t`).
With aₜ the 90% quantile of Tₜ over the flips, cₜ is aₜ times the band's quantile of maxₜ Tₜ / aₜ.

    uᵢ    subject i's weights in the curve at t, times its residuals corrected for leverage      _subject_terms
    vⱼ    the same for the row j of the penalty                                                  _penalty_terms
    wᵢ    subject i's share of the squared weights; 1 / Σ wᵢ² subjects bear on the estimate      own, counts
    se, √Σ vⱼ², Tₜ, aₜ, cₜ                                           errors, missed, largest, usual, critical

The calibration study `curve_coverage` checks the coverage that the numbers below give, and `designs` does so on uneven
schedules.
"""

from functools import partial

import numpy as np

from shapetrend.arrays import Array, Flags, blocks, flatten
from shapetrend.inference.bands import Band
from shapetrend.inference.flipped_t import largest_t
from shapetrend.inference.mixed.flips import Flips
from shapetrend.mixed.model import Trajectories
from shapetrend.mixed.reml import MixedModel

MISSED_DEVIATIONS = 2.5  # of what smoothing misses, which lies in few directions and so needs no simultaneous factor
FEWEST_EFFECTIVE = 4.0  # subjects behind an estimate: fewer give no usable standard error


class CurveBands:
    """The bands of one fit, which share its residuals."""

    def __init__(self, model: Trajectories) -> None:
        self._model, self._flat, values = model, model.flat.cautious, model.flat.cohort.values
        self._residuals = self._flat.apply(lambda part, own: part.white_residuals(own, 1 / 2), values)
        self._bends = self._flat.apply(MixedModel.standardised_bends, values)

    def band(self, times: Array, covariates: Array, level: float, flips: Flips, on_grid: Flags | None = None) -> Band:
        """Around the curve at covariates (time, covariate). Its half-width is infinite where few subjects were seen.

        The simultaneous factor is found at the times `on_grid`, or at all, and serves those in between too.
        """
        model, subjects = self._model, self._model.flat.cohort.subjects
        rows, signs = model.flat.terms.rows(times, covariates), flips.signs(len(subjects.clusters))[1:]
        shares = subjects.by_cluster(np.square(self._flat.rest.basis @ self._flat.rest.in_basis(rows)))
        counts = shares.sum(axis=0) ** 2 / np.square(shares).sum(axis=0)
        centres = model.shapes(times, covariates)
        errors, missed, largest = np.full(centres.shape, np.inf), np.zeros(centres.shape), []
        for step in (supported := np.flatnonzero(counts > FEWEST_EFFECTIVE)):
            terms = self._flat.apply(partial(_subject_terms, rows[[step]]), self._residuals)
            errors[step] = self._carry(terms, times[step], centres[step])
            own = shares[:, step] / shares[:, step].sum()
            largest.append(largest_t(terms, errors[step].ravel(), own, signs))
            terms = self._flat.apply(partial(_penalty_terms, rows[[step]]), self._bends)
            missed[step] = self._carry(terms, times[step], centres[step])
        if not largest:
            return Band(centres, errors, np.inf)
        # Each time gets its own factor, so that one with few subjects does not widen all the others.
        usual = np.maximum(np.quantile(largest, 0.9, axis=1), 1e-9)
        relative = largest / usual[:, None]
        if on_grid is not None and on_grid[supported].any():
            relative = relative[on_grid[supported]]
        critical = usual * np.quantile(relative.max(axis=0), level, method="higher")
        errors[supported] *= critical[:, None, None]
        return Band(centres, np.hypot(errors, MISSED_DEVIATIONS * missed), float(critical.max()))

    def _carry(self, terms: Array, time: float, centre: Array) -> Array:
        """Turn flat terms (term, D) into tangents at the centre, in place, and give their root sum of squares."""
        chart = self._model.chart
        for some in blocks(len(terms), terms.shape[1], budget=2**17):
            terms[some] = flatten(chart.manifold.horizontal(centre, chart.vectors_at(time, terms[some])), 2)
        return np.sqrt(np.einsum("nd,nd->d", terms, terms)).reshape(centre.shape)


def _subject_terms(row: Array, model: MixedModel, residuals: Array) -> Array:
    subjects = model.own.subjects
    return subjects.clusters.totals(subjects.sums(model.basis @ model.in_basis(row), residuals)[:, 0])


def _penalty_terms(row: Array, model: MixedModel, bends: Array) -> Array:
    return model.penalty_basis @ model.in_basis(row) * bends
