import numpy as np
import pytest
from scipy.stats import special_ortho_group

from shapetrend.arrays import flatten, norm, stack
from shapetrend.geometry import Kendall
from shapetrend.inference.aspects import aspect_dimension, aspect_vectors, effect_size
from shapetrend.trends import METRICS

KENDALL = Kendall()


def trends_that_vary(baseline, change, subjects=12, axes=3):
    """Trends whose starts and velocities spread by the given amounts."""
    rng = np.random.default_rng(0)
    centre = KENDALL.project(rng.normal(size=(4, axes)))
    directions = KENDALL.horizontal(centre, KENDALL.project(rng.normal(size=(2 * subjects + 1, 4, axes))))
    starts = KENDALL.exp(centre, baseline * directions[:subjects])
    velocities = KENDALL.transport(centre, starts, 0.1 * directions[-1] + change * directions[subjects:-1])
    return stack(starts, KENDALL.exp(starts, velocities))


@pytest.mark.parametrize("name", METRICS)
@pytest.mark.parametrize(("varying", "still"), [("baseline", "change"), ("change", "baseline")])
def test_each_aspect_sees_only_its_own_variation(name, varying, still):
    _, vectors = aspect_vectors(METRICS[name](KENDALL), trends_that_vary(**{varying: 0.01, still: 0}))
    assert norm(vectors[varying]).mean() == pytest.approx(0.008, rel=0.4)
    assert norm(vectors[still]).max() < 1e-4  # curvature leaks a share of the order of the spread


def test_the_pose_of_each_end_does_not_matter():
    trends = trends_that_vary(0.05, 0.05)
    turned = trends @ special_ortho_group.rvs(3, 24, random_state=0).reshape(12, 2, 3, 3)
    plain, posed = (aspect_vectors(METRICS["l2"](KENDALL), one)[1] for one in (trends, turned))
    for aspect in plain:
        a, b = flatten(plain[aspect], 3), flatten(posed[aspect], 3)
        np.testing.assert_allclose(a @ a.T, b @ b.T, atol=1e-10)


def test_the_dimensions_are_the_ranks_of_the_vectors():
    trends = trends_that_vary(1e-3, 1e-3, subjects=20, axes=2)
    for aspect, vectors in aspect_vectors(METRICS["l2"](KENDALL), trends)[1].items():
        assert np.linalg.matrix_rank(flatten(vectors, 3), rtol=1e-2) == aspect_dimension(aspect, 4)


def test_the_effect_size_is_cohens_d_in_large_samples():
    values = 2 * np.random.default_rng(0).normal(size=(20_000, 1))
    values[5_000:] += 1.6
    assert effect_size(values, 5_000) == pytest.approx((1.6, 0.8), rel=0.05)


def test_noise_in_many_dimensions_gives_a_distance_but_no_effect():
    distance, effect = effect_size(np.random.default_rng(0).normal(size=(20, 1, 1000, 3)), 10)
    assert distance == pytest.approx(np.sqrt(3000 / 5), rel=0.05)
    assert effect < 0.1  # uncorrected, it would be 0.45
