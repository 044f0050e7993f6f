"""The best linear unbiased predictor of a new subject's shape, on the logs at its group's mean trend."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, flatten, mix, norm, scale
from shapetrend.errors import InputError
from shapetrend.geometry import Manifold
from shapetrend.inference.pca import principal_axes
from shapetrend.solvers.linear import conjugate_gradients
from shapetrend.trends import TrendMetric


@dataclass(frozen=True)
class Covariance:
    """A covariance of vectors (part, k, m): rowsᵀ rows + separable ⊗ I."""

    rows: Array
    separable: Array

    def __call__(self, vectors: Array) -> Array:
        low_rank = flatten(vectors, 3) @ self.rows.T @ self.rows
        return low_rank.reshape(vectors.shape) + mix(self.separable, vectors)


@dataclass(frozen=True)
class Predictor:
    """A subject deviates from the mean trend by a Jacobi field J, and a visit adds noise: r_j = J(t_j) + ε_j.

    With all vectors carried to the trend's start, J(t) = L_t θ for θ = (J(0), J'(0)). If θ has the covariance B
    and ε has N, the predictor is θ = B Lᵀ (L B Lᵀ + N)⁻¹ r.
    """

    manifold: Manifold
    mean: Array
    between: Covariance
    noise: Covariance

    @classmethod
    def fit(cls, metric: TrendMetric, mean: Array, trends: Array, visits: Sequence[tuple[Array, Array]]) -> "Predictor":
        """Estimate B and N from a group: its mean, its trends (n, 2, k, m), and each subject's (times, points).

        Sample covariances of few subjects in many dimensions overfit, so both are shrunk towards the form in
        which all coordinates vary alike, by the weight 2d / (n + 2d) for the effective dimension d.
        """
        manifold, count = metric.manifold, len(trends)
        freedom = sum(len(times) - 2 for times, _ in visits)
        if count < 3 or freedom == 0:
            raise InputError(
                "Prediction needs a group of at least three subjects, one of them with three observations, "
                "to tell noise from change. Add data or merge groups."
            )
        residuals = np.concatenate(
            [_residuals(manifold, mean[0], trend, *series) for trend, series in zip(trends, visits, strict=True)]
        ) / np.sqrt(freedom)
        effects = metric.split(mean, metric.log(mean, trends))
        effects = (effects - effects.mean(axis=0)) / np.sqrt(count - 1)
        noise = max(np.vdot(residuals, residuals), 1e-9 * np.vdot(effects, effects), 1e-24)

        # A fitted trend holds some of the noise too. Where that is the identity, take it off the eigenvalues.
        fitting = noise * np.mean([np.linalg.inv(_lines(t).T @ _lines(t)) for t, _ in visits], axis=0)
        root = np.linalg.cholesky(fitting)
        values, axes = np.linalg.eigh(_summed_products(mix(np.linalg.inv(root), effects)))
        kept = np.sqrt(1 - 1 / np.maximum(values, 1))
        effects = mix(root @ (axes * kept) @ axes.T @ np.linalg.inv(root), effects)

        dimension = min(_effective_dimension(effects), manifold.dimension(mean.shape))
        weight = 2 * dimension / (count + 2 * dimension)

        def shrunk(vectors: Array, products: Array) -> Covariance:
            singular, directions = principal_axes(flatten(vectors, 3))
            return Covariance(np.sqrt(1 - weight) * singular[:, None] * directions, weight / dimension * products)

        between = shrunk(effects, _summed_products(effects))
        return cls(manifold, mean, between, shrunk(residuals[:, None], np.array([[noise]])))

    def predict(self, times: Array, points: Array, at: Array) -> Array:
        """From visits (subject, T, k, m) at the times (T,), the shapes (subject, A, k, m) at the times `at`."""
        manifold, start = self.manifold, self.mean[0]
        along = manifold.sample(self.mean, times)
        deviations = manifold.transport(along, start, manifold.log(along, points))

        def effects(z: Array) -> Array:
            return self.between(self._jacobi(times, z[:, :, None]).sum(axis=1))

        def covariance(flat: Array) -> Array:
            z = flat.reshape(deviations.shape)
            signal = self._jacobi(times, effects(z)[:, None]).sum(axis=2)
            return flatten(signal + self.noise(z[:, :, None])[:, :, 0], 3)

        separable = _lines(times) @ self.between.separable @ _lines(times).T
        inverse = np.linalg.inv(separable + self.noise.separable * np.eye(len(times)))
        solved = conjugate_gradients(
            covariance,
            lambda flat: flatten(mix(inverse, flat.reshape(deviations.shape)), 3),
            flatten(deviations, 3),
            tolerance=1e-9,
        )
        field = self._jacobi(at, effects(solved.reshape(deviations.shape))[:, None]).sum(axis=2)
        return self._moved(at, field)

    def _jacobi(self, times: Array, vectors: Array) -> Array:
        """cos(t√R) on part 0 and sin(t√R)/√R on part 1 of (..., T, part, k, m), for R = R(·, u)u at the start.

        This is exact where the curvature is parallel: on the sphere and for planar shapes.
        """
        start = self.mean[0]
        velocity = self.manifold.log(*self.mean)
        size = norm(vectors).max()
        total = np.zeros(np.broadcast_shapes(vectors.shape, (len(times), 2, 1, 1)))
        for order in range(0, 120, 2):
            factors = np.stack([times**power / float(math.factorial(power)) for power in (order, order + 1)], axis=-1)
            total += scale(factors, vectors)
            if np.abs(factors).max() * norm(vectors).max() <= 1e-13 * size:
                break
            vectors = -self.manifold.curvature(start, vectors, velocity, velocity)
        return total

    def _moved(self, times: Array, field: Array) -> Array:
        along = self.manifold.sample(self.mean, times)
        return self.manifold.exp(along, self.manifold.transport(self.mean[0], along, field))


def _residuals(manifold: Manifold, start: Array, trend: Array, times: Array, points: Array) -> Array:
    """A subject's residuals from its own trend, carried to `start`."""
    span = manifold.span(np.concatenate([start[None], trend, points]), axes=1)
    start, trend, points = np.split(span.points, [1, 3])
    fitted = manifold.sample(trend, times)
    return span.lift(manifold.transport(fitted, start, manifold.log(fitted, points)))


def _lines(times: Array) -> Array:
    return np.stack([np.ones_like(times), times], axis=-1)


def _summed_products(effects: Array) -> Array:
    """(n, 2, k, m) -> the 2 x 2 products of baseline and change, summed over subjects and coordinates."""
    return np.einsum("nikm,njkm->ij", effects, effects)


def _effective_dimension(effects: Array) -> float:
    """trace(C)² / trace(C²) for the covariance C of a part; products within a subject would bias it down."""
    vectors = flatten(effects, 3)
    products = vectors @ vectors.T
    own = np.diag(products)
    across = float(np.vdot(products, products) - np.vdot(own, own))
    return max(1.0, (own.sum() ** 2 - np.vdot(own, own)) / max(across, 1e-300))
