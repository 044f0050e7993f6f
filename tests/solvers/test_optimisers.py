from dataclasses import replace

import numpy as np
import pytest

from shapetrend.arrays import inner, scale
from shapetrend.errors import ConvergenceError
from shapetrend.geometry import Sphere
from shapetrend.solvers.descent import descend, minimize
from shapetrend.solvers.problem import Problem
from shapetrend.solvers.trust_regions import trust_regions

SPHERE = Sphere()
AXES = np.linalg.qr(np.random.default_rng(0).standard_normal((3, 5, 5))).Q
MATRICES = AXES * np.array([0.1, 0.3, 0.5, 0.8, 1]) @ AXES.mT
LOWEST = AXES[..., :1]
START = SPHERE.retract(AXES.sum(axis=-1, keepdims=True))
both_solvers = pytest.mark.parametrize("solve", [descend, trust_regions])


def rayleigh(points, rows):
    image = MATRICES[rows] @ points
    return inner(points, image), 2 * SPHERE.horizontal(points, image)


PROBLEM = Problem(rayleigh, lambda gradient, _: gradient, SPHERE.retract, SPHERE.horizontal)


def assert_lowest_eigenvectors(solution):
    assert solution.converged.all()
    np.testing.assert_allclose(scale(np.sign(inner(solution.points, LOWEST)), solution.points), LOWEST, atol=1e-9)


@both_solvers
def test_rayleigh_quotients_are_minimised(solve):
    assert_lowest_eigenvectors(solve(PROBLEM, START))


@both_solvers
def test_a_start_at_the_optimum_stays_there(solve):
    solution = solve(PROBLEM, LOWEST)
    assert_lowest_eigenvectors(solution)
    assert not solution.iterations.any()


@both_solvers
def test_running_out_of_iterations_is_reported(solve):
    solution = solve(PROBLEM, np.concatenate([LOWEST[:1], START[1:]]), iterations=2)
    assert list(solution.stopped) == ["converged", "iteration limit", "iteration limit"]
    with pytest.raises(ConvergenceError, match=r"The search did not converge in 2 of 3 cases \(iteration limit\)"):
        solution.checked("The search")


def test_trust_regions_ignore_the_clock(monkeypatch):
    clock = iter(range(0, 10**12, 10**6))
    monkeypatch.setattr("time.time", lambda: next(clock))
    assert_lowest_eigenvectors(trust_regions(PROBLEM, START))


def test_no_problem_affects_another():
    assert np.array_equal(descend(PROBLEM, START[:1]).points[0], descend(PROBLEM, START).points[0])


def test_a_stalled_problem_goes_to_trust_regions():
    uphill = replace(PROBLEM, precondition=lambda gradient, rows: scale(np.where(rows == 1, -1, 1), gradient))
    assert list(descend(uphill, START).stopped) == ["converged", "no step lowers the value", "converged"]
    assert_lowest_eigenvectors(minimize(uphill, START))
