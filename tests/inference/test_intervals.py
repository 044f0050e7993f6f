import numpy as np
import pytest
from scipy import stats

from shapetrend.inference.intervals import Estimate


def difference(first, second):
    """Of two samples' means."""
    parts = [(one - one.mean(axis=0)) / np.sqrt(len(one) * (len(one) - 1)) for one in (first, second)]
    sizes = [len(first), len(second)]
    shares, strata = np.repeat(1 / np.square(sizes), sizes), np.repeat([0, 1], sizes)
    return Estimate(second.mean(axis=0) - first.mean(axis=0), np.vstack([-parts[0], parts[1]]), shares, strata)


def test_a_number_gets_welchs_interval():
    rng = np.random.default_rng(0)
    first, second = rng.normal(0, 1, (12, 1)), rng.normal(1, 3, (5, 1))
    welch, ours = stats.ttest_ind(second[:, 0], first[:, 0], equal_var=False), difference(first, second).interval()
    assert ours[1:] == pytest.approx((*welch.confidence_interval(), welch.pvalue))


@pytest.mark.parametrize("length", [0, 1, 5])
def test_a_length_is_rid_of_its_noise_and_lies_in_its_interval(length):
    rng, spread = np.random.default_rng(0), np.arange(1, 41) ** -0.5
    found = []
    for _ in range(400):
        first, second = spread * rng.normal(size=(14, 40)), 1.5 * spread * rng.normal(size=(9, 40))
        found.append(difference(first, second + length / np.sqrt(40)))
    assert np.mean([one.square - one.variance for one in found]) == pytest.approx(length**2, abs=0.1 + 0.05 * length)
    intervals = [one.length() for one in found]
    assert 0.92 <= np.mean([one.low <= length <= one.high for one in intervals]) <= 0.995
