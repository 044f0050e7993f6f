import numpy as np
import pytest
from scipy.stats import chisquare

from shapetrend.inference.permutation import Permutations, holm, p_values, permutations_needed


def orders(permutations, size=7, subjects=9):
    return np.concatenate([block for _, block in permutations.blocks(subjects, size)])


def test_orders_depend_on_the_seed_and_purpose_alone():
    usual = orders(Permutations(20, 1, "a"))
    assert np.array_equal(np.sort(usual), np.tile(np.arange(9), (20, 1)))
    assert np.array_equal(orders(Permutations(30, 1, "a"), size=4)[:20], usual)
    assert not np.array_equal(orders(Permutations(20, 2, "a")), usual)
    assert not np.array_equal(orders(Permutations(20, 1, "b")), usual)


def test_all_orders_are_equally_likely():
    _, counts = np.unique(orders(Permutations(1200, 0), subjects=4), axis=0, return_counts=True)
    assert len(counts) == 24 and chisquare(counts).pvalue > 0.001


def test_p_values_count_ties_and_are_never_zero():
    null = np.array([3, 1, 2 - 1e-9, 0.5])
    assert p_values(np.array([0, 2, 2.5, 99]), null) == pytest.approx([1, 3 / 5, 2 / 5, 1 / 5])


def test_holm_steps_down_and_stays_monotone():
    assert holm(np.array([0.04, 0.01, 0.03, 0.6, 0.7])) == pytest.approx([0.12, 0.05, 0.12, 1, 1])


@pytest.mark.parametrize("level", [0.01, 0.05, 0.07])
def test_permutations_needed_are_the_fewest_that_reach_the_level(level):
    for pairs in range(1, 200):
        count = permutations_needed(pairs, level)
        assert pairs / (count + 1) <= level < pairs / count
