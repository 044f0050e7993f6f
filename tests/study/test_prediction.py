import numpy as np
import pytest
from numpy.testing import assert_allclose

import shapetrend as st


@pytest.fixture(scope="module")
def given(cohort):
    return cohort(subjects=12, noise=1e-5)


def study_of(given, **time):
    data = st.from_arrays(**{name: values[:-4] for name, values in given.items()})
    trends = st.fit(data, **time)
    return data, trends, st.mean(trends)


def test_without_noise_the_last_visit_comes_back_in_its_own_pose(given, long_table, tmp_path):
    seen = 30 * given["points"][-4:-1] @ [[0, 1], [-1, 0]] + [100, 200]
    file = long_table(tmp_path / "new.csv", seen, time=given["time"][-4:-1])
    predicted = st.predict(study_of(given), file, at=[4, 7], group="b")
    assert predicted["time"].values.tolist() == ["4", "7"]
    assert_allclose(predicted["points"].sel(subject="new", time="4"), seen[-1], atol=0.05)


def test_dates_count_from_each_subjects_first_visit(given, long_table, tmp_path):
    dated = given | {"time": np.datetime64("2020-02-27") + given["time"]}
    by_date = long_table(tmp_path / "a.csv", given["points"][-4:-2], time=["2031-05-01", "2031-05-02"], group=["b"] * 2)
    by_number = long_table(tmp_path / "b.csv", given["points"][-4:-2], time=[1, 2], group=["b"] * 2)
    expected = st.predict(study_of(given), by_number, at=7)["points"]
    assert_allclose(st.predict(study_of(dated), by_date, at="2031-05-07")["points"], expected, atol=1e-8)
    with pytest.raises(st.InputError, match="times are dates"):
        st.predict(study_of(dated), by_number, at=7)


@pytest.mark.parametrize(
    ("time", "options", "message"),
    [
        ({"scale": "visit"}, {}, "scale: visit.*no meaning"),
        ({"window": "subject"}, {}, "window: subject.*no meaning"),
        ({"scale": "log"}, {"at": -1}, "scale is log"),
        ({}, {"at": 5000}, "Check the unit"),
        ({}, {"at": "nan"}, "Write a number"),
        ({}, {"group": None}, "--group"),
        ({}, {"group": "c"}, "no group 'c'"),
        ({}, {"metric": "sasaki"}, "no mean under the metric"),
    ],
)
def test_what_has_no_meaning_is_refused(given, long_table, tmp_path, time, options, message):
    file = long_table(tmp_path / "new.csv", given["points"][:1], time=[1])
    with pytest.raises(st.InputError, match=message):
        st.predict(study_of(given, **time), file, **{"at": 7, "group": "a"} | options)
