import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import shapetrend as st
from shapetrend.config import study_settings
from shapetrend.data import store
from shapetrend.geometry import Kendall
from shapetrend.simulation.random_geodesics import on_sphere
from shapetrend.study.geodesic import fitting as fits
from shapetrend.study.geodesic.tables import observation_table, subject_table


def test_pose_size_and_row_order_do_not_matter(cohort):
    given, rng = cohort(axes=3), np.random.default_rng(1)
    count = len(given["time"])
    moved = given["points"] @ Rotation.random(count, rng).as_matrix() * rng.uniform(0.1, 9, (count, 1, 1))
    order = rng.permutation(count)
    other = {
        name: values[order] for name, values in (given | {"points": moved + rng.normal(size=(count, 1, 3))}).items()
    }
    first, second = (st.fit(st.from_arrays(**arrays)) for arrays in (given, other))
    assert_allclose(first["r2"], second["r2"], atol=1e-12)
    assert Kendall().distance(*(st.mean(trends)["endpoints"].values for trends in (first, second))).max() < 1e-9


def test_chunks_give_the_same_bits(cohort, monkeypatch):
    monkeypatch.setattr(fits.Series.blocks, "__defaults__", (100,))
    given = cohort()
    data, settings = (
        st.from_arrays(**{name: np.delete(values, [3, 9], 0) for name, values in given.items()}),
        study_settings(),
    )
    chunks = [fits.fit_chunk(data, settings, chunk, 7) for chunk in range(7)]
    assert 1 < sum(chunk.sizes["subject"] > 0 for chunk in chunks) < 7
    assert fits.gather_fits(data, settings, chunks).identical(fits.fit_subjects(data, settings))


def test_odd_subjects_get_a_status_and_the_rest_runs(cohort, tmp_path):
    given = cohort()
    given["time"][:4] = 2  # four replicates of one visit
    given["points"][4:8] = given["points"][4]
    given["time"][8:12] = [1, 1, 7, 7]
    data = st.from_arrays(**given)
    with pytest.warns(UserWarning) as caught:
        store.save(st.fit(data), tmp_path / "trends.nc", {}, 0)
    assert [str(w.message) for w in caught] == [
        "Left out for having one visit: 's0'.",
        "No R² for never changing: 's1'.",
    ]
    trends = st.load(tmp_path / "trends.nc")
    table = subject_table(trends)
    assert list(table) == ["subject", "group", "visits", "r2", "status"]
    assert table["status"].tolist() == ["one visit", "no change"] + ["ok"] * 10
    assert table["visits"].tolist()[:4] == [1, 4, 2, 4]
    assert table["r2"][:2].isna().all()
    assert table["r2"][2] < 0.9999  # two visits alone would fit exactly: the replicates count
    assert observation_table(data, trends)["residual"].isna().tolist() == [True] * 4 + [False] * 44


def test_residuals_give_r2(cohort):
    data = st.from_arrays(**cohort())
    trends, points = st.fit(data), data["points"].values[:4]
    total = np.sum(Kendall().distance(Kendall().mean(points), points) ** 2)
    assert 1 - np.sum(trends["residual"].values[:4] ** 2) / total == pytest.approx(trends["r2"].values[0], abs=1e-12)


def test_a_short_series_over_a_long_window_is_named():
    places = on_sphere(np.array([[0, 0], [0, 30], [0, 0], [5, 1]]))
    data = st.from_arrays(places, ["quick", "quick", "slow", "slow"], [0, 1, 0, 10], space="sphere")
    with pytest.warns(UserWarning, match=r"short series: 'quick'.*time\.window"):
        assert st.fit(data)["subject"].values.tolist() == ["slow"]
    assert_allclose(st.fit(data, window="subject")["endpoints"].values.reshape(4, 1, 3), places, atol=1e-12)


def test_a_subject_on_the_cut_locus_is_named():
    places = on_sphere(np.array([[0, 0], [0, 9], [0, 0], [0, 180]]))
    with pytest.warns(UserWarning, match="no geodesic could be fitted: 'far'"):
        st.fit(st.from_arrays(places, ["near", "near", "far", "far"], [0, 1, 0, 1], space="sphere"))


def test_a_study_without_any_series_is_refused(cohort):
    with pytest.raises(st.InputError, match="no subject was seen at two different times"):
        st.fit(st.from_arrays(**cohort(times=[1])))


def test_shapes_that_are_all_alike_have_no_pooled_r2(cohort):
    given = cohort()
    pooled = fits.pooled_fit(st.from_arrays(**given | {"points": given["points"][[0] * 48]}), study_settings())
    assert "r2" not in pooled
    assert "All observations are alike" in pooled.attrs["warnings"]


def test_a_selection_of_landmarks_is_a_shape_of_its_own(cohort):
    given = cohort()
    selected = st.fit(st.from_arrays(**given).isel(landmark=[0, 1, 2, 3]), window=np.array([1, 7]))
    expected = st.fit(st.from_arrays(**given | {"points": given["points"][:, :4]}))
    assert_allclose(selected["r2"], expected["r2"], atol=1e-12)
    assert_allclose(selected["mean_size"], expected["mean_size"])


def test_ranks_of_irregular_times_get_a_warning(cohort):
    given = cohort()
    with pytest.warns(UserWarning, match="48 distinct times"):
        st.fit(st.from_arrays(**given | {"time": given["time"] + np.arange(48) / 100}), scale="visit")
