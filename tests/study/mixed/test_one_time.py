"""A study with groups or covariates, and no time."""

import numpy as np
import pandas as pd
import pytest

import shapetrend as st
from shapetrend.geometry import Kendall

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SHAPES = Kendall()


def specimens(gap=0.1):
    rng = np.random.default_rng(0)
    group, mass = np.repeat(["a", "b"], 15), rng.normal(size=30)
    points = rng.normal(size=(8, 2)) + rng.normal(0, 0.02, (30, 8, 2))
    points[group == "b", 2, 0] += gap
    points[:, 5, 1] += 0.05 * mass
    return {"points": points, "subject": np.arange(30), "group": group, "covariates": {"mass": mass}}


def test_groups_get_their_means_tests_maps_and_bands(tmp_path):
    data = st.from_arrays(**specimens())
    assert "one time only" in data.warnings
    st.save(st.trajectories(data), tmp_path / "model.nc")
    model = st.load(tmp_path / "model.nc")
    means = SHAPES.mean(data["points"].values.reshape(2, 15, 8, 2))
    assert SHAPES.distance(model["curves"].values[:, 0], means).max() < 1e-5
    tests = st.compare(model, permutations=99)
    assert tests["aspect"].values.tolist() == ["joint"] and tests["p"].item() == 0.01 and tests.warnings == "[]"
    assert tests["distance"].item() == pytest.approx(SHAPES.distance(*means), rel=1e-3)
    assert st.locate(model, permutations=99)["f"].squeeze().argmax("landmark") == 2
    assert np.isfinite(st.bands(model, draws=50)["half_width"]).all()
    assert st.plot(model).axes and st.plot(model, kind="pca").axes
    with pytest.raises(st.InputError, match="one time only, 0"):
        st.shape_at(model, 5)


def test_a_covariate_is_tested_with_or_without_groups():
    given = specimens(gap=0)
    both = st.compare(st.trajectories(st.from_arrays(**given), "group + mass"), permutations=99)
    assert (both["term_p"] <= 0.05).to_series().to_dict() == {"group": False, "mass": True}
    alone = st.from_arrays(**given | {"group": None})
    assert st.compare(st.trajectories(alone, "mass"), permutations=99)["term_p"].item() == 0.01
    with pytest.raises(st.InputError, match="give groups or a formula"):
        st.trajectories(alone)


def test_subjects_that_come_twice_need_a_time_unless_the_settings_say_that_there_is_none():
    given = specimens() | {"subject": np.arange(30) // 3}
    with pytest.raises(st.InputError, match="no column 'time'"):
        st.from_arrays(**given)
    assert (st.from_arrays(**given, columns={"time": None})["time"] == 0).all()


def test_a_new_visit_needs_its_time_unless_the_study_has_none(growth, long_table, tmp_path):
    given = growth()
    table = pd.read_csv(
        long_table(tmp_path / "new.csv", points=given["points"][:1], subject=["new"], time=[10], group=["a"])
    )
    table.rename(columns={"time": "weeks"}).to_csv(tmp_path / "new.csv", index=False)
    with pytest.raises(st.InputError, match="no column 'time'"):
        st.predict(st.trajectories(st.from_arrays(**given)), tmp_path / "new.csv", 20)
    once = st.from_arrays(**{name: given[name][::6] for name in ("points", "subject", "group")})
    assert st.predict(st.trajectories(once), tmp_path / "new.csv", 0)["points"].shape == (1, 1, 7, 2)
