import numpy as np
import pytest

from shapetrend.inference.linear_model import coefficients, freedman_lane
from shapetrend.inference.permutation import Permutations

SHUFFLES = Permutations(199, seed=0)


@pytest.fixture
def design():
    """Intercept, group, age, and the product of the two."""
    group = np.repeat([0.0, 1.0], 10)
    age = np.random.default_rng(0).normal(60 + 5 * group, 5)
    return np.column_stack([np.ones(20), group, age, group * age])


def residuals(design, values):
    return values - design @ np.linalg.lstsq(design, values)[0]


def test_coefficients_are_recovered_whatever_their_units(design):
    units = np.array([1, 1e-9, 1e9, 1])
    truth = np.random.default_rng(1).normal(size=(4, 2, 3, 2))
    found = coefficients(design * units, np.tensordot(design, truth, 1))
    np.testing.assert_allclose(found * units[:, None, None, None], truth, atol=1e-9)


@pytest.mark.parametrize(("term", "adjusted_for"), [([3], [0, 1, 2]), ([1], [0, 2]), ([1, 3], [0, 2])])
def test_the_test_is_plain_freedman_lane_with_type_two_sums(design, term, adjusted_for):
    scores = np.random.default_rng(1).normal(size=(20, 4)) + 0.3 * design[:, [2]]

    def sums(values):
        without, within, full = (
            np.sum(residuals(design[:, columns], values) ** 2)
            for columns in (adjusted_for, adjusted_for + term, slice(None))
        )
        return without - within, full

    left = residuals(design[:, adjusted_for], scores)
    null = [np.divide(*sums(scores - left + left[np.argsort(order)])) for order in next(SHUFFLES.blocks(20, 199))[1]]
    added, unexplained = sums(scores)
    found = freedman_lane(scores, design, term, adjusted_for, SHUFFLES)
    assert found.statistic == pytest.approx(added / len(term) / (unexplained / 16))
    assert found.partial_r2 == pytest.approx(added / (added + unexplained))
    assert found.p == (1 + np.sum(null >= added / unexplained)) / 200


def test_a_perfect_fit_finds_its_own_term_and_no_other(design):
    scores = design[:, [2]] * np.array([0.01, -0.02])
    assert freedman_lane(scores, design[:, :3], [2], [0, 1], SHUFFLES).p == 1 / 200
    assert freedman_lane(scores, design[:, :3], [1], [0, 2], SHUFFLES).p == 1
