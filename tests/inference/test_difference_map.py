import numpy as np
from scipy import stats

from shapetrend.inference.difference_map import difference_map
from shapetrend.inference.permutation import Permutations

SHUFFLES = Permutations(199, seed=0)


def plain_f(vectors, size_a):
    groups = np.split(vectors, [size_a])
    between = sum(len(group) * (group.mean(axis=0) - vectors.mean(axis=0)) ** 2 for group in groups)
    within = sum(len(group) * group.var(axis=0) for group in groups)
    return (len(vectors) - 2) * between.sum(axis=(0, 2)) / within.sum(axis=(0, 2))


def test_one_coordinate_gives_students_t_squared():
    values = np.random.default_rng(0).normal(size=(13, 6))
    found = difference_map(values[:, None, :, None], 5, SHUFFLES)
    np.testing.assert_allclose(found.statistic, stats.ttest_ind(values[:5], values[5:]).statistic ** 2)


def test_the_map_is_the_plain_permutation_maximum():
    vectors = np.random.default_rng(0).normal(size=(13, 2, 100, 3))
    vectors[5:, :, 7] += 2
    found, observed = difference_map(vectors, 5, SHUFFLES), plain_f(vectors, 5)
    maxima = np.array([plain_f(vectors[order], 5).max() for order in next(SHUFFLES.blocks(13, 199))[1]])
    gaps = vectors[:5].mean(axis=0) - vectors[5:].mean(axis=0)
    np.testing.assert_allclose(found.statistic, observed)
    np.testing.assert_allclose(found.distance, np.linalg.norm(gaps, axis=(0, 2)))
    np.testing.assert_array_equal(found.p, (1 + (maxima[:, None] >= observed * (1 - 1e-9)).sum(axis=0)) / 200)
    assert np.flatnonzero(found.p <= 0.05).tolist() == [7]


def test_a_landmark_that_never_moves_is_no_finding():
    vectors = np.random.default_rng(0).normal(size=(10, 1, 3, 2))
    vectors[:, :, 0] = 0
    found = difference_map(vectors, 5, SHUFFLES)
    assert (found.statistic[0], found.p[0]) == (0, 1)
