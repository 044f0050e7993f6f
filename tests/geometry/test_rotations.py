import numpy as np
import pytest
from scipy.linalg import solve_sylvester

from shapetrend.geometry.polar import polar_factors
from shapetrend.geometry.rotations import SkewSylvester, nearest_rotation, rotation_by_svd

from .cases import assert_close, turned


def with_singular_values(values, count=200):
    rng = np.random.default_rng(0)
    return turned(turned(np.tile(np.diag(values), (count, 1, 1)), rng).mT, rng)


@pytest.mark.parametrize("values", [(1 / 3, 1 / 3, 1 / 3), (0.6, 0.3, 0.1), (0.9, 0.1, 1e-6), (1, 1e-3, 1e-4)])
def test_the_compiled_kernel_equals_the_svd(values):
    matrices = with_singular_values(values)
    rotations, solved = np.empty_like(matrices), np.zeros(len(matrices), bool)
    polar_factors(matrices, rotations, solved)
    assert solved.all()
    assert_close(rotations, rotation_by_svd(matrices), 1e-14 / values[1])
    assert_close(rotations.mT @ rotations - np.eye(3), 0, 1e-14)


@pytest.mark.parametrize("values", [(0.7, 0.3), (0.7, -0.3), (1, 0), (0.7, 0.3, 0), (0.6, 0.3, -0.1), (0.6, 0.3, 0.1)])
def test_flat_and_mirrored_products_get_the_best_rotation(values):
    matrices = with_singular_values(values)
    rotations = nearest_rotation(matrices)
    assert_close(rotations, rotation_by_svd(matrices), 1e-13)
    assert_close(np.linalg.det(rotations), 1, 1e-14)
    assert_close(np.sum(rotations * matrices, axis=(1, 2)), sum(values), 1e-14)


@pytest.mark.parametrize("m", [2, 3, 4])
def test_sylvester_solution_equals_scipys(m):
    x, b = np.random.default_rng(0).standard_normal((2, m, m))
    assert_close(SkewSylvester(x.T @ x)(b), solve_sylvester(x.T @ x, x.T @ x, b - b.T), 1e-11)
