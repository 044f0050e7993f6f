import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from shapetrend.mixed.cohort import Cohort
from shapetrend.mixed.splines import natural_spline, place_knots, rich_knots, roughness
from shapetrend.mixed.subjects import Subjects
from shapetrend.mixed.terms import Terms, independent, nested_basis, nested_knots

KNOTS = np.array([0, 0.05, 0.2, 0.3, 0.45, 0.8, 1])


def test_the_basis_is_scipys_inside_and_its_tangent_outside():
    reference, inside = CubicSpline(KNOTS, np.eye(7), bc_type="natural"), np.linspace(0, 1, 41)
    np.testing.assert_allclose(natural_spline(KNOTS, inside), reference(inside), atol=1e-12)
    outside = [reference(0) - 0.3 * reference(0, 1), reference(1) + 2 * reference(1, 1)]
    np.testing.assert_allclose(natural_spline(KNOTS, np.array([-0.3, 3])), outside, atol=1e-11)


def test_planned_visits_are_the_knots_and_rounding_adds_none():
    times = np.tile(KNOTS, 5) + np.random.default_rng(0).normal(0, 1e-13, 35)
    np.testing.assert_allclose(place_knots(times, 20), KNOTS, atol=1e-11)


@pytest.mark.parametrize("count", [12, 60, 3000])
def test_knots_span_skewed_and_tied_times_and_leave_the_design_whole(count):
    times = np.append(np.random.default_rng(0).random(count) ** 4, np.zeros(count // 2))
    knots = place_knots(times, 8)
    assert (knots[0], knots[-1]) == (times.min(), times.max())
    assert independent(natural_spline(knots, times)).all()


def test_an_effect_is_one_of_the_populations_curves_and_its_level_is_its_start():
    times = np.linspace(0, 1, 50)
    basis, population = nested_basis(nested_knots(0, 1, KNOTS[1:-1], 5), times), natural_spline(KNOTS, times)
    np.testing.assert_allclose(population @ np.linalg.lstsq(population, basis)[0], basis, atol=1e-10)
    np.testing.assert_allclose(basis[0], [1, 0, 0, 0, 0], atol=1e-12)
    assert independent(basis).all()


def terms_of(column):
    times = np.tile(KNOTS, 20)
    return Terms.of(KNOTS, Cohort(Subjects(np.repeat(range(20), 7)), times, column(times)[:, None], np.empty((140, 0))))


def test_a_group_seen_only_early_keeps_its_last_difference():
    terms = terms_of(lambda times: 1.0 * ((np.arange(140) < 70) & (times < 0.4)))
    rows = terms.rows(np.array([0.3, 0.9]), np.ones((2, 1)))
    assert rows[0, 7:].any()
    np.testing.assert_allclose(rows[0, 7:], rows[1, 7:], atol=1e-12)


def test_a_covariate_that_follows_from_time_is_left_to_the_common_curve():
    assert not terms_of(np.sqrt).used.any()


def test_the_roughness_is_the_integral_of_the_squared_second_derivative():
    knots = rich_knots(np.linspace(0, 1, 200) ** 1.5, 40)
    squares = np.square(roughness(knots) @ np.sin(2 * np.pi * knots)).sum()
    assert 420 * squares == pytest.approx((2 * np.pi) ** 4 / 2, rel=0.02)
    np.testing.assert_allclose(roughness(knots) @ (3 - 2 * knots), 0, atol=1e-9)


def test_rows_of_variance_one_leave_the_best_line_by_one():
    knots, times = np.linspace(0.2, 0.7, 30), np.linspace(0.2, 0.7, 1001)
    curves, line = natural_spline(knots, times) @ np.linalg.pinv(roughness(knots)), np.vander(times, 2)
    bends = curves - line @ np.linalg.lstsq(line, curves)[0]
    assert np.square(bends).sum(axis=1).mean() == pytest.approx(1, rel=0.01)


def test_rounding_passes_for_no_column():
    rng = np.random.default_rng(0)
    for _ in range(100):
        times = (np.linspace(0, 1, 5) + rng.uniform(-0.02, 0.02, (11, 5))).ravel()
        knots = place_knots(times, 12)
        columns = np.hstack(
            [nested_basis(nested_knots(*knots[[0, -1]], knots[1:-1], 5), times), natural_spline(knots, times)]
        )
        kept = independent(columns)
        assert kept[:5].all()
        assert kept.sum() == np.linalg.matrix_rank(columns[:, kept]) == len(knots)
