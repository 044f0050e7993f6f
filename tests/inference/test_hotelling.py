import tracemalloc

import numpy as np
import pytest

from shapetrend.arrays import flatten
from shapetrend.geometry import Kendall, Sphere
from shapetrend.inference.hotelling import ExactTest, TangentTest
from shapetrend.inference.mahalanobis import leave_one_out_distances, squared_mahalanobis
from shapetrend.inference.pca import principal_scores
from shapetrend.inference.permutation import Permutations, p_values
from shapetrend.trends import METRICS, L2Metric, SasakiMetric

from ..geometry.cases import Draws

FORMS = ["ridge", "pinv"]


def plain_mahalanobis(logs, vector, dimension):
    """Both forms from the full covariance matrix."""
    count, covariance = len(logs), logs.T @ logs / len(logs)
    ridged = covariance + np.trace(covariance) / (count - 1) * np.eye(len(vector))
    values, axes = np.linalg.eigh(covariance)
    kept = slice(-min(count - 1, dimension), None)
    return np.array([vector @ np.linalg.solve(ridged, vector), np.sum((vector @ axes[:, kept]) ** 2 / values[kept])])


def plain_t2(metric, a, b):
    mean_a, mean_b, dimension = metric.mean(a), metric.mean(b), 2 * metric.manifold.dimension(a.shape)
    halves = [
        plain_mahalanobis(flatten(metric.log(own, group), 3), metric.log(own, other).ravel(), dimension)
        for group, own, other in [(a, mean_a, mean_b), (b, mean_b, mean_a)]
    ]
    return np.mean(halves, axis=0)


def papers_t2(a, b):
    gap = b.mean(axis=0) - a.mean(axis=0)
    return sum(gap @ np.linalg.inv(np.cov(group.T, bias=True)) @ gap for group in (a, b)) / 2


def some_orders(subjects, count):
    return next(Permutations(count, seed=0).blocks(subjects, count))[1]


@pytest.mark.parametrize(("count", "size", "dimension"), [(12, 4, 4), (12, 6, 4), (6, 30, 30), (8, 30, 4)])
def test_mahalanobis_forms_equal_their_definitions(count, size, dimension):
    vector, *logs = np.random.default_rng(0).standard_normal((count + 1, size))
    logs -= np.mean(logs, axis=0)
    expected = plain_mahalanobis(logs, vector, dimension)
    np.testing.assert_allclose(squared_mahalanobis(logs, vector, FORMS, dimension), expected, rtol=1e-12)


def test_pinv_drops_eigenvalues_that_are_rounding():
    logs = np.linalg.qr(np.random.default_rng(0).standard_normal((9, 3))).Q * [3, 6, 1e-6]
    assert squared_mahalanobis(logs, np.ones(3), ["pinv"], 3) == pytest.approx([1 + 1 / 4])


def test_on_vectors_pinv_is_the_papers_formula():
    vectors = np.random.default_rng(0).standard_normal((25, 4)) * [1, 2, 0.1, 5]
    observed = TangentTest(principal_scores(vectors), 10, ["pinv"], 4).observed()
    assert observed == pytest.approx([papers_t2(vectors[:10], vectors[10:])], rel=1e-11)


@pytest.mark.parametrize("kind", METRICS.values(), ids=METRICS)
def test_on_a_tiny_patch_of_the_sphere_pinv_is_the_papers_formula(kind):
    ends = np.random.default_rng(0).standard_normal((25, 4))
    trends = Sphere().project(np.insert(1e-4 * ends.reshape(25, 2, 1, 2), 2, 1, axis=-1))
    observed = ExactTest(kind(Sphere()), trends, 10, ["pinv"]).observed()
    assert observed == pytest.approx([papers_t2(ends[:10], ends[10:])], rel=1e-6)


@pytest.mark.parametrize(
    ("metric", "shape", "spread"),
    [
        pytest.param(L2Metric(Sphere()), (1, 3), 0.3, id="l2-sphere"),
        pytest.param(L2Metric(Kendall()), (5, 2), 0.2, id="l2-planar"),
        pytest.param(L2Metric(Kendall()), (6, 3), 0.2, id="l2-wide-3d"),
        pytest.param(L2Metric(Kendall()), (20, 3), 0.02, id="l2-close-3d"),
        pytest.param(SasakiMetric(Sphere()), (1, 3), 0.3, id="sasaki-sphere"),
        pytest.param(SasakiMetric(Kendall()), (20, 3), 0.02, id="sasaki-close-3d"),
    ],
)
def test_permuted_statistics_equal_a_plain_estimate(metric, shape, spread):
    trends, orders = Draws(metric.manifold, shape).trends(11, spread=spread), some_orders(11, 2)
    expected = [plain_t2(metric, *np.split(trends[order], [5])) for order in orders]
    np.testing.assert_allclose(ExactTest(metric, trends, 5, FORMS).statistics(orders), expected, rtol=1e-5)


def test_the_loose_tolerance_of_close_trends_keeps_six_digits():
    draw, metric = Draws(Kendall(), (200, 3)), L2Metric(Kendall())
    trends, orders = draw.near(np.stack([draw.centre] * 2), 12, distance=0.02), some_orders(12, 4)
    expected = [ExactTest(metric, trends[order], 6, FORMS).observed() for order in orders]
    np.testing.assert_allclose(ExactTest(metric, trends, 6, FORMS).statistics(orders), expected, rtol=1e-6)


def test_the_observed_groups_count_when_a_permutation_repeats_them():
    test = ExactTest(L2Metric(Kendall()), Draws(Kendall(), (6, 3)).trends(10, spread=0.25), 5, FORMS)
    repeats = test.statistics(np.array([[4, 3, 2, 1, 0, 9, 8, 7, 6, 5], [5, 6, 7, 8, 9, 0, 1, 2, 3, 4]]))
    assert [p_values(t2, null) for t2, null in zip(test.observed(), repeats.T, strict=True)] == [1, 1]


def test_identical_trends_do_not_differ():
    draw = Draws(Kendall(), (6, 3))
    trends = draw.any_representative(np.stack([draw.trends()] * 10))
    test = ExactTest(L2Metric(Kendall()), trends, 5, FORMS)
    null = test.null(Permutations(19, seed=0))
    assert [p_values(t2, column) for t2, column in zip(test.observed(), null.T, strict=True)] == [1, 1]


def test_the_iterative_tangent_test_equals_the_direct_one():
    vectors = np.random.default_rng(0).standard_normal((130, 150)) / np.arange(1, 151)
    vectors[:50] += 0.05
    orders, expected = np.vstack([np.arange(130), some_orders(130, 3)]), []
    for order in orders:
        a, b = np.split(vectors[order], [50])
        gap = a.mean(axis=0) - b.mean(axis=0)
        expected.append(sum(plain_mahalanobis(group - group.mean(axis=0), gap, 150) for group in (a, b)) / 2)
    test = TangentTest(principal_scores(vectors), 50, FORMS, 150)
    np.testing.assert_allclose(test.statistics(orders), expected, rtol=1e-8)


def exact_test():
    return ExactTest(L2Metric(Kendall()), Draws(Kendall(), (6, 3)).trends(7), 3, FORMS)


def direct_test():
    return TangentTest(principal_scores(np.random.default_rng(0).standard_normal((12, 20))), 5, FORMS, 20)


def iterative_test():
    return TangentTest(principal_scores(np.random.default_rng(0).standard_normal((110, 105))), 50, ["ridge"], 105)


@pytest.mark.parametrize("make", [exact_test, direct_test, iterative_test])
def test_the_null_is_the_same_to_the_bit_in_any_chunks(make):
    counted = []
    whole = make().null(Permutations(260, seed=3), counted.append)
    assert whole.all() and sum(counted) == 260
    for chunks in (2, 5):
        assert np.array_equal(sum(make().null(Permutations(260, 3, "", i, chunks)) for i in range(chunks)), whole)


def test_memory_does_not_grow_with_the_permutations():
    test, peaks = direct_test(), []
    for count in (125, 1250):
        tracemalloc.start()
        test.null(Permutations(count, seed=0))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.parametrize("shape", [(12, 3), (8, 40)])
def test_leave_one_out_distances_equal_brute_force(shape):
    logs, expected = np.random.default_rng(0).standard_normal(shape), []
    logs[0] *= 30
    for i, own in enumerate(logs):
        others = np.delete(logs, i, axis=0)
        expected.append(plain_mahalanobis(others - others.mean(axis=0), own - others.mean(axis=0), 1)[0] ** 0.5)
    np.testing.assert_allclose(leave_one_out_distances(logs), expected, rtol=1e-9)


@pytest.mark.parametrize("width", [1010, 1300])
def test_a_large_study_gets_the_statistics_of_a_direct_solve(width):
    rng = np.random.default_rng(0)
    vectors = rng.standard_normal((1100, width)) / np.arange(1, width + 1) ** 0.7 + 3
    test = TangentTest(principal_scores(vectors), 400, ["ridge"], width)
    orders = np.stack([np.arange(1100), rng.permutation(1100)])

    def direct(order):
        groups = np.split(vectors[order], [400])
        gap = groups[1].mean(axis=0) - groups[0].mean(axis=0)
        halves = []
        for group in groups:
            covariance = np.cov(group.T, ddof=0)
            ridge = np.trace(covariance) / (len(group) - 1)
            halves.append(gap @ np.linalg.solve(covariance + ridge * np.eye(width), gap))
        return np.mean(halves)

    expected = [direct(order) for order in orders]
    np.testing.assert_allclose(test.observed(), expected[0], rtol=1e-8)
    np.testing.assert_allclose(test.statistics(orders)[:, 0], expected, rtol=2e-6)
