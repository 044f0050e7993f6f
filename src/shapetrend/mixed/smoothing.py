"""How much each curve may bend, by restricted maximum likelihood.

A curve's rows of the penalty count as random, with the variance τσ². Shapes bend along a few *leading* directions and
hardly at all along the rest, so those two parts of the coordinates each get their own τ. With one for both, either
the bend would be flattened, or noise in all other directions would pass for bends.
"""

from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Flags
from shapetrend.mixed.bends import BendEvidence
from shapetrend.mixed.reml import MixedModel
from shapetrend.mixed.subjects import effective_dimension
from shapetrend.mixed.terms import Penalty

FREEDOM = 10  # the variance that the rest gets for a leading bend, over that bend's own
NOISE_ROWS = 100  # residuals from which the noise's effective dimension is estimated


@dataclass(frozen=True)
class Smoothing:
    """How the penalty's rows are scaled, for the leading directions and for the rest."""

    fitted: Array
    """The matrices (2, row, row) that multiply them in the fit: 1 / √τ, and more for the components that it drops."""
    allowed: Array
    """The √τ (2, row) that divide them in tests and bands: no less than any bend that the data could hide."""
    direction_weights: Array
    """(direction, visit). Times the visits' values, they give the leading directions, which are orthonormal."""
    leading_bends: Array
    """The rows of the penalty as fitted along each of those, in units of the noise: (row, direction)."""
    leading_noise: float
    """The share of the noise that lies along them."""

    @classmethod
    def none(cls, rows: int, visits: int) -> "Smoothing":
        return cls(np.zeros((2, rows, rows)), np.full((2, rows), np.inf), np.empty((0, visits)), np.empty((rows, 0)), 0)

    def penalties(self, rows: Array, cautious: bool, kept: Flags | slice = slice(None)) -> Array:
        """The `kept` rows of the penalty, given as (row, column), scaled for each part: (2, row, column).

        The leading directions were found with noise from all others. So that the errors show it, the rest is free
        to bend in just the ways that the leading directions do.
        """
        scalings = np.eye(len(rows)) / self.allowed[:, kept, None] if cautious else self.fitted[:, kept][:, :, kept]
        leading, rest = scalings @ rows
        axes, sizes, _ = np.linalg.svd(scalings[1] @ self.leading_bends[kept], full_matrices=False)
        rest = rest - (axes * (1 - (1 + FREEDOM * sizes**2) ** -0.5)) @ (axes.T @ rest)
        return np.array([leading, rest])


def choose_smoothing(pilot: MixedModel, design: Array, penalty: Penalty, visits: Array, values: Array) -> Smoothing:
    """For values (visit, D), with the covariance of a `pilot` fit. `visits` (row,) is N for each row's curve."""
    if not len(penalty.rows):
        return Smoothing.none(0, len(values))
    curves = BendEvidence(pilot, design, penalty, visits)
    scores = curves.score_weights @ values
    spread = float(np.square(curves.centred @ scores).sum() / len(values))
    noise = max(pilot.noise, 1e-16 * spread, 1e-200)
    dimension = effective_dimension(_some_residuals(pilot, values), values.shape[1])

    combinations = curves.leading_directions(scores / np.sqrt(noise), dimension) / np.sqrt(noise)
    directions = combinations @ scores
    residuals = pilot.white_residuals(values @ directions.T)
    variances = np.vecdot(residuals.T, residuals.T) / max(len(values) - pilot.design.shape[1], 1)
    variances = np.maximum(variances, 1e-3 * noise / values.shape[1])
    along = scores @ directions.T
    rest_noise = max(noise - variances.sum(), 1e-3 * noise)

    rest_scores = (scores - along @ directions) / np.sqrt(rest_noise)
    if len(directions):
        leading = curves.choose(along / np.sqrt(len(directions) * variances), len(directions))
        courses, bends = curves.fit(leading.scaling, along)
        rest = curves.choose(rest_scores, dimension, courses / np.linalg.norm(courses, axis=0))
    else:
        leading = rest = curves.choose(rest_scores, dimension)
        bends = np.empty((len(visits), 0))
    least = curves.unseen(rest_scores, dimension, rest.deviations, spread / noise)
    return Smoothing(
        fitted=np.array([leading.scaling, rest.scaling]),
        allowed=np.maximum([leading.deviations, rest.deviations], least),
        direction_weights=combinations @ curves.score_weights,
        leading_bends=bends / np.sqrt(noise),
        leading_noise=1 - rest_noise / noise,
    )


def _some_residuals(pilot: MixedModel, values: Array) -> Array:
    """A sample of the whitened residuals, without a copy of all."""
    chosen = pilot.own.subjects.sample_visits(NOISE_ROWS)
    picks = -pilot.basis @ pilot.basis[chosen].T
    picks[chosen, np.arange(len(chosen))] += 1
    return pilot.on_visits(picks).T @ values
