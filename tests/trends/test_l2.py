import numpy as np
import pytest
from scipy.integrate import quad

from shapetrend.arrays import stack
from shapetrend.geometry import Kendall, Sphere
from shapetrend.trends import L2Metric, fit_geodesics

from ..geometry.cases import Draws, assert_close, assert_same_points, every_space


def regression(metric, trends):
    """The geodesic nearest to the quadrature points of some trends."""
    times, weights = metric.quadrature
    points = np.concatenate(metric.manifold.sample(trends, times))
    return fit_geodesics(metric.manifold, points, np.tile(times, len(trends)), np.tile(weights, len(trends))).endpoints


def algorithm_1(metric, a, b, steps):
    """The paper's discrete shortest path: replace each inner node by the regression through its neighbours."""
    path = metric.manifold.geodesic(a, b, np.linspace(0, 1, steps + 1)[:, None])
    for _ in range(100):
        before = path.copy()
        for i in range(1, steps):
            path[i] = regression(metric, path[[i - 1, i + 1]])
        if metric.manifold.distance(before, path).max() < 1e-9:
            return path
    raise AssertionError("Algorithm 1 did not converge")


@every_space
@pytest.mark.parametrize("steps", [2, 3])
def test_the_path_is_that_of_the_papers_algorithm(manifold, shape, steps):
    metric, (a, b) = L2Metric(manifold), Draws(manifold, shape).trends(2, spread=0.25)
    assert_same_points(manifold, metric.path(a, b, steps), algorithm_1(metric, a, b, steps), 1e-8)


@every_space
@pytest.mark.parametrize("steps", [1, 2, 4])
def test_the_mean_is_a_fixed_point_of_the_papers_alternation(manifold, shape, steps):
    metric, trends = L2Metric(manifold, steps=steps), Draws(manifold, shape).trends(5, spread=0.25)
    mean = metric.mean(trends)
    assert_same_points(manifold, regression(metric, metric.path(mean, trends, steps)[:, 1]), mean, 1e-9)


@every_space
def test_one_step_gives_the_integral_of_the_squared_distance(manifold, shape):
    a, b = Draws(manifold, shape).trends(2)
    integral = quad(lambda t: manifold.distance(manifold.geodesic(*a, t), manifold.geodesic(*b, t)) ** 2, 0, 1)[0]
    assert_close(L2Metric(manifold, steps=1, nodes=10).distance(a, b) ** 2, integral, 1e-13)
    assert_close(L2Metric(manifold, steps=1).distance(a, b) ** 2, integral, 1e-8)


def test_sliding_along_a_great_circle_has_the_flat_distance():
    a, b = np.array([[[np.cos(x), np.sin(x), 0]] for x in (0, 1, 0.3, 0.8)]).reshape(2, 2, 1, 3)
    assert_close(L2Metric(Sphere()).distance(a, b) ** 2, (0.3**2 - 0.3 * 0.2 + 0.2**2) / 3, 1e-14)


def test_the_mean_converges_as_the_steps_grow():
    trends = Draws(Sphere(), (1, 3)).trends(6, spread=0.4)
    means = np.stack([L2Metric(Sphere(), steps=steps).mean(trends) for steps in (1, 2, 4, 8)])
    changes = Sphere().distance(means[:-1], means[1:]).max(axis=1)
    assert_close(changes[:-1] / changes[1:], 4, 0.2)


def test_legs_may_be_worked_in_blocks(monkeypatch):
    metric, trends = L2Metric(Kendall()), Draws(Kendall(), (8, 3)).trends(7)
    mean = metric.mean(trends)
    logs = metric.log(mean, trends)
    for module in ("l2", "metric"):
        monkeypatch.setattr(f"shapetrend.trends.{module}.blocks", lambda *_, **__: [slice(0, 4), slice(4, 7)])
    assert_close(metric.mean(trends), mean, 1e-13)
    assert_close(metric.log(mean, trends), logs, 1e-13)


def test_flat_3d_trends_have_the_planar_mean():
    trends = Draws(Kendall(), (40, 2)).trends(3)
    planar = L2Metric(Kendall()).mean(trends)
    assert_same_points(Kendall(), L2Metric(Kendall()).mean(trends @ np.eye(2, 3)), planar @ np.eye(2, 3), 1e-9)


@every_space
def test_the_mean_of_trends_that_never_change_is_the_mean_point(manifold, shape):
    draw = Draws(manifold, shape)
    points = draw.near(draw.centre, 5)
    assert_same_points(manifold, L2Metric(manifold).mean(stack(points, points)), manifold.mean(points), 1e-9)
