"""The laws of Riemannian geometry, on every manifold of `SPACES`."""

import numpy as np

from shapetrend.arrays import flatten, inner, norm, scale
from shapetrend.geometry import Manifold

from .cases import Draws, assert_close, assert_gradient, assert_same_points, every_space

pytestmark = every_space
TIMES, WEIGHTS = np.array([-0.1, 0.2, 0.5, 1.2]), np.array([0.1, 0.4, 0.2, 0.3])


def test_points_are_fixed_by_projection_and_retraction(manifold, shape):
    draw = Draws(manifold, shape)
    points = draw.near(draw.centre, 4)
    assert_close(manifold.project(points), points, 1e-14)
    assert_close(manifold.retract(points), points, 1e-14)


def test_tangents_fill_the_dimension(manifold, shape):
    draw = Draws(manifold, shape)
    assert np.linalg.matrix_rank(flatten(draw.tangents(draw.centre, 80), 2), 1e-9) == manifold.dimension(shape)


def test_exp_and_log_invert_each_other(manifold, shape):
    draw = Draws(manifold, shape)
    x, lengths = draw.centre, np.array([0, 1e-12, 1e-8, 1e-4, 0.1, 0.5])
    v = draw.tangents(x, 6, length=lengths)
    y = draw.any_representative(manifold.exp(x, v))
    assert_close(manifold.log(x, y), v, 1e-14)
    assert_close(manifold.distance(x, y), lengths, 1e-14)
    assert_same_points(manifold, manifold.exp(y, manifold.log(y, x)), x, 1e-14)


def test_distance_is_a_metric(manifold, shape):
    x, y, z = manifold.project(np.random.default_rng(0).standard_normal((3, 200, *shape)))
    assert_close(manifold.distance(x, x), 0, 1e-14)
    assert_close(manifold.distance(x, y), manifold.distance(y, x), 1e-14)
    assert np.all(manifold.distance(x, z) <= manifold.distance(x, y) + manifold.distance(y, z))


def test_geodesics_follow_exp(manifold, shape):
    draw = Draws(manifold, shape)
    trends = draw.trends(3)
    x, y = trends[:, :1], trends[:, 1:]
    expected = manifold.exp(x, scale(TIMES, manifold.log(x, y)))
    assert_close(manifold.geodesic(x, y, TIMES), expected, 1e-14)
    assert_close(manifold.sample(trends, TIMES), expected, 1e-14)


def test_horizontal_and_vertical_parts(manifold, shape):
    draw = Draws(manifold, shape)
    x, v = draw.centre, draw.rng.standard_normal(shape)
    horizontal, vertical, tangent = manifold.horizontal(x, v), manifold.vertical(x, v), draw.tangents(x)
    assert_close(manifold.horizontal(x, tangent), tangent, 1e-13)
    assert_close(manifold.horizontal(x, horizontal), horizontal, 1e-13)
    assert_close(manifold.vertical(x, vertical), vertical, 1e-13)
    assert_close(manifold.vertical(x, horizontal), 0, 1e-13)
    assert_close(inner(v - horizontal, np.stack([horizontal, tangent])), 0, 1e-13)
    assert_same_points(manifold, manifold.retract(x + 1e-6 * vertical), x, 1e-10)


def test_alignment_keeps_the_point_and_brings_it_nearest(manifold, shape):
    draw = Draws(manifold, shape)
    x, y = draw.centre, draw.near(draw.centre)
    aligned = manifold.align(x, y)
    assert_same_points(manifold, aligned, y, 1e-14)
    assert np.all(norm(aligned - x) <= norm(draw.any_representative(np.stack([y] * 100)) - x))


def test_transport_is_an_isometry_that_carries_the_velocity(manifold, shape):
    draw = Draws(manifold, shape)
    x, y = draw.centre, draw.near(draw.centre, distance=0.5)
    vectors = draw.tangents(x, 3)
    carried = manifold.transport(x, y, vectors)
    assert_close(inner(carried[:, None], carried), inner(vectors[:, None], vectors), 1e-11)
    assert_close(manifold.horizontal(y, carried), carried, 1e-11)
    assert_close(manifold.transport(y, x, carried), vectors, 1e-11)
    assert_close(manifold.transport(x, y, manifold.log(x, y)), -manifold.log(y, x), 1e-11)


def test_connection_is_the_derivative_of_transport(manifold, shape):
    draw = Draws(manifold, shape)
    x, (v, w) = draw.centre, draw.tangents(draw.centre, 2)
    ahead, behind = (manifold.transport(x, manifold.exp(x, step * v), w) for step in (1e-5, -1e-5))
    assert_close((ahead - behind) / 2e-5, manifold.connection(x, v, w), 1e-8)


def test_curvature_matches_holonomy(manifold, shape):
    draw = Draws(manifold, shape)
    x, (a, b, c) = draw.centre, draw.tangents(draw.centre, 3)

    def turn_by_area(side):
        y, z = manifold.exp(x, side * a), manifold.exp(x, side * b)
        back = manifold.transport(z, x, manifold.transport(y, z, manifold.transport(x, y, c)))
        return (c - back) / (side**2 / 2)

    assert_close((turn_by_area(1e-3) + turn_by_area(-1e-3)) / 2, manifold.curvature(x, a, b, c), 1e-5)


def test_curvature_has_its_symmetries(manifold, shape):
    draw = Draws(manifold, shape)
    a, b, c, d = draw.tangents(draw.centre, 4)

    def curvature(*vectors):
        return manifold.curvature(draw.centre, *vectors)

    assert_close(curvature(a, b, c), -curvature(b, a, c), 1e-13)
    assert_close(curvature(a, b, c) + curvature(b, c, a) + curvature(c, a, b), 0, 1e-13)
    assert_close(inner(curvature(a, b, c), d), inner(curvature(c, d, a), b), 1e-13)


def test_gradient_of_the_misfit(manifold, shape):
    draw = Draws(manifold, shape)
    trend, points = draw.trends(), draw.near(draw.centre, 4)
    gradient = manifold.misfit(trend, TIMES, WEIGHTS, points)[1]

    def value(trend):
        return WEIGHTS @ manifold.distance(manifold.sample(trend, TIMES), points) ** 2

    assert_close(manifold.horizontal(trend, gradient), gradient, 1e-13)
    assert_gradient(value, gradient, manifold, trend, draw.tangents(trend))


def test_gradient_of_the_path_misfit(manifold, shape):
    draw = Draws(manifold, shape)
    path = manifold.retract_trends(draw.trends(4))
    gradient = manifold.path_misfit(path, TIMES, WEIGHTS)[1]

    def value(path):
        points = manifold.sample(path, TIMES)
        return np.sum(WEIGHTS * manifold.distance(points[:-1], points[1:]) ** 2)

    assert_gradient(value, gradient, manifold, path, draw.tangents(path))


def test_gradient_of_the_spread(manifold, shape):
    draw = Draws(manifold, shape)
    x, points = draw.centre, draw.near(draw.centre, 4)
    gradient = manifold.spread(x, WEIGHTS, points)[1]
    assert_gradient(lambda x: WEIGHTS @ manifold.distance(x, points) ** 2, gradient, manifold, x, draw.tangents(x))


def test_shortcuts_equal_their_plain_forms(manifold, shape):
    draw = Draws(manifold, shape)
    paths = draw.trends(4, 3)
    paths[1] = paths[1, :1]  # a path that stands still
    paths[2, :, 1] = paths[2, :, 0]  # trends that never change
    paths[3, :, 1] = draw.near(paths[3, :, 0], distance=1e-7)
    paths = manifold.retract_trends(paths)
    quick, plain = manifold.path_misfit(paths, TIMES, WEIGHTS), Manifold.path_misfit(manifold, paths, TIMES, WEIGHTS)
    assert_close(quick[0], plain[0], 1e-13)
    assert_close(quick[1], plain[1], 1e-13)
    pairs = (paths[:, :1], paths, TIMES, WEIGHTS)
    assert_close(manifold.pointwise_log(*pairs), Manifold.pointwise_log(manifold, *pairs), 1e-13)


def test_frechet_mean_balances_the_logs(manifold, shape):
    draw = Draws(manifold, shape)
    points = draw.near(draw.centre, 2, 4)
    logs = manifold.log(manifold.mean(points, 7 * WEIGHTS)[:, None], points)
    assert_close(scale(WEIGHTS, logs).sum(axis=1), 0, 1e-10)


def test_frechet_mean_of_two_points_lies_on_their_geodesic(manifold, shape):
    ends = Draws(manifold, shape).trends()
    assert_same_points(manifold, manifold.mean(ends, np.array([3.0, 1.0])), manifold.geodesic(*ends, 0.25), 1e-10)
