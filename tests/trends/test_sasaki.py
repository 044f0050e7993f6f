import numpy as np

from shapetrend.arrays import inner, stack
from shapetrend.geometry import Sphere
from shapetrend.trends import SasakiMetric

from ..geometry.cases import Draws, assert_close, assert_same_points, every_space

SPHERE = Sphere()
QUARTER_CIRCLE = np.eye(3)[:2, None]


def foot_and_velocity(manifold, trends):
    start, end = np.unstack(trends, axis=-3)
    return start, manifold.log(start, end)


def chart(manifold, a, b):
    """The step from a to b: the foot's log, and the change of the transported velocity."""
    (p, u), (q, w) = foot_and_velocity(manifold, a), foot_and_velocity(manifold, b)
    return stack(manifold.log(p, q), manifold.transport(q, p, w) - u)


@every_space
def test_a_change_of_velocity_alone_is_a_straight_line(manifold, shape):
    draw = Draws(manifold, shape)
    x, (u, w) = draw.centre, draw.tangents(draw.centre, 2, length=0.3)
    log = SasakiMetric(manifold).log(stack(x, manifold.exp(x, u)), stack(x, manifold.exp(x, w)))
    assert_close(log, stack(0 * x, w - u), 1e-10)


@every_space
def test_a_parallel_velocity_follows_the_geodesic_of_the_foot(manifold, shape):
    draw = Draws(manifold, shape)
    x, (u, v) = draw.centre, draw.tangents(draw.centre, 2, length=0.3)
    y = manifold.exp(x, v)
    reached = SasakiMetric(manifold).exp(stack(x, manifold.exp(x, u)), stack(v, 0 * v))
    assert_same_points(manifold, reached, stack(y, manifold.exp(y, manifold.transport(x, y, u))), 1e-10)


@every_space
def test_a_path_is_stationary_for_an_energy_that_knows_no_curvature(manifold, shape):
    draw = Draws(manifold, shape)
    path = SasakiMetric(manifold).path(*draw.trends(2, spread=0.25), 16)
    bump = np.sin(np.linspace(0, np.pi, 17))[:, None, None, None]
    move = 1e-4 * bump * manifold.log(path, draw.near(path[8]))

    def energy(path):
        steps = chart(manifold, path[:-1], path[1:])
        return 16 * inner(steps, steps).sum()

    assert_close((energy(manifold.exp(path, move)) - energy(manifold.exp(path, -move))) / 2e-4, 0, 1e-4)


def test_the_log_converges_where_plain_shooting_diverges():
    metric = SasakiMetric(SPHERE)
    noise = np.random.default_rng(0).normal(0, np.pi / 12, (2, 150, 2, 1, 3))
    a, b = SPHERE.exp(QUARTER_CIRCLE, SPHERE.horizontal(QUARTER_CIRCLE, noise))
    log, target = metric.log(a, b), chart(SPHERE, a, b)
    assert_same_points(SPHERE, metric.exp(a, log), b, 1e-9)
    assert np.all(inner(log, log).sum(axis=1) <= inner(target, target).sum(axis=1))

    guess = 1.001 * log  # plain shooting runs away even from here
    for _ in range(12):
        guess += target - chart(SPHERE, a, metric.exp(a, guess))
    assert np.abs(guess - log).max() > 0.01


def test_means_of_widely_spread_long_trends_balance_their_logs():
    metric = SasakiMetric(SPHERE)
    noise = np.random.default_rng(0).normal(0, np.pi / 12, (8, 25, 2, 1, 3))
    trends = SPHERE.exp(QUARTER_CIRCLE, SPHERE.horizontal(QUARTER_CIRCLE, noise))
    assert_close(metric.log(metric.mean(trends)[:, None], trends).mean(axis=1), 0, 1e-8)
