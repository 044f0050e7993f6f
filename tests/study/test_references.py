"""Real data through the API, against values from an independent solver."""

import json

import numpy as np
import pytest

import shapetrend as st
from shapetrend.config import study_settings
from shapetrend.geometry import SPACES
from shapetrend.study.geodesic.fitting import pooled_fit
from shapetrend.study.geodesic.means import metric_gaps

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RATS = {
    "linear": (0.6258198274, 0.7032355710, 6.8e-5),
    "log": (0.7879763048, 0.8979560062, 8.6e-5),
    "visit": (0.7947909135, 0.8967916246, 7.4e-5),
}


@pytest.fixture(scope="module")
def rats():
    return st.read(source="rats")


def reference(shared, name):
    return json.loads((shared / "reference" / f"{name}.json").read_text())


def assert_matches(trends, expected, metrics=(), tolerance=1e-7):
    found = dict(zip(trends["subject"].values, trends["r2"].values, strict=True))
    assert found == pytest.approx(expected["r2"], abs=tolerance)
    for metric in metrics:
        means = st.mean(trends, metric)["endpoints"].sel(metric=metric)
        for group, ends in expected["means"].items():
            ours = means.sel(group=group).values
            gap = SPACES[trends.attrs["space"]].distance(ours, np.reshape(ends[metric], ours.shape))
            assert gap.max() < {"l2": 1e-6, "sasaki": 1e-5}[metric]


@pytest.mark.parametrize("scale", RATS)
def test_rats_from_the_package(rats, scale):
    pooled, first_rat, gap = RATS[scale]
    trends = st.fit(rats, scale)
    assert pooled_fit(rats, study_settings(time={"scale": scale}))["r2"] == pytest.approx(pooled, abs=1e-9)
    assert trends["r2"].sel(subject="1") == pytest.approx(first_rat, abs=1e-9)
    assert metric_gaps(st.mean(trends, ["l2", "sasaki"])).item() == pytest.approx(gap, abs=1e-6)


@pytest.mark.parametrize("solver", ["batched", "trust-regions"])
@pytest.mark.parametrize("scale", RATS)
def test_rats(shared, rats, scale, solver):
    assert_matches(st.fit(rats, scale, solver=solver), reference(shared, "rats")[scale], ["l2", "sasaki"])


def test_cohort_with_drop_outs(shared):
    trends, expected = st.fit(st.read(shared / "reference" / "cohort3d.csv")), reference(shared, "cohort3d")
    assert_matches(trends, expected, ["l2"])
    t2 = st.compare(trends, permutations=1, covariance=["ridge", "pinv"], parts=False)["t2"].squeeze()
    assert t2.to_series().to_dict() == pytest.approx(expected["t2_l2"], rel=1e-4)


def test_grapevines(shared):
    columns = {"subject": "vine", "time": "from_tip", "group": "species"}
    with pytest.raises(st.InputError, match="863 of 2627"):
        st.read(shared / "data" / "grapevine_2013.txt", columns=columns)
    data = st.read(shared / "data" / "grapevine_2013.txt", columns=columns, mirrored="flip")
    assert_matches(st.fit(data, window="subject"), reference(shared, "grapevine"), tolerance=1e-6)


def test_hurricanes(shared):
    columns = {"subject": "storm", "time": "date", "group": "peak"}
    trends = st.fit(st.read(shared / "data" / "hurricanes.csv", "sphere", columns=columns), window="subject")
    expected = reference(shared, "hurricanes")
    assert_matches(trends, expected, ["l2"])
    t2 = st.compare(trends, permutations=1, covariance=["ridge", "pinv"], parts=False)["t2"].isel(pair=0).squeeze()
    assert t2.to_series().to_dict() == pytest.approx(expected["t2_l2"], rel=1e-4)
