"""Kendall's shape space, in any dimension m >= 2."""

import math

import numpy as np
from numpy.typing import ArrayLike

from shapetrend.arrays import Array, inner, scale, stack
from shapetrend.geometry.gram import PathProducts
from shapetrend.geometry.manifold import Manifold
from shapetrend.geometry.reduction import CholeskySpan, HouseholderSpan, Span
from shapetrend.geometry.rotations import SkewSylvester, nearest_rotation
from shapetrend.geometry.sphere import Sphere

PRE_SHAPES = Sphere()
QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])


class Kendall(Manifold):
    """Configurations of k landmarks in m dimensions, without position, size and rotation.

    A shape is represented by a pre-shape: a centred (k, m) array of norm one, rotated from the right.
    Between aligned pre-shapes the sphere's great circle is horizontal, so it is the geodesic of shapes.
    With S = xᵀx, let Ω(a, b) be the skew solution of SΩ + ΩS = bᵀa - aᵀb. Then, by O'Neill's formulas,

        a parallel field obeys   W' = -<W, v> x + x Ω(v, W)
        and the curvature is     R(a, b)c = <b, c> a - <a, c> b + hor(2c Ω(a, b) - a Ω(b, c) + b Ω(a, c)).

    Only `project` centres, so that everything else also holds for reduced points.
    """

    def dimension(self, shape: tuple[int, ...]) -> int:
        k, m = shape[-2:]
        m = min(m, k - 1)  # fewer landmarks than that span a smaller space
        return (k - 1) * m - 1 - m * (m - 1) // 2

    def project(self, x: Array) -> Array:
        shifted = x - x[..., :1, :]  # exactly zero where all landmarks coincide
        return PRE_SHAPES.project(shifted - shifted.mean(axis=-2, keepdims=True))

    def retract(self, x: Array) -> Array:
        return PRE_SHAPES.retract(x)

    def rotation(self, x: Array, y: Array, unique: bool = True) -> Array:
        """The rotation R (..., m, m) that brings y R nearest to x."""
        return nearest_rotation(y.mT @ x, unique)

    def align(self, x: Array, y: Array) -> Array:
        return y @ self.rotation(x, y, unique=False)

    def distance(self, x: Array, y: Array) -> Array:
        return PRE_SHAPES.distance(x, self.align(x, y))

    def exp(self, x: Array, v: Array) -> Array:
        return PRE_SHAPES.exp(x, v)

    def log(self, x: Array, y: Array) -> Array:
        return PRE_SHAPES.log(x, y @ self.rotation(x, y))

    def geodesic(self, x: Array, y: Array, t: ArrayLike) -> Array:
        return PRE_SHAPES.geodesic(x, y @ self.rotation(x, y), t)

    def sample(self, trends: Array, times: Array) -> Array:
        x, y = np.unstack(trends, axis=-3)
        return PRE_SHAPES.sample(stack(x, y @ self.rotation(x, y)), times)

    def vertical(self, x: Array, v: Array) -> Array:
        return x @ SkewSylvester(x.mT @ x)(x.mT @ v)

    def horizontal(self, x: Array, v: Array) -> Array:
        return PRE_SHAPES.horizontal(x, v) - self.vertical(x, v)

    def connection(self, x: Array, velocity: Array, w: Array) -> Array:
        return PRE_SHAPES.connection(x, velocity, w) + x @ SkewSylvester(x.mT @ x)(w.mT @ velocity)

    def transport(self, x: Array, y: Array, v: Array) -> Array:
        rotation = self.rotation(x, y)
        if x.shape[-1] > 2:
            return super().transport(x, y, v) @ rotation.mT
        y = y @ rotation
        middle = x + y
        twist = scale(2 * inner(v, y @ QUARTER_TURN) / inner(middle, middle), middle @ QUARTER_TURN)
        return (PRE_SHAPES.transport(x, y, v) - twist) @ rotation.mT

    def curvature(self, x: Array, a: Array, b: Array, c: Array) -> Array:
        solve = SkewSylvester(x.mT @ x)
        twist = 2 * c @ solve(b.mT @ a) - a @ solve(c.mT @ b) + b @ solve(c.mT @ a)
        return PRE_SHAPES.curvature(x, a, b, c) + PRE_SHAPES.horizontal(x, twist) - x @ solve(x.mT @ twist)

    def geodesic_adjoint(self, x: Array, y: Array, times: Array, vectors: Array) -> Array:
        rotation = self.rotation(x, y)
        y = y @ rotation
        at_x, at_y = np.unstack(PRE_SHAPES.geodesic_adjoint(x, y, times, vectors), axis=-3)
        turn = SkewSylvester(x.mT @ y)(y.mT @ at_y)  # moving either end also turns the aligned y
        return stack(at_x + y @ turn, (at_y - x @ turn) @ rotation.mT)

    def path_misfit(self, paths: Array, times: Array, weights: Array) -> tuple[Array, Array]:
        return PathProducts(paths, times).misfit(weights)

    def pointwise_log(self, a: Array, b: Array, times: Array, factors: Array) -> Array:
        return PathProducts(np.stack(np.broadcast_arrays(a, b), axis=-4), times).first_logs(factors)

    def span(self, points: Array, axes: int, for_mean: bool = False) -> Span:
        k, m = points.shape[-2:]
        columns = math.prod(points.shape[-2 - axes : -2]) * m
        if k <= 2 * columns:
            return Span(points)
        return CholeskySpan(points, axes) if for_mean else HouseholderSpan(points, axes)
