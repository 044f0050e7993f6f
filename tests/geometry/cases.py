"""Every registered manifold at the sizes it is tested at, and random points, tangents and trends on it."""

import numpy as np
import pytest
from scipy.stats import special_ortho_group

from shapetrend.arrays import norm, scale
from shapetrend.geometry import SPACES

POINT_SHAPES = {"kendall": [(6, 2), (8, 3), (10, 4)], "sphere": [(1, 3)]}
OTHER_POINT_SHAPES = [(5, 3)]

every_space = pytest.mark.parametrize(
    ("manifold", "shape"),
    [
        pytest.param(manifold, shape, id=f"{name}-{shape[0]}x{shape[1]}")
        for name, manifold in SPACES.items()
        for shape in POINT_SHAPES.get(name, OTHER_POINT_SHAPES)
    ],
)


class Draws:
    """Seeded draws around one random point, `centre`."""

    def __init__(self, manifold, shape):
        self.manifold, self.shape, self.rng = manifold, shape, np.random.default_rng(0)
        self.centre = manifold.project(self.rng.standard_normal(shape))

    def tangents(self, at, *batch, length=1.0):
        noise = self.rng.standard_normal((*batch, *at.shape))
        vectors = self.manifold.log(at, self.manifold.project(at + scale(0.1 / norm(noise), noise)))
        return scale(length / norm(vectors), vectors)

    def near(self, at, *batch, distance=0.3):
        """Points at that distance from `at`, each by an arbitrary representative."""
        return self.any_representative(self.manifold.exp(at, self.tangents(at, *batch, length=distance)))

    def any_representative(self, points):
        vertical = self.manifold.vertical(points, self.rng.standard_normal(points.shape))
        return turned(points, self.rng) if vertical.any() else points

    def trends(self, *batch, spread=0.15):
        """Trends scattered around one of length 0.4 that starts at the centre."""
        ends = np.stack([self.centre, self.near(self.centre, distance=0.4)])
        return self.near(ends, *batch, distance=spread * self.rng.uniform(0.5, 1.5, (*batch, 2)))

    def series(self, times, *batch, noise=0.05):
        """Noisy observations along random trends."""
        return self.near(self.manifold.sample(self.trends(*batch), times), distance=noise)


def turned(points, rng):
    """Each point under a rotation of its own."""
    rotations = special_ortho_group.rvs(points.shape[-1], size=points[..., 0, 0].size, random_state=rng)
    return points @ rotations.reshape(*points.shape[:-2], *rotations.shape[-2:])


def assert_close(actual, expected, tolerance):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance, equal_nan=False)


def assert_same_points(manifold, actual, expected, tolerance):
    assert_close(manifold.distance(actual, expected), 0, tolerance)


def assert_gradient(value, gradient, manifold, at, direction):
    """Taylor's test: only the true gradient leaves an error that falls with the square of the step."""
    steps = np.array([1e-3, 1e-4, 1e-5])
    values = np.array([value(manifold.exp(at, step * direction)) for step in steps])
    errors = np.abs(values - value(at) - steps * np.vdot(gradient, direction))
    assert_close(np.diff(np.log10(errors)), -2, 0.02)
