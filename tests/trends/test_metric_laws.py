"""What every metric of `METRICS` obeys, on every manifold of `SPACES`."""

import numpy as np
import pytest

from shapetrend.arrays import flatten, stack
from shapetrend.trends import METRICS

from ..geometry.cases import Draws, assert_close, assert_same_points, every_space

pytestmark = [every_space, pytest.mark.parametrize("kind", METRICS.values(), ids=METRICS)]


def size(tangent):
    return np.linalg.norm(flatten(tangent, 3), axis=-1)


def test_exp_inverts_log(kind, manifold, shape):
    metric, trends = kind(manifold), Draws(manifold, shape).trends(3)
    logs = metric.log(trends[0], trends)
    assert_close(logs[0], 0, 1e-12)
    assert_same_points(manifold, metric.exp(trends[0], logs), trends, 1e-8)


def test_distance_is_a_metric_and_the_size_of_the_log(kind, manifold, shape):
    metric, trends = kind(manifold), Draws(manifold, shape).trends(3)
    table = metric.distance(trends[:, None], trends)
    assert_close(table, table.T, 1e-9)
    assert_close(np.diag(table), 0, 1e-12)
    assert np.all(table[:, None] <= table[:, :, None] + table + 1e-9)
    np.testing.assert_allclose(size(metric.log(trends[0], trends[1:])), table[0, 1:], rtol=1e-4)


def test_a_path_joins_its_ends_in_equal_steps(kind, manifold, shape):
    metric, (a, b) = kind(manifold), Draws(manifold, shape).trends(2)
    path = metric.path(a, b, 3)
    assert_same_points(manifold, path[[0, -1]], np.stack([a, b]), 1e-9)
    np.testing.assert_allclose(metric.distance(path[:-1], path[1:]), metric.distance(a, b) / 3, rtol=1e-4)


def test_trends_that_never_change_lie_apart_in_proportion_to_their_points(kind, manifold, shape):
    draw = Draws(manifold, shape)
    x, y = draw.centre, draw.near(draw.centre, 2, distance=np.array([0.1, 0.3]))
    near, far = kind(manifold).distance(stack(x, x), stack(y, y))
    assert_close(far, 3 * near, 1e-10)


def test_the_mean_minimises_the_squared_distances(kind, manifold, shape):
    metric, draw = kind(manifold), Draws(manifold, shape)
    trends = draw.trends(4)
    mean = metric.mean(trends)
    moves = draw.tangents(mean, length=1e-4) * np.array([-1, 0, 1])[:, None, None, None]
    behind, here, ahead = np.sum(metric.distance(manifold.exp(mean, moves)[:, None], trends) ** 2, axis=1)
    assert here < min(behind, ahead)
    assert_close((ahead - behind) / 2e-4, 0, 1e-6)


def test_the_mean_of_one_trend_is_that_trend(kind, manifold, shape):
    trend = Draws(manifold, shape).trends(1)
    assert_same_points(manifold, kind(manifold).mean(trend), trend[0], 1e-12)


def test_a_warm_start_gives_the_same_means_and_logs(kind, manifold, shape):
    metric, groups = kind(manifold), Draws(manifold, shape).trends(2, 3)
    means, logs = metric.mean_and_logs(groups, groups[:, 0])
    assert_same_points(manifold, means[1], metric.mean(groups[1]), 1e-8)
    assert_close(logs, metric.log(means[:, None], groups), 1e-8)


def test_field_and_split_describe_a_small_move(kind, manifold, shape):
    metric, draw = kind(manifold), Draws(manifold, shape)
    a, times, step = stack(draw.centre, draw.near(draw.centre, distance=0.1)), np.array([0, 0.3, 1]), 2e-4
    b = manifold.exp(a, draw.tangents(a, length=step) * np.array([1, -1])[:, None, None, None])

    def slope(pair):
        return (pair[0] - pair[1]) / (2 * step)

    tangent = slope(metric.log(a, b))
    moved = manifold.log(manifold.sample(a, times), manifold.sample(b, times))
    velocities = manifold.transport(b[:, 0], a[0], manifold.log(b[:, 0], b[:, 1]))
    assert_close(metric.field(a, tangent, times), slope(moved), 1e-6)
    assert_close(metric.split(a, tangent), stack(slope(moved)[0], slope(velocities)), 1e-5)
