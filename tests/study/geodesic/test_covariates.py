import numpy as np
import pytest

import shapetrend as st
from shapetrend.data import store
from shapetrend.geometry import Kendall


@pytest.fixture(scope="module")
def given(cohort):
    """Age moves the first landmark, and the groups differ in age alone."""
    arrays = cohort(subjects=15, effect=0)
    age = np.repeat(np.random.default_rng(0).normal(np.repeat([50, 60], 15), 5), 4)
    arrays["points"][:, 0, 0] += 0.02 * (age - 55)
    covariates = {
        "age": age,
        "Months old": 12 * age,
        "site": np.repeat(np.tile([1, 2, 3], 10), 4),
        "weight": np.arange(120),
        "typo": ["x"] * 4 + list(age[4:]),
        "gappy": [""] * 4 + ["F", "", "", ""] * 14 + ["M"] * 60,
    }
    return arrays | {"covariates": covariates}


@pytest.fixture(scope="module")
def trends(given):
    return st.fit(st.from_arrays(**given))


def test_adjustment_removes_a_confounded_group_effect(trends):
    assert st.regress(trends, "group", permutations=199)["p"].item() == 0.005
    p = st.regress(trends, "group + age", permutations=199)["p"].sel(metric="l2")
    assert p.sel(term="age") == 0.005
    assert p.sel(term="group") > 0.05


@pytest.mark.parametrize("metric", ["l2", "sasaki"])
def test_a_model_of_the_groups_gives_their_means(trends, metric, tmp_path):
    store.save(st.regress(trends, "group", [metric], permutations=1), tmp_path / "model.nc", {}, 0)
    found = st.trend_at(st.load(tmp_path / "model.nc"), group="b")["endpoints"].values
    means = st.mean(trends, metric)["endpoints"]
    assert Kendall().distance(found, means.sel(group="b").values).max() < 1e-4
    assert Kendall().distance(found, means.sel(group="a").values).min() > 1e-2


def test_terms_do_not_depend_on_their_order_or_unit(trends):
    first = st.regress(trends, "C(site) * age", permutations=1).sel(metric="l2")
    second = st.regress(trends, "`months old` * C(site)", permutations=1).sel(metric="l2")
    assert first["df"].values.tolist() == [2, 1, 2]
    assert first["f"].values == pytest.approx(second["f"].values[[1, 0, 2]])
    assert first["value"].values[:3].tolist() != first["value"].values[-3:].tolist() == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("weight", "'weight' changes within 's0'"),
        ("age + `Months old`", "rank-deficient: 'Months old'"),
        ("gappy", "'gappy' is missing for 's0'\\."),
        ("typo", "mostly numbers, but not for 's0'"),
        ("aeg", "Did you mean 'age'"),
        ("C(age)", "too many for 30 subjects"),
        ("log(age - 55)", "not finite"),
        ("log(group)", "cannot be evaluated"),
        ("shape ~ age", "left side"),
        ("age - 1", "intercept"),
        ("age +* (", "cannot be read"),
        ("{open('made.txt', 'w')}", "cannot hold"),
        ("I(age.real)", "cannot hold"),
    ],
)
def test_a_bad_model_is_explained(trends, formula, message):
    with pytest.raises(st.InputError, match=message):
        st.regress(trends, formula, permutations=1)


def test_a_trend_needs_known_variables_and_levels(trends):
    model = st.regress(trends, "group + age", permutations=1)
    for values, message in (
        ({"ag": 3}, "Did you mean 'age'"),
        ({"group": "c"}, "No subject has group"),
        ({"age": "old"}, "a number"),
    ):
        with pytest.raises(st.InputError, match=message):
            st.trend_at(model, **values)
