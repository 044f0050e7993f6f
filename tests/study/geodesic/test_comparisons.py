import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import shapetrend as st
from shapetrend.config import study_settings
from shapetrend.settings.inference import ComparisonSettings
from shapetrend.study.geodesic import comparisons
from shapetrend.study.geodesic.tables import hotelling_table, median_interval

pytestmark = pytest.mark.filterwarnings("ignore:With . pair")


@pytest.fixture(scope="module")
def trends(cohort):
    return st.fit(st.from_arrays(**cohort(groups=("g2", "g10", "g1"), subjects=8, landmarks=8)))


@pytest.mark.parametrize("method", ["exact", "tangent"])
def test_any_chunking_gives_the_same_tests(trends, method):
    settings = study_settings(test={"permutations": 140, "method": method, "covariance": ["ridge", "pinv"]})
    linear = comparisons.linearise(trends, settings)

    def in_chunks(count):
        chunks = [comparisons.permute(linear, settings, 0, chunk, count) for chunk in range(count)]
        return comparisons.gather_tests(linear, settings, chunks)

    whole = in_chunks(1)
    assert whole.identical(in_chunks(3))
    assert (whole["null"] > 0).all()
    table = hotelling_table(whole)
    assert list(table) == ["metric", "covariance", "group_a", "group_b", "t2", "p", "p_holm", "permutations"]
    assert table[["group_a", "group_b"]][:3].to_numpy().tolist() == [["g1", "g2"], ["g1", "g10"], ["g2", "g10"]]
    assert_allclose(table[["p", "p_holm"]][:3], [[1 / 141, 3 / 141]] * 3)


def test_a_planted_change_is_found_and_located(trends):
    tests = st.compare(trends, permutations=99, method="tangent").squeeze()
    assert (tests["p"].sel(aspect="change") == 0.01).all()
    assert (tests["effect_size"].sel(aspect="change") > tests["effect_size"].sel(aspect="baseline")).all()
    assert (st.locate(trends, permutations=99)["distance"].sel(aspect="change").idxmax("landmark") == "1").all()


def test_the_seed_decides_the_p_values(cohort):
    null = st.fit(st.from_arrays(**cohort(effect=0)))
    first, again, other = (st.compare(null, seed, permutations=99)["p"] for seed in (0, 0, 1))
    assert first.equals(again)
    assert not first.equals(other)


def test_small_groups_and_too_few_permutations_get_a_warning():
    trends = xr.Dataset(coords={"subject": range(24), "group": ("subject", np.repeat(list("abcd"), [5, 4, 9, 6]))})
    pairs, warnings = comparisons.plan_pairs(trends, ComparisonSettings(permutations=100))
    assert pairs == [("a", "c"), ("a", "d"), ("c", "d")]
    assert "'b'" in warnings[0]
    assert "0.0297" in warnings[1]
    assert "299 or more" in warnings[1]


def test_one_group_cannot_be_compared(cohort):
    with pytest.raises(st.InputError, match="needs two groups of 5"):
        st.compare(st.fit(st.from_arrays(**cohort(groups="a"))))


@pytest.mark.parametrize(("count", "ranks"), [(5, (np.nan, np.nan)), (6, (1, 6)), (22, (6, 17)), (100, (40, 61))])
def test_the_medians_interval_has_the_tabulated_ranks(count, ranks):
    assert_allclose(median_interval(np.arange(count, 0.0, -1)), ranks)
