import numpy as np
import pytest

from shapetrend.arrays import blocks
from shapetrend.errors import InputError
from shapetrend.geometry import Kendall, Sphere
from shapetrend.trends import fit_geodesics
from shapetrend.trends.regression import pooled_r2

from ..geometry.cases import Draws, assert_close, assert_same_points, every_space

TIMES = np.array([0.1, 0.15, 0.4, 0.4, 0.9])
both_solvers = pytest.mark.parametrize("solver", ["batched", "trust-regions"])


def on_the_equator(longitudes):
    return np.stack([np.cos(longitudes), np.sin(longitudes), 0 * longitudes], axis=-1)[..., None, :]


@every_space
@both_solvers
def test_a_geodesic_is_recovered_from_its_own_points(manifold, shape, solver):
    draw = Draws(manifold, shape)
    trend = draw.trends()
    fit = fit_geodesics(manifold, draw.any_representative(manifold.sample(trend, TIMES)), TIMES, solver=solver)
    assert fit.converged and fit.determined
    assert_same_points(manifold, fit.endpoints, trend, 1e-9)
    assert_close(fit.r2, 1, 1e-14)


@every_space
def test_both_solvers_reach_the_same_minimum(manifold, shape):
    draw = Draws(manifold, shape)
    points, weights = draw.series(TIMES, 2, noise=0.15), draw.rng.uniform(0.5, 2, (2, 5))
    batched, trust = (fit_geodesics(manifold, points, TIMES, weights, name) for name in ("batched", "trust-regions"))
    assert batched.converged.all() and trust.converged.all()
    assert_same_points(manifold, batched.endpoints, trust.endpoints, 1e-9)

    def misfit(trends):
        return np.vecdot(weights, manifold.distance(manifold.sample(trends, TIMES), points) ** 2) / weights.sum(axis=1)

    assert_close(batched.unexplained, misfit(batched.endpoints), 1e-14)
    assert np.all(misfit(draw.near(batched.endpoints, 20, distance=1e-6)) > batched.unexplained)


@both_solvers
def test_along_a_great_circle_it_is_weighted_least_squares(solver):
    longitudes, weights = np.array([0.2, 0.1, 0.9, 0.6, 1.5]), np.array([1, 2, 0.5, 3, 1])
    fit = fit_geodesics(Sphere(), on_the_equator(longitudes), TIMES, weights, solver)
    line = np.polyfit(TIMES, longitudes, 1, w=weights**0.5)
    assert_close(fit.endpoints, on_the_equator(np.polyval(line, [0, 1])), 1e-9)
    covariance = np.cov(TIMES, longitudes, aweights=weights)
    assert_close(fit.r2, covariance[0, 1] ** 2 / np.prod(np.diag(covariance)), 1e-13)


@every_space
def test_a_weight_counts_as_repeats_in_any_order(manifold, shape):
    points, rows = Draws(manifold, shape).series(TIMES), [3, 1, 2, 1, 3, 3, 0]
    weighted = fit_geodesics(manifold, points, TIMES, np.array([1, 2, 1, 3, 0]))
    repeated = fit_geodesics(manifold, points[rows], TIMES[rows])
    assert_same_points(manifold, weighted.endpoints, repeated.endpoints, 1e-9)
    assert_close(weighted.r2, repeated.r2, 1e-13)


def test_a_short_series_stretched_past_the_cut_locus_is_detected():
    times = np.array([0, 0.05, 0.1])
    fit = fit_geodesics(Sphere(), on_the_equator(np.outer([0, 3.1, 3.2, 6.5], times)), times)
    assert list(fit.determined) == [True, True, False, False]
    shapes = Kendall()
    draw = Draws(shapes, (6, 2))
    velocities = draw.tangents(draw.centre, 2, length=np.array([1.55, 1.6]))  # the diameter is π/2
    points = shapes.exp(draw.centre, times[:, None, None] * velocities[:, None])
    assert list(fit_geodesics(shapes, points, times).determined) == [True, False]


def test_a_track_longer_than_half_a_great_circle_is_detected():
    times = np.linspace(0, 1, 12)
    fit = fit_geodesics(Sphere(), on_the_equator(np.outer([3.0, 3.5, 4.5], times)), times)
    assert list(fit.determined) == [True, False, False]
    assert_close(fit.r2, 1, 1e-13)


@every_space
@both_solvers
def test_a_subject_that_never_changes_has_no_r2(manifold, shape, solver):
    draw = Draws(manifold, shape)
    still = draw.any_representative(np.stack([draw.centre] * 5))
    fit = fit_geodesics(manifold, np.stack([still, draw.series(TIMES)]), TIMES, solver=solver)
    assert list(fit.r2.mask) == [True, False]
    assert fit.converged.all() and fit.determined.all()
    assert_same_points(manifold, fit.endpoints[0], draw.centre, 1e-13)
    assert pooled_r2(manifold, TIMES, lambda: [(slice(None), still)]) is None


@every_space
def test_pooled_r2_by_blocks_equals_one_fit(manifold, shape):
    points, times = Draws(manifold, shape).series(TIMES, 3).reshape(15, *shape), np.tile(TIMES, 3)
    pooled = pooled_r2(manifold, times, lambda: ((rows, points[rows]) for rows in blocks(15, 1, budget=4)))
    assert_close(pooled, fit_geodesics(manifold, points, times).r2, 1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"times": np.ones(5)}, "two different times"),
        ({"times": TIMES, "weights": np.array([0, 0, 1, 1, 0])}, "two different times"),
        ({"times": TIMES * np.nan}, "must be finite"),
        ({"times": TIMES, "weights": -TIMES}, "not negative"),
        ({"times": TIMES, "solver": "newton"}, "Unknown solver 'newton'"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        fit_geodesics(Sphere(), on_the_equator(TIMES), **arguments)
