"""Fits, means and t² depend on the shapes alone."""

import functools

import numpy as np
import pytest

from shapetrend.geometry import Kendall, Manifold
from shapetrend.inference.hotelling import ExactTest
from shapetrend.trends import METRICS, fit_geodesics

from ..geometry.cases import Draws, assert_close, assert_same_points, turned

SHAPES, TIMES, LANDMARKS = Kendall(), np.array([0, 0.2, 0.7, 1]), 75
pytestmark = [pytest.mark.parametrize("name", METRICS), pytest.mark.parametrize("m", [2, 3])]


class Unreduced(Kendall):
    span = Manifold.span


def cohort(m):
    return Draws(SHAPES, (LANDMARKS, m)).series(TIMES, 6)


def analyse(name, raw, times=TIMES, manifold=SHAPES):
    fit, metric = fit_geodesics(manifold, manifold.project(raw), times), METRICS[name](manifold)
    t2 = ExactTest(metric, fit.endpoints, 3, ["ridge", "pinv"]).observed()
    return fit.r2, metric.mean(fit.endpoints), t2


@functools.cache
def as_given(name, m):
    return analyse(name, cohort(m))


def assert_as_given(name, m, r2, mean, t2):
    expected_r2, expected_mean, expected_t2 = as_given(name, m)
    assert_close(r2, expected_r2, 1e-12)
    assert_same_points(SHAPES, mean, expected_mean, 1e-9)
    np.testing.assert_allclose(t2, expected_t2, rtol=1e-6)


def test_rotation_scaling_and_translation(name, m):
    rng = np.random.default_rng(1)
    moved = turned(cohort(m), rng) * rng.lognormal(0, 1, (6, 4, 1, 1)) + rng.standard_normal((6, 4, 1, m))
    assert_as_given(name, m, *analyse(name, moved))


def test_order_of_subjects_visits_and_landmarks(name, m):
    r2, mean, t2 = analyse(name, cohort(m)[::-1, ::-1, ::-1], TIMES[::-1])
    assert_as_given(name, m, r2[::-1], mean[:, ::-1], t2)


def test_the_reduction(name, m):
    assert SHAPES.span(cohort(m)[:, :2], axes=2).points.shape[-2] < LANDMARKS
    assert_as_given(name, m, *analyse(name, cohort(m), manifold=Unreduced()))
