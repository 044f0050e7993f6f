import numpy as np
import pytest
from scipy.linalg import orth
from scipy.stats import special_ortho_group

from shapetrend.arrays import flatten
from shapetrend.errors import InputError
from shapetrend.geometry import Kendall, Sphere
from shapetrend.inference.prediction import Predictor
from shapetrend.trends import L2Metric, SasakiMetric, fit_geodesics

KENDALL, SPHERE = Kendall(), Sphere()
TIMES = np.array([0, 0.2, 0.4, 0.7, 1])


def cohort(manifold, shape, subjects, spread=0.03, noise=0.01):
    rng = np.random.default_rng(0)
    truth = manifold.retract_trends(manifold.project(rng.normal(size=shape) + 0.4 * rng.normal(size=(2, *shape))))
    trends = manifold.project(truth + spread * rng.normal(size=(subjects, 2, *shape)))
    points = manifold.sample(trends, TIMES)
    return manifold.project(points + noise * rng.normal(size=points.shape))


def fitted(manifold, points, times=TIMES, metric=L2Metric):
    trends = fit_geodesics(manifold, points, times).endpoints
    metric = metric(manifold)
    return Predictor.fit(metric, metric.mean(trends), trends, [(times, series) for series in points])


def dense(covariance, basis):
    """A covariance as a matrix, in an orthonormal basis (d, k m) of the tangent space."""
    rows = covariance.rows @ np.kron(np.eye(len(covariance.separable)), basis).T
    return rows.T @ rows + np.kron(covariance.separable, np.eye(len(basis)))


def tangent_basis(manifold, point):
    units = np.eye(point.size).reshape(-1, *point.shape)
    if manifold is KENDALL:
        units = units - units.mean(axis=1, keepdims=True)
    return orth(flatten(manifold.horizontal(point, units), 2).T, rcond=1e-9).T


@pytest.mark.parametrize(("manifold", "shape"), [(SPHERE, (1, 3)), (KENDALL, (6, 2))])
@pytest.mark.parametrize("visits", [1, 3])
def test_the_prediction_is_the_explicit_blup(manifold, shape, visits):
    *known, new = cohort(manifold, shape, 9)
    predictor = fitted(manifold, np.array(known))
    mean, early, late = predictor.mean, TIMES[:visits], np.array([0.5, 1.2])
    basis = tangent_basis(manifold, mean[0])

    def frames(times):
        return manifold.transport(mean[0], manifold.sample(mean, times)[:, None], basis.reshape(-1, *shape))

    def design(times):
        """Jacobi fields by differences of geodesics, in the parallel frame: (T d, 2 d)."""
        fields = SasakiMetric(manifold).field(mean, np.kron(np.eye(2), basis).reshape(-1, 2, *shape), times)
        return np.einsum("tikm,jtkm->tij", frames(times), fields).reshape(-1, 2 * len(basis))

    between, noise = dense(predictor.between, basis), np.kron(np.eye(visits), dense(predictor.noise, basis))
    seen = np.einsum("tikm,tkm->ti", frames(early), manifold.log(manifold.sample(mean, early), new[:visits]))
    effects = (
        between @ design(early).T @ np.linalg.solve(design(early) @ between @ design(early).T + noise, seen.ravel())
    )
    moves = np.einsum("ti,tikm->tkm", (design(late) @ effects).reshape(2, -1), frames(late))
    expected = manifold.exp(manifold.sample(mean, late), moves)
    assert manifold.distance(predictor.predict(early, new[None, :visits], late)[0], expected).max() < 1e-8


@pytest.mark.parametrize("metric", [L2Metric, SasakiMetric])
def test_a_large_group_gives_the_true_covariances(metric):
    predictor = fitted(SPHERE, cohort(SPHERE, (1, 3), 1000, spread=0.02, noise=0.02), metric=metric)
    basis = tangent_basis(SPHERE, predictor.mean[0])
    np.testing.assert_allclose(dense(predictor.noise, basis) / 0.02**2, np.eye(2), atol=0.1)
    # The fitted starts vary by 1.5 times as much, since they also hold noise.
    np.testing.assert_allclose(dense(predictor.between, basis)[:2, :2] / 0.02**2, np.eye(2), atol=0.2)


def test_the_pose_of_each_visit_does_not_matter():
    points = cohort(KENDALL, (60, 3), 6, spread=0.003, noise=0.001)  # enough landmarks for the reduction
    turned = points @ special_ortho_group.rvs(3, 30, random_state=0).reshape(6, 5, 3, 3)
    plain, posed = (fitted(KENDALL, one[1:]).predict(TIMES[:2], one[:1, :2], TIMES) for one in (points, turned))
    assert KENDALL.distance(plain, posed).max() < 1e-8


def test_without_noise_two_visits_give_the_subjects_own_geodesic():
    points = cohort(KENDALL, (5, 2), 8, spread=0.001, noise=0)
    found = fitted(KENDALL, points[1:]).predict(TIMES[:2], points[:1, :2], TIMES)
    assert KENDALL.distance(found, points[:1]).max() < 2e-5


def test_identical_subjects_predict_their_own_trend():
    points = cohort(KENDALL, (5, 2), 4, spread=0, noise=0)
    new = cohort(KENDALL, (5, 2), 1)
    assert KENDALL.distance(fitted(KENDALL, points).predict(TIMES[:2], new[:, :2], TIMES), points[0]).max() < 1e-8


@pytest.mark.parametrize(("subjects", "visits"), [(2, 5), (6, 2)])
def test_a_group_that_cannot_tell_noise_from_change_is_refused(subjects, visits):
    with pytest.raises(InputError, match="at least three subjects"):
        fitted(KENDALL, cohort(KENDALL, (5, 2), subjects)[:, :visits], TIMES[:visits])
