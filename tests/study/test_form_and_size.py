"""Form space, size as a variable, and what leaves a study in the data's units."""

import numpy as np
import pandas as pd
import pytest

import shapetrend as st
from shapetrend.data.formats.meshes import read_surface, write_mesh
from shapetrend.geometry import SPACES
from shapetrend.settings.study import StudySettings
from shapetrend.study.exports import export_prepared
from shapetrend.study.geodesic.exports import export_trends
from shapetrend.study.geodesic.fitting import foresee_fits, pooled_fit
from shapetrend.study.geodesic.tables import observation_table, subject_table

FORMS = SPACES["form"]


def test_groups_that_differ_only_in_size(cohort):
    given = cohort(effect=0)
    given["points"][24:] = 1.2 * given["points"][:24]
    p = {
        space: st.compare(st.fit(st.from_arrays(**given, space=space)), permutations=199, parts=False)["p"].item()
        for space in ("kendall", "form")
    }
    assert p["form"] <= 0.01 and p["kendall"] > 0.9


@pytest.mark.parametrize("axes", [2, 3])
def test_straight_growth_in_size_and_shape_is_a_geodesic(axes):
    rng, times = np.random.default_rng(0), np.array([0, 0.1, 0.5, 1])
    young = FORMS.project(rng.normal(size=(3, 6, axes)))
    old = FORMS.align(young, FORMS.project(3 * young + rng.normal(0, 0.5, young.shape)))
    turns = np.linalg.qr(rng.normal(size=(12, axes, axes)))[0]
    turns[..., 0] *= np.linalg.det(turns)[:, None]
    points = (young[:, None] + times[:, None, None] * (old - young)[:, None]).reshape(12, 6, axes) @ turns + 5
    given = {"points": points, "subject": np.repeat(range(3), 4), "time": np.tile(times, 3), "mirrored": "keep"}
    trends = st.fit(st.from_arrays(**given, space="form"))
    np.testing.assert_allclose(trends["r2"], 1, atol=1e-12)
    assert FORMS.distance(trends["endpoints"].values, np.stack([young, old], axis=1)).max() < 1e-9
    assert st.fit(st.from_arrays(**given))["r2"].max() < 0.99


@pytest.mark.parametrize("axes", [2, 3])
def test_results_follow_the_unit(cohort, axes):
    given = cohort(subjects=5, axes=axes)

    def results(factor):
        data = st.from_arrays(**given | {"points": factor * given["points"]}, space="form")
        trends = st.fit(data)
        means = st.mean(trends, ["l2", "sasaki"])
        tests = st.compare(trends, permutations=9)
        new = st.from_arrays(factor * given["points"][:2], ["n"] * 2, [1, 2])
        lengths = [
            means["endpoints"],
            tests["distance"],
            st.trend_at(st.regress(trends, "group", permutations=9), group="a")["endpoints"],
            st.bands(trends, means, min_group=5, draws=50)["half_width"],
            st.predict((data, trends, means), new, 7, group="a")["points"],
        ]
        return [one / factor for one in lengths] + [trends["r2"], tests["t2"], pooled_fit(data, StudySettings())["r2"]]

    plain = results(1)
    assert FORMS.distance(FORMS.project(plain[4].values[0, 0]), FORMS.project(given["points"][3])) < 0.2
    for factor in (1e-6, 1e5):
        for found, expected in zip(results(factor), plain, strict=True):
            np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-7)


def test_log_size_as_the_time_and_as_a_covariate(cohort):
    given = cohort()
    given["points"] *= np.exp(np.tile([0.6, 0, 0.9, 0.3], 12) + np.repeat(np.arange(12) / 20, 4))[:, None, None]
    logs = np.log(np.linalg.norm(FORMS.project(given["points"]), axis=(1, 2))).reshape(12, 4)
    data = st.from_arrays(given["points"], given["subject"], size_as="time")
    np.testing.assert_allclose(data["time"], np.sort(logs).ravel())
    np.testing.assert_allclose(data["points"][:4], SPACES["kendall"].project(given["points"][[1, 3, 0, 2]]), atol=1e-12)
    data = st.from_arrays(**given, size_as="covariate")
    np.testing.assert_allclose(data["covariates"].sel(covariate="log_size").astype(float), logs.ravel())
    trends = st.fit(data)
    np.testing.assert_allclose(trends["covariates"][:, 0].astype(float), logs.mean(axis=1))
    assert st.regress(trends, "log_size", permutations=9)["term"].values.tolist() == ["log_size"]


def test_a_short_series_is_left_out_and_foreseen(cohort):
    given = cohort()
    others = st.fit(st.from_arrays(**{name: values[4:] for name, values in given.items()}))
    given["time"] = np.r_[1, 1.001, 1.002, 1.003, given["time"][4:]]
    data = st.from_arrays(**given)
    with pytest.warns(UserWarning, match="short series: 's0'"):
        trends = st.fit(data)
    np.testing.assert_allclose(trends["r2"], others["r2"], atol=1e-10)
    assert subject_table(trends).iloc[0][["subject", "visits", "status"]].tolist() == ["s0", 4, "short series"]
    residuals = observation_table(data, trends)["residual"]
    np.testing.assert_allclose(residuals, np.r_[[np.nan] * 4, others["residual"]], atol=1e-9)
    assert foresee_fits(data, StudySettings()).attrs["warnings"] == trends.attrs["warnings"]
    with pytest.raises(st.InputError, match="No subject has a trend"):
        foresee_fits(data, StudySettings.of({"time": {"window": [0, 1e4]}}))


def test_new_visits_are_estimated_and_slid_as_the_studys_were(long_table, tmp_path):
    rng = np.random.default_rng(0)
    u = np.linspace(0, 1, 12) + np.r_[0, [1] * 10, 0] * rng.uniform(-0.03, 0.03, (24, 12))
    times = np.tile([0, 1, 2], 8)
    points = np.stack([4 * u, (1 + times[:, None] / 10) * np.sin(np.pi * u)], axis=-1)
    points = np.hstack([points, np.tile([[1.0, -1], [3.5, -2]], (24, 1, 1))]) + rng.normal(0, 1e-3, (24, 14, 2))
    data = st.from_arrays(points, np.repeat(range(8), 3), times, curves=[["1..12"]], slide=True, missing="estimate")
    study = (data, trends := st.fit(data), st.mean(trends))
    points[1, 12] = np.nan
    path = long_table(tmp_path / "new.csv", points[:2], subject="n", time=[0, 1])
    pd.read_csv(path).dropna().to_csv(path, index=False)
    used = st.predict(study, path, 2)["visits"].values
    assert SPACES["kendall"].distance(used, data["points"].values[:2]).max() < 0.002
    used = st.predict(study, st.from_arrays(points[:1], ["n"], [0]), 2)["visits"].values
    np.testing.assert_allclose(used, data["points"][:1], atol=1e-6)


def test_exports_state_their_unit_and_frame_and_lie_where_the_data_do(cohort, tmp_path):
    given = cohort(groups="a", subjects=3, landmarks=8, axes=3)
    given["points"] += [100, 200, 300]
    truth, given["points"][5, 2] = given["points"][0].copy(), np.nan
    for n, points in enumerate(given["points"]):
        write_mesh(tmp_path / f"{n}.ply", points, [[0, 1, 2]], unit="um", frame="RAS")
    table = pd.DataFrame({"subject": given["subject"], "time": given["time"], "file": [f"{n}.ply" for n in range(12)]})
    table.to_csv(tmp_path / "visits.csv", index=False)
    data = st.read(tmp_path / "visits.csv", "form", missing="estimate")
    trends = st.fit(data)

    class Finished:
        has_trends = True
        settings, bands, covariates, maps, means = StudySettings(), None, None, None, st.mean(trends)

    Finished.data, Finished.trends = data, trends
    export_trends(Finished, tmp_path / "out")
    export_prepared(data, tmp_path / "out")
    mesh = read_surface(tmp_path / "out" / "mean_l2_all_1.ply")
    assert (mesh.unit, mesh.frame) == ("um", "LPS")
    np.testing.assert_allclose(mesh.points[0], truth * [-1, -1, 1], atol=0.15)
    assert pd.read_csv(tmp_path / "out" / "mean_shapes.csv").iloc[0][["units", "frame"]].tolist() == ["um", "LPS"]
    assert np.flatnonzero(pd.read_csv(tmp_path / "out" / "prepared_landmarks.csv")["estimated"]).tolist() == [5 * 8 + 2]
