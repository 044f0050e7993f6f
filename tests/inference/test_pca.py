import numpy as np
import pytest
from scipy.spatial.distance import pdist

from shapetrend.arrays import flatten
from shapetrend.geometry import Kendall
from shapetrend.inference.pca import TangentPCA, principal_axes, principal_scores

from ..geometry.cases import Draws, assert_close, every_space


@pytest.mark.parametrize("shape", [(20, 4), (5, 30)])
def test_principal_axes_and_scores_equal_the_svd(shape):
    vectors = np.random.default_rng(0).standard_normal(shape)
    _, expected_values, expected_axes = np.linalg.svd(vectors, full_matrices=False)
    values, axes = principal_axes(vectors)
    assert_close(values, expected_values, 1e-12)
    assert_close(np.abs(axes @ expected_axes.T), np.eye(min(shape)), 1e-12)
    scores = principal_scores(vectors)
    assert scores.shape == (shape[0], min(shape[0] - 1, shape[1]))
    assert_close(pdist(scores), pdist(vectors), 1e-12)


@every_space
def test_scores_are_uncorrelated_and_rebuild_the_points(manifold, shape):
    draw = Draws(manifold, shape)
    points = draw.near(draw.centre, 6)
    pca = TangentPCA.fit(manifold, points)
    scores = pca.scores(points, len(pca.variances))
    assert_close(scores.T @ scores / 6, np.diag(pca.variances), 1e-13)
    assert_close(scores @ flatten(pca.components, 2), flatten(manifold.log(pca.mean, points), 2), 1e-9)
    assert_close(TangentPCA.fit(manifold, draw.any_representative(points)).scores(points), scores[:, :2], 1e-9)


@every_space
def test_points_of_one_geodesic_have_one_component(manifold, shape):
    trend, times = Draws(manifold, shape).trends(), np.array([0, 0.1, 0.5, 1])
    points = manifold.sample(trend, times)
    expected = np.outer((times - times.mean()) * manifold.distance(*trend), [1, 0])
    assert_close(TangentPCA.fit(manifold, points).scores(points), expected, 1e-10)


def test_identical_points_score_zero():
    points = np.stack([Draws(Kendall(), (5, 2)).centre] * 3)
    assert_close(TangentPCA.fit(Kendall(), points).scores(points), 0, 1e-14)
