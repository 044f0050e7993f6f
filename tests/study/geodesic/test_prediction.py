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


def test_a_left_side_is_predicted_as_a_left_side(given, long_table, tmp_path):
    right, left = (long_table(tmp_path / f"{x}.csv", given["points"][-4:-2] * [x, 1], time=[1, 2]) for x in (1, -1))
    with pytest.raises(st.InputError, match="mirror image"):
        st.predict(study_of(given), left, at=7, group="b")
    mixed = given["points"] * np.where(np.arange(96) < 8, -1, 1)[:, None, None] ** np.array([1, 0])
    with pytest.warns(UserWarning, match="flipped"):
        data = st.read(long_table(tmp_path / "mixed.csv", **given | {"points": mixed}), mirrored="flip")
    study = (data, trends := st.fit(data), st.mean(trends))
    expected = st.predict(study, right, at=7, group="b")["points"].values * [-1, 1]
    assert_allclose(st.predict(study, left, at=7, group="b")["points"], expected, atol=1e-9)


def test_selected_subjects_keep_their_own_visits(given, long_table, tmp_path):
    file = long_table(tmp_path / "new.csv", given["points"][-4:-2], time=[1, 2])
    data, trends, means = study_of(given)
    fewer = trends.isel(subject=slice(3, None))
    expected = st.predict(study_of({name: values[12:] for name, values in given.items()}), file, 7, "a")
    assert_allclose(st.predict((data, fewer, st.mean(fewer)), file, 7, "a")["points"], expected["points"], atol=1e-7)
    with pytest.raises(st.InputError, match="not the whole means"):
        st.predict((data, fewer, means), file, 7, "a")
    with pytest.raises(st.InputError, match="not fitted to these data"):
        st.predict((data.isel(observation=slice(4, None)), trends, means), file, 7, "a")
