"""Every verb on both models, which must treat a user alike."""

import datetime
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import shapetrend as st

NUMBERS = {"permutations": 199}


@pytest.fixture(scope="module")
def study(cohort):
    given = cohort(groups=(1, 2), subjects=8, effect=0.3)
    data = st.from_arrays(**given)
    trends = st.fit(data)
    return SimpleNamespace(given=given, data=data, trends=trends, means=st.mean(trends), curves=st.trajectories(data))


@pytest.fixture(scope="module", params=["geodesic", "trajectories"])
def model(request, study):
    if request.param == "geodesic":
        return SimpleNamespace(fit=study.trends, means=study.means, whole=(study.data, study.trends, study.means))
    return SimpleNamespace(fit=study.curves, means=None, whole=study.curves)


@pytest.fixture(scope="module")
def new(study):
    """The first two visits of two subjects, far from the origin."""
    rows = [0, 1, 4, 5]
    given = {key: study.given[key][rows] for key in ("points", "subject", "time")}
    return given | {"points": 10 * given["points"] + [100, 200]}


def test_every_verb_takes_the_model_and_its_result_is_saved_whole(model, study, new, tmp_path):
    results = {
        "data": study.data,
        "tests": st.compare(model.fit, **NUMBERS),
        "maps": st.locate(model.fit, **NUMBERS),
        "bands": st.bands(model.fit, model.means, draws=50),
        "prediction": st.predict(model.whole, st.from_arrays(**new), at=[4, 7], group="1"),
    }
    if model.means is None:
        results |= {"trajectories": model.fit, "shapes": st.shape_at(model.fit, [2, 3])}
    else:
        regression = st.regress(model.fit, "group", **NUMBERS)
        results |= {"trends": model.fit, "means": model.means, "regression": regression}
        results["trend"] = st.trend_at(regression, group="2")
    assert results["tests"]["p"].sel(aspect="change").max() <= 0.01
    assert results["maps"]["distance"].sel(aspect="change").squeeze().argmax("landmark") == 0
    assert st.plot(model.fit, model.means).axes
    for kind, result in results.items():
        assert result.attrs["result"] == kind
        st.save(result, tmp_path / "new folder" / f"{kind}.nc")
        loaded = st.load(tmp_path / "new folder" / f"{kind}.nc")
        xr.testing.assert_equal(loaded, result)
        assert result.attrs.items() <= loaded.attrs.items()
        # Files of earlier releases do not say what they are.
        st.save(result.drop_attrs().assign_attrs(result.attrs, result=""), tmp_path / "unmarked.nc")
        assert st.load(tmp_path / "unmarked.nc").attrs["result"] == kind


def test_a_loaded_model_gives_the_same_tests(model, tmp_path):
    st.save(model.fit, tmp_path / "model.nc")
    again = st.compare(st.load(tmp_path / "model.nc"), **NUMBERS)
    xr.testing.assert_allclose(again, st.compare(model.fit, **NUMBERS), rtol=1e-12)


def test_a_prediction_lies_at_the_last_visit_however_the_visits_come(model, new, long_table, tmp_path):
    path, visits = long_table(tmp_path / "new.csv", **new), st.from_arrays(**new)
    expected = st.predict(model.whole, path, at=[2, 7], group="1")["points"]
    np.testing.assert_allclose(expected.sel(time="2"), new["points"][[1, 3]], atol=1)
    shuffled = visits.isel(observation=[3, 0, 2, 1])
    for given in st.read(path), visits, visits.isel(observation=slice(None, None, -1)), shuffled:
        xr.testing.assert_allclose(st.predict(model.whole, given, at=[2, 7], group=1)["points"], expected, rtol=1e-9)


@pytest.mark.filterwarnings("ignore:.*mirror images")
def test_a_visit_that_read_flipped_is_predicted_on_its_own_side(model, study):
    given = {key: values[:12] for key, values in study.given.items()}
    given["points"] = given["points"] * np.where(given["subject"] == "s0", -1, 1)[:, None, None] ** [1, 0] + 50
    predicted = st.predict(model.whole, st.from_arrays(**given, mirrored="flip"), at=7)["points"]
    np.testing.assert_allclose(predicted[:, 0], given["points"][3::4], atol=0.1)


def test_times_outside_the_study_are_flagged_and_far_ones_refused(model, new):
    visits = st.from_arrays(**new)
    with pytest.warns(UserWarning, match="The times '30' lie outside those observed"):
        predicted = st.predict(model.whole, visits, at=[5, 30], group=1)
    assert predicted["outside"].values.tolist() == [[False, True]] * 2
    with pytest.raises(st.InputError, match=r"Subject 's0': .* windows outside the study's 1 to 7"):
        st.predict(model.whole, visits, at=400, group=1)
    with pytest.warns(UserWarning, match="The visits of 's0', 's1' lie far outside"):
        st.predict(model.whole, visits.assign_coords(time=visits["time"] * 7.5), at=5, group=1)
    with pytest.raises(st.InputError, match=r"^'at' holds 'soon'"):
        st.predict(model.whole, visits, at="soon", group=1)
    with pytest.raises(st.InputError, match="no group '3'"):
        st.predict(model.whole, visits, at=5, group=3)


def test_a_group_may_be_given_as_its_number(study):
    regression = st.regress(study.trends, "group", **NUMBERS)
    for number in 2, 2.0, np.int64(2):
        xr.testing.assert_equal(st.trend_at(regression, group=number), st.trend_at(regression, group="2"))
        xr.testing.assert_equal(st.shape_at(study.curves, 2, group=number), st.shape_at(study.curves, 2, group="2"))
        assert st.predict(study.curves, None, at=2, group=number)["group"].item() == "2"


def test_an_option_that_does_not_apply_is_named_and_changes_nothing(study):
    curves = study.curves
    calls = {
        "metric": lambda **option: st.predict(curves, None, 2, group=1, **option),
        "model": lambda **option: st.predict(curves, None, 2, group=1, **option),
        "method": lambda **option: st.compare(curves, **NUMBERS, **option),
        "l2": lambda **option: st.locate(curves, **NUMBERS, **option),
        "means": lambda **option: st.bands(curves, draws=50, **option),
    }
    values = {"metric": "nonsense", "model": "geodesic", "method": "tangent", "l2": {"steps": 4}, "means": study.means}
    for option, call in calls.items():
        with warnings.catch_warnings(action="error"):
            plain = call()
        with pytest.warns(UserWarning, match=f"'{option}' does not apply to the trajectories"):
            xr.testing.assert_equal(call(**{option: values[option]}), plain)


def test_a_result_of_another_kind_is_refused_by_name(study):
    with pytest.raises(st.InputError, match=r"regress\(\), but that of trajectories\(\).*use shape_at"):
        st.trend_at(study.curves)
    takers = {
        "data": [st.fit, st.trajectories],
        "trends": [st.mean, lambda given: st.regress(given, "group")],
        "curves": [lambda given: st.shape_at(given, 2)],
    }
    for taken, functions in takers.items():
        for other in {"data", "trends", "means", "curves", "given"} - {taken}:
            for function in functions:
                with pytest.raises(st.InputError, match="not the result of"):
                    function(getattr(study, other))
    for function in st.compare, st.locate, st.bands, st.plot:
        with pytest.raises(st.InputError, match=r"but that of read\(\)"):
            function(study.data)


def test_files_that_cannot_be_written_or_read_get_a_remedy(study, tmp_path):
    study.curves.to_netcdf(tmp_path / "plain.nc")
    with pytest.raises(st.InputError, match=r"shapetrend\.save\(\)"):
        st.load(tmp_path / "plain.nc")
    with pytest.raises(st.InputError, match="is a folder"):
        st.save(study.curves, tmp_path)
    with pytest.raises(st.InputError, match="cannot be written"):
        st.save(study.curves, tmp_path / "plain.nc" / "model.nc")
    with pytest.raises(st.InputError, match=r"save\(result, path\)"):
        st.save(tmp_path / "model.nc", study.curves)


def both_models(data):
    trends = st.fit(data)
    return st.trajectories(data), (data, trends, st.mean(trends))


def test_groups_that_are_floats_may_be_given_as_any_number(study):
    data = st.from_arrays(**study.given | {"group": study.given["group"].astype(float)})
    regression = st.regress(st.fit(data), "group", permutations=9)
    xr.testing.assert_equal(st.trend_at(regression, group=2), st.trend_at(regression, group="2.0"))
    for whole in both_models(data):
        for number in 2, 2.0, "2.0":
            assert st.predict(whole, data.isel(observation=[0]), at=2, group=number)["group"].item() == "2.0"
        with pytest.raises(st.InputError, match="no group 'nan'"):
            st.predict(whole, data.isel(observation=[0]), at=2, group=np.nan)


@pytest.mark.filterwarnings("ignore:Estimated")
def test_a_file_of_new_visits_is_read_like_the_study(study, new, long_table, tmp_path):
    data = st.read(long_table(tmp_path / "study.csv", **study.given), missing="estimate", missing_codes=[0])
    coded = new["points"].copy()
    coded[1, 2] = 0
    path = long_table(tmp_path / "new.csv", **new | {"points": coded})
    for whole in both_models(data):
        np.testing.assert_allclose(st.predict(whole, path, at=2, group=1)["points"][0, 0], new["points"][1], atol=1)


@pytest.mark.parametrize(("space", "units", "factor"), [("kendall", "cm", 0.1), ("form", "mm", 1)])
def test_a_prediction_states_the_unit_that_it_is_in(study, space, units, factor):
    data = st.from_arrays(**study.given, space=space).assign_attrs(units="mm")
    given = {key: study.given[key][:2] for key in ("points", "subject", "time")}
    visits = st.from_arrays(**given | {"points": given["points"] / 10}, space=space).assign_attrs(units="cm")
    for whole in both_models(data):
        predicted = st.predict(whole, visits, at=2, group=1)
        assert predicted.attrs["units"] == units
        np.testing.assert_allclose(predicted["points"][0, 0], factor * given["points"][1], atol=0.1 * factor)


def test_quick_change_may_be_followed_for_three_windows():
    angles = 0.4 * np.tile(np.arange(4.0), 6)
    points = np.column_stack([np.cos(angles), np.sin(angles), np.random.default_rng(0).normal(0, 0.01, 24)])
    model = st.trajectories(st.from_arrays(points, np.repeat(range(6), 4), angles / 0.4, space="sphere"))
    with pytest.warns(UserWarning, match="outside those observed"):
        found = st.shape_at(model, 7.5)["points"].values.ravel()
    np.testing.assert_allclose(found, [np.cos(3), np.sin(3), 0], atol=0.05)


def test_shapes_at_dates_can_be_saved(study, tmp_path):
    days = np.datetime64("2020-01-01") + study.given["time"].astype("timedelta64[D]")
    model = st.trajectories(st.from_arrays(**study.given | {"time": days}))
    st.save(shapes := st.shape_at(model, [datetime.date(2020, 1, 4)], subject="s0"), tmp_path / "shapes.nc")
    xr.testing.assert_equal(st.load(tmp_path / "shapes.nc"), shapes)
