import numpy as np
import pytest
from scipy.linalg import expm

from shapetrend.errors import ConvergenceError
from shapetrend.solvers.linear import conjugate_gradients
from shapetrend.solvers.ode import integrate
from shapetrend.solvers.roots import find_root


def test_roots_are_found_where_plain_iteration_spirals_outwards():
    spiral = np.array([[0.3, -1.2], [1.2, 0.3]])  # I - spiral has eigenvalues of size 1.39
    roots = np.array([[1.0, 2.0], [0.0, 0.0], [-0.3, 0.1]])
    solution = find_root(lambda z, rows: (roots[rows] - z) @ spiral, np.zeros((3, 2)))
    np.testing.assert_allclose(solution.checked("The root"), roots, rtol=0, atol=1e-10)


def test_an_equation_without_a_root_is_reported():
    solution = find_root(lambda z, rows: np.where(rows[:, None] == 0, 1 - z, 1 + z**2), np.zeros((2, 1)))
    assert list(solution.stopped) == ["converged", "iteration limit"]


def test_conjugate_gradients_equal_a_direct_solve():
    rng = np.random.default_rng(0)
    factor, right = rng.standard_normal((40, 20)), rng.standard_normal((3, 20)) * [[1], [0], [1e-9]]
    matrix = factor.T @ factor
    system = (lambda x: x @ matrix, lambda x: x / np.diag(matrix), right, 1e-13)
    np.testing.assert_allclose(conjugate_gradients(*system), np.linalg.solve(matrix, right.T).T, rtol=1e-9)
    with pytest.raises(ConvergenceError, match="3 iterations"):
        conjugate_gradients(*system, iterations=3)


def test_a_linear_equation_integrates_to_the_matrix_exponential():
    matrices = np.random.default_rng(0).standard_normal((4, 3, 3))
    flow = integrate(lambda state: matrices @ state, np.tile(np.eye(3), (4, 1, 1)))
    np.testing.assert_allclose(flow, expm(matrices), rtol=0, atol=1e-10)


def test_a_solution_that_blows_up_is_reported():
    with pytest.raises(ConvergenceError):
        integrate(lambda state: 1 / (1 - state), np.full((1, 1), 0.5), 1e-8)
