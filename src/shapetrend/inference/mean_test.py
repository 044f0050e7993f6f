"""Whether a sum over independent clusters differs from zero."""

import numpy as np

from shapetrend.arrays import Array
from shapetrend.clusters import Clusters
from shapetrend.inference.mixed.flips import Flips, exact_floor, rank_of_first


def p_of_zero_sum(terms: Array, clusters: np.ndarray, flips: Flips) -> float:
    """By flipping the signs of whole clusters' terms (row, D). The statistic is the squared length of the sum."""
    totals = Clusters.of(clusters).totals(terms)
    totals = totals[np.argsort(np.vecdot(totals, totals), kind="stable")]  # an order that no name changes
    signs = flips.signs(len(totals))
    squares = (
        np.vecdot(signs @ (totals @ totals.T), signs)
        if totals.shape[1] > len(totals)
        else np.square(signs @ totals).sum(axis=1)
    )
    return max(rank_of_first(squares), exact_floor(len(totals)))
