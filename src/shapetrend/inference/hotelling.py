"""Hotelling's two-sample statistic, t² = (v_aᵀ W_a⁻¹ v_a + v_bᵀ W_b⁻¹ v_b) / 2, under permutations.

v_a is the log of group b's mean at group a's mean, and W_a the covariance of group a's logs there.
An order (N,) lists the subjects, and its first `size_a` make group a.
"""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from shapetrend.arrays import Array, Indices, by_columns, flatten, norm
from shapetrend.inference.mahalanobis import beyond_rounding, ridge_of, squared_mahalanobis
from shapetrend.inference.permutation import Permutations
from shapetrend.solvers.linear import conjugate_gradients
from shapetrend.trends import TrendMetric

DIRECT_UP_TO = 100  # past this many subjects and dimensions, a factorisation a permutation is too dear
DOUBLE_UP_TO = 1000  # past this many, permuted statistics are found to six digits, in single precision


class HotellingTest(ABC):
    """The statistic of N subjects, for each covariance form, under any order of them."""

    def __init__(self, subjects: int, size_a: int, forms: Sequence[str], dimension: int, block: int) -> None:
        self.subjects, self.size_a, self.forms, self.dimension = subjects, size_a, forms, dimension
        self._block = min(max(block, 1), 125)

    @abstractmethod
    def statistics(self, orders: Indices) -> Array:
        """(P, N) -> (P, form)."""

    def observed(self) -> Array:
        """The statistic of the groups as given: (form,)."""
        return self.statistics(np.arange(self.subjects)[None])[0]

    def null(self, permutations: Permutations, advance: Callable[[int], object] = int) -> Array:
        """The statistic under each permutation: (P, form), zero for those that belong to other chunks."""
        null = np.zeros((permutations.count, len(self.forms)))
        for numbers, orders in permutations.blocks(self.subjects, self._block):
            null[numbers] = self.statistics(orders)
            advance(len(numbers))
        return null

    def _groups(self, orders: Indices) -> list[Indices]:
        return [np.sort(members) for members in np.split(orders, [self.size_a], axis=1)]


class ExactTest(HotellingTest):
    """Estimates both means and all logs anew for each order."""

    def __init__(self, metric: TrendMetric, trends: Array, size_a: int, forms: Sequence[str]) -> None:
        reduced = metric.manifold.span(trends, axes=2).points
        dimension = 2 * metric.manifold.dimension(trends.shape)
        super().__init__(len(trends), size_a, forms, dimension, block=400_000 // reduced.size)
        pooled = metric.mean(reduced)
        self._trends = by_columns(metric.aligned(pooled, reduced))
        self._metric = metric
        self._spread = float(np.median(norm(self._trends - pooled)))

    def statistics(self, orders: Indices) -> Array:
        return self._statistics(self._quick_metric, orders)

    def observed(self) -> Array:
        return self._statistics(self._metric, np.arange(self.subjects)[None])[0]

    @functools.cached_property
    def _quick_metric(self) -> TrendMetric:
        """The metric for permutations: ten times stricter than one that gets two trial orders right to six digits.

        A solver still takes the step that falls below its tolerance. Where the trends lie close together, that
        step alone gains several digits, so a loose tolerance saves whole iterations at no cost.
        """
        given = np.arange(self.subjects)
        trials = np.stack([given, np.concatenate([given[::2], given[1::2]])])
        exact = self._statistics(self._metric, trials)
        for tolerance in self._spread / self._metric.manifold.unit(self._trends) * np.array([3e-3, 1e-4, 3e-6, 1e-7]):
            if tolerance < 10 * self._metric.tolerance:
                break
            if np.allclose(self._statistics(replace(self._metric, tolerance=tolerance), trials), exact, 1e-6, 0):
                return replace(self._metric, tolerance=tolerance / 10)
        return self._metric

    def _statistics(self, metric: TrendMetric, orders: Indices) -> Array:
        groups = (self._trends[members] for members in self._groups(orders))
        estimates = [metric.mean_and_logs(g, metric.manifold.retract_trends(g.mean(axis=1))) for g in groups]
        means = np.stack([mean for mean, _ in estimates])
        # Any order of coordinates will do, and the transposed one is how logs of shapes lie in memory.
        vectors = beyond_rounding(flatten(metric.log(means, means[::-1]).mT, 3))
        halves = [
            squared_mahalanobis(flatten(logs.mT, 3), vector, self.forms, self.dimension)
            for (_, logs), vector in zip(estimates, vectors, strict=True)
        ]
        return np.mean(halves, axis=0)


class TangentTest(HotellingTest):
    """Permutes fixed vectors: the principal scores (N, rank) of the logs at the pooled mean."""

    def __init__(self, scores: Array, size_a: int, forms: Sequence[str], dimension: int) -> None:
        self._scores = scores
        self._iterative = min(scores.shape) > DIRECT_UP_TO
        block = 125 if self._iterative else 2**19 // scores.size
        super().__init__(len(scores), size_a, forms, dimension, block)

    def statistics(self, orders: Indices) -> Array:
        return self._statistics(orders, quick=min(self._scores.shape) > DOUBLE_UP_TO)

    def observed(self) -> Array:
        return self._statistics(np.arange(self.subjects)[None], quick=False)[0]

    @functools.cached_property
    def _single_scores(self) -> Array:
        return self._scores.astype(np.float32)

    def _statistics(self, orders: Indices, quick: bool) -> Array:
        groups = self._groups(orders)
        shares = [membership(members, self.subjects) / members.shape[1] for members in groups]
        means = [share @ self._scores for share in shares]
        vector = beyond_rounding(means[1] - means[0])

        def half(members: Indices, share: Array, mean: Array) -> Array:
            if not self._iterative:
                return squared_mahalanobis(self._scores[members] - mean[:, None], vector, self.forms, self.dimension)
            by_form = [
                self._ridge_by_iteration(share, mean, vector, members.shape[1], quick)
                if form == "ridge"
                else [
                    squared_mahalanobis(self._scores[rows] - centre, v, [form], self.dimension)[0]
                    for rows, centre, v in zip(members, mean, vector, strict=True)
                ]
                for form in self.forms
            ]
            return np.array(by_form).T

        return np.mean([half(*group) for group in zip(groups, shares, means, strict=True)], axis=0)

    def _ridge_by_iteration(self, share: Array, mean: Array, vector: Array, count: int, quick: bool) -> Array:
        """The pooled covariance is diagonal in the scores and close to each group's, so it preconditions."""
        scores = self._scores
        added = ridge_of(share @ np.vecdot(scores, scores) - np.vecdot(mean, mean), count)[:, None]
        pooled = np.einsum("ij,ij->j", scores, scores) / self.subjects + added
        rows, tolerance = (self._single_scores, 3e-4) if quick else (scores, 1e-5)
        share = share.astype(rows.dtype)

        def apply(x: Array) -> Array:
            squares = (share * (x.astype(rows.dtype, copy=False) @ rows.T)) @ rows
            return squares - mean * np.vecdot(mean, x)[:, None] + added * x

        # The quadratic form's error is the square of the residual.
        return np.vecdot(vector, conjugate_gradients(apply, lambda x: x / pooled, vector, tolerance))


def membership(members: Indices, subjects: int) -> Array:
    """Rows of subject numbers (P, n) as rows of ones and zeros (P, subjects)."""
    marks = np.zeros((len(members), subjects))
    np.put_along_axis(marks, members, 1, axis=1)
    return marks
