"""The groups in a formula: never hidden, and known by the user's own header."""

import numpy as np
import pytest
import xarray as xr

import shapetrend as st
from shapetrend.geometry import Kendall


@pytest.fixture(scope="module")
def path(cohort, long_table, tmp_path_factory):
    arrays = cohort(subjects=9)
    number = np.repeat(np.arange(18), 4)
    covariates = {"sex": np.where(number % 2, "f", "m"), "site": 1 + number % 3, "tank": [f"t{n // 3}" for n in number]}
    arrays["Diet"] = arrays.pop("group")
    return long_table(tmp_path_factory.mktemp("groups") / "visits.csv", **arrays, **covariates)


@pytest.fixture(scope="module")
def data(path):
    return st.read(path, columns={"group": "Diet"})


@pytest.mark.parametrize(
    ("written", "fitted"),
    [
        ("sex", "group + sex"),
        ("~ Diet * sex - Diet", "group + sex + group:sex"),
        ("{site**2} + log(`site`)", "group + {site ** 2} + log(`site`)"),
    ],
)
def test_a_formula_without_the_groups_gets_them(data, written, fitted):
    with pytest.warns(UserWarning, match="has no term 'group'"):
        model = st.trajectories(data, written)
    assert model.attrs["formula"] == fitted
    assert Kendall().distance(*model["curves"].values[:, -1]) > 0.05


@pytest.mark.parametrize("written", ["C(group) + sex", "sex + Group", "diet * sex"])
def test_a_formula_with_the_groups_stays(data, written):
    assert st.trajectories(data, written).attrs["formula"] == written


def test_groups_that_cannot_be_added_are_warned_of(data):
    with pytest.warns(UserWarning, match="no curves of their own"):
        assert st.trajectories(data, "tank").attrs["formula"] == "tank"


@pytest.mark.parametrize(("written", "fitted"), [("group", ""), ("Diet * sex", "sex")])
def test_one_group_needs_no_term(path, written, fitted):
    data = st.read(path, columns={"group": "Diet"}, groups=["a"])
    with pytest.warns(UserWarning, match="has one group"):
        assert st.trajectories(data, written).attrs["formula"] == fitted


def test_the_header_gives_the_trajectories_of_the_group(data):
    by_header = st.trajectories(data, "Diet + sex")
    by_role = st.trajectories(data, "group + sex")
    xr.testing.assert_equal(st.compare(by_header, permutations=99), st.compare(by_role, permutations=99))
    for model in (by_header, st.trajectories(data)):
        xr.testing.assert_equal(st.shape_at(model, 7, Diet="b"), st.shape_at(model, 7, group="b"))
    with pytest.raises(st.InputError, match="Give it once"):
        st.shape_at(by_header, 7, group="a", Diet="b")


def test_the_header_gives_the_regression_on_the_group(data):
    trends = st.fit(data)
    by_header = st.regress(trends, "Diet + sex", permutations=19)
    by_role = st.regress(trends, "group + sex", permutations=19)
    xr.testing.assert_equal(by_header, by_role)
    xr.testing.assert_equal(st.trend_at(by_header, Diet="b"), st.trend_at(by_role, group="b"))
    with pytest.raises(st.InputError, match="Give it once"):
        st.trend_at(by_header, Diet="a", group="b")


def test_both_models_pass_a_designs_warnings_on(data):
    with pytest.warns(UserWarning, match=r"write C\(site\)"):
        st.trajectories(data, "group + site")
    with pytest.warns(UserWarning, match=r"write C\(site\)"):
        model = st.regress(st.fit(data), "site", permutations=1)
    assert model["term"].values.tolist() == ["site"]
