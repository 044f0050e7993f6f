"""A linear model on the subjects' logs, with a Freedman-Lane permutation test for each term."""

from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Indices, flatten
from shapetrend.inference.mahalanobis import NO_VARIANCE
from shapetrend.inference.permutation import Permutations, p_values


@dataclass(frozen=True)
class TermTest:
    """What one term adds to the terms that it is adjusted for."""

    statistic: float
    """F, with sums of squares taken over all coordinates."""
    partial_r2: float
    p: float


def coefficients(design: Array, logs: Array) -> Array:
    """Least squares: design (N, column), logs (N, part, k, m) -> (column, part, k, m)."""
    sizes = np.linalg.norm(design, axis=0)  # columns in very different units are not rank-deficient
    return ((np.linalg.pinv(design / sizes) / sizes[:, None]) @ flatten(logs, 3)).reshape(-1, *logs.shape[1:])


def freedman_lane(
    scores: Array, design: Array, term: list[int], adjusted_for: list[int], permutations: Permutations
) -> TermTest:
    """Test the design's columns `term` by permuting the residuals of scores (N, D) on the columns `adjusted_for`."""
    subjects, columns = design.shape
    rest = [column for column in range(columns) if column not in term + adjusted_for]
    basis = np.linalg.qr(design[:, adjusted_for + term + rest])[0]
    nuisance, tested = basis[:, : len(adjusted_for)], slice(len(adjusted_for), len(adjusted_for) + len(term))
    residuals = scores - nuisance @ (nuisance.T @ scores)
    total = np.vdot(residuals, residuals)
    if total < NO_VARIANCE:  # the test would rank rounding errors
        return TermTest(0.0, 0.0, 1.0)

    def ratio(orders: Indices) -> Array:
        """The term's sum of squares over the full model's residual one. Reordering the basis is cheaper."""
        fitted = basis[orders].mT.reshape(-1, subjects) @ residuals
        squares = np.vecdot(fitted, fitted).reshape(len(orders), columns)
        return squares[:, tested].sum(axis=1) / np.maximum(total - squares.sum(axis=1), NO_VARIANCE)

    observed = float(ratio(np.arange(subjects)[None])[0])
    null = np.concatenate([ratio(orders) for _, orders in permutations.blocks(subjects, 125)])
    statistic = observed * (subjects - columns) / len(term)
    return TermTest(statistic, observed / (1 + observed), float(p_values(observed, null)))
