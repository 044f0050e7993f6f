import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from shapetrend.api import from_arrays
from shapetrend.data import store
from shapetrend.data.checks import limits
from shapetrend.data.dataset import read_study, read_visits, write_study
from shapetrend.data.formats.meshes import write_mesh
from shapetrend.errors import InputError
from shapetrend.geometry import SPACES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NAMES = ["007", "NA", "a/b", "Größe 1", "<b>x</b>", "=1+1"]


def of_one_subject(points, **settings):
    return from_arrays(points, ["a"] * len(points), range(len(points)), **settings)


def test_all_problems_come_at_once(problems, wide):
    wide.loc[0, "group"] = "H"
    wide.loc[1, "x3"] = np.nan
    wide.iloc[2, 3:] = 0
    wide.iloc[3, 3::2] *= -1
    expected = [
        "subject 'a' is in the groups 'H' (row 2) and 'g' (row 3)",
        "subject 'a' at time 1 (row 3) lacks landmark '3'",
        "size zero (all points in one place) or of a size beyond computing: subject 'a' at time 2 (row 4)",
        "1 of 4 observations are mirror images",
    ]
    found = problems(wide)
    assert len(found) == 4
    assert all(text in message and "data.csv" in message for text, message in zip(expected, found, strict=True))
    assert "data.missing: drop_landmark" in found[1]
    assert "data.mirrored: flip" in found[3]


@pytest.mark.parametrize("code", ["NA", "", 9999, -1])
def test_missing_landmarks_drop_the_observation_or_the_landmark(study, problems, wide, shapes, code):
    wide.iloc[:, 3:] += 100
    wide = wide.astype(object)
    wide.loc[1, ["x2", "y2"]] = code
    assert "lacks landmark '2'" in problems(wide)[0]
    assert study(wide, missing="drop_observation").time.values.tolist() == [0, 2, 0, 1, 2]
    data = study(wide, missing="drop_landmark", outline=True)
    np.testing.assert_allclose(data.points, SPACES["kendall"].project(shapes[:, [0, 2, 3, 4]]), atol=1e-14)
    assert data.landmark.values.tolist() == list("1345")
    assert data.edges.values.tolist() == [[0, 1], [1, 2], [2, 3], [3, 0]]
    assert "Dropped landmark '2'" in data.warnings


def test_minus_one_among_negative_coordinates_is_real_unless_set(study, problems, wide):
    wide.loc[1, ["x1", "y1"]] = -1
    assert "missing_codes" in study(wide).warnings
    assert "lacks landmark '1'" in problems(wide, missing_codes=[-1])[0]


def test_dropping_must_leave_something(problems, wide):
    assert "too little is left" in problems(wide.assign(x1="", x2="", x3=""), missing="drop_landmark")[0]
    assert "too little is left" in problems(wide.assign(x1=""), missing="drop_observation")[0]


@pytest.mark.parametrize("axes", [2, 3])
def test_the_minority_is_flipped_even_if_it_comes_first(axes):
    rng = np.random.default_rng(0)
    right = rng.normal(size=(12, axes)) + rng.normal(0, 0.05, (9, 12, axes))
    mixed = right.copy()
    mixed[:4, :, 1] *= -1
    with pytest.raises(InputError, match="4 of 9 observations are mirror images"):
        of_one_subject(mixed)
    flipped, kept = (of_one_subject(mixed, mirrored=choice) for choice in ("flip", "keep"))
    assert flipped.mirrored.values.tolist() == [True] * 4 + [False] * 5
    assert SPACES["kendall"].distance(flipped.points.values, of_one_subject(right).points.values).max() < 1e-12
    assert not kept.mirrored.any()
    np.testing.assert_allclose(kept.points, SPACES["kendall"].project(mixed), atol=1e-15)


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("bend", [0, 0.01])
def test_flat_shapes_that_bend_either_way_raise_no_alarm(axes, bend):
    points = np.tile(np.random.default_rng(0).normal(size=(8, axes)), (7, 1, 1))
    points[..., -1] *= np.linspace(-bend, bend, 7)[:, None]
    assert "mirror" not in of_one_subject(points).warnings


def test_collinear_3d_shapes_and_absurd_sizes_are_named():
    points = np.random.default_rng(0).normal(0, 0.01, (4, 4, 3)) + np.eye(4, 3)
    points[1], points[2] = np.outer([0, 1, 2, 4], [0.1, 0.2, 0.3]) + 5, points[2] * 1e200
    with pytest.raises(InputError, match=r"(?s)beyond computing: .* time 2.*collinear landmarks.* time 1"):
        of_one_subject(points)


def test_an_outlier_is_flagged_and_kept(shapes):
    points = shapes[0] + np.random.default_rng(0).normal(0, 0.5, (30, 5, 2))
    points[7, 2] += 20
    data = of_one_subject(points)
    assert np.flatnonzero(data.outlier).tolist() == [7]
    space = SPACES["kendall"]
    exact = space.distance(space.mean(data.points.values), data.points.values)
    np.testing.assert_allclose(data.distance_to_mean, exact, atol=1e-4)
    assert not of_one_subject(shapes[:1] * np.arange(1, 20)[:, None, None]).outlier.any()


def test_an_outline_of_named_lines(study, problems, long):
    assert study(long, outline=[[1, 2, 3], ["5", 1]]).edges.values.tolist() == [[0, 1], [1, 2], [4, 0]]
    assert study(long, outline=[2, 3]).edges.values.tolist() == [[1, 2]]
    assert "'data.outline' names '9'" in problems(long, outline=[[1, 9]])[0]


def test_arrays_give_the_same_study_as_a_table(study, wide, shapes):
    dates = pd.date_range("2024-01-01", periods=6)
    ages = {"age": [1.5, np.nan, 2.5, 3.5, 4.5, 5.5]}
    data = from_arrays(shapes, wide["subject"], dates.to_numpy(), wide["group"], pd.DataFrame(ages), synthetic=True)
    assert data.equals(study(wide.assign(time=dates, **ages)))
    assert (data.time_kind, data.synthetic) == ("date", 1)
    assert from_arrays(np.eye(3), [1, 1, 1], [0, 1, 2], space="sphere").points.shape == (3, 1, 3)


def test_bad_arrays_and_settings_are_explained(shapes):
    cases = {
        "'time' has 2 values for 6": lambda: from_arrays(shapes, list("aaabbb"), [0, 1]),
        "same landmarks": lambda: of_one_subject([shapes[0], shapes[1, :3]]),
        "needs three or more": lambda: of_one_subject(shapes[:, :2]),
        "sphere needs one": lambda: of_one_subject(shapes, space="sphere"),
        "'space' cannot be": lambda: of_one_subject(shapes, space="torus"),
        "Did you mean 'mirrored'": lambda: of_one_subject(shapes, mirror="flip"),
        "'data.path' is missing": lambda: read_study({}),
        "does not exist": lambda: read_study({"path": "nowhere.csv"}),
        "above the limit of 2,000,000": lambda: of_one_subject(np.zeros((1, limits.LANDMARKS + 1, 2))),
    }
    for message, call in cases.items():
        with pytest.raises(InputError, match=message):
            call()


@pytest.mark.parametrize("missing", ["error", "drop_landmark"])
def test_the_written_study_is_the_read_one(save, wide, tmp_path, missing):
    wide.iloc[0, 3::2] *= -1
    table = wide.assign(subject=NAMES, group=NAMES, note=NAMES)
    settings = {"path": save(table), "mirrored": "flip", "outline": True, "missing": missing}
    write_study(settings, "kendall", tmp_path / "out" / "study.nc", store.stamp({}, 3), ["mine"])
    stored = store.load(tmp_path / "out" / "study.nc")
    assert stored.equals(read_study(settings))
    assert sorted(stored.subject.values) == sorted(stored.group.values) == sorted(NAMES)
    assert (json.loads(stored.warnings)[1:], stored.seed) == (["mine"], 3)


def test_a_refused_study_leaves_no_file(save, wide, tmp_path):
    with pytest.raises(InputError):
        write_study({"path": save(wide.assign(x1=""))}, "kendall", tmp_path / "out" / "study.nc", {})
    assert list((tmp_path / "out").iterdir()) == []


def test_memory_does_not_grow_with_the_meshes(save, tmp_path):
    points = np.random.default_rng(0).normal(size=(40_000, 3))
    write_mesh(tmp_path / "right.ply", points, None)
    write_mesh(tmp_path / "left.ply", points * [-1, 1, 1], None)
    peaks = []
    for count in (20, 32):
        files = ["right.ply"] * (count - 2) + ["left.ply"] * 2
        path = save(pd.DataFrame({"subject": "a", "time": range(count), "file": files}))
        tracemalloc.start()
        write_study({"path": path, "mirrored": "flip"}, "kendall", tmp_path / "study.nc", store.stamp({}, 0))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 2 * points.nbytes
    with store.open_stored(tmp_path / "study.nc") as stored:
        assert np.flatnonzero(stored.mirrored).tolist() == [30, 31]
        assert stored.distance_to_mean.max() < 1e-12


def test_new_visits_take_the_landmarks_of_the_study(save, long, shapes):
    new = long.iloc[:10].drop(columns=["subject", "group"])
    settings = {"path": save(new), "columns": {"subject": "vine", "group": "species"}}
    data = read_visits(settings, "kendall", ["5", "1", "3", "4"])
    assert (data.subject.values.tolist(), data.has_groups) == (["new", "new"], 0)
    restored = data.points * data["size"] + data.centroid
    np.testing.assert_allclose(restored, shapes[:2, [4, 0, 2, 3]])
    with pytest.raises(InputError, match="lacks '6'"):
        read_visits(settings, "kendall", list("123456"))


def test_new_visits_meet_no_study_wide_check(save, wide):
    wide.iloc[0, 3::2] *= -1
    wide.loc[1, "x2"] = np.nan
    settings = {"path": save(wide), "missing": "drop_landmark"}
    data = read_visits(settings, "kendall", list("1345"))
    assert (data.sizes["observation"], data.has_groups, data.mirrored.sum()) == (6, 1, 0)
    with pytest.raises(InputError, match=r"lacks landmark '2'"):
        read_visits(settings, "kendall", list("12345"))


def test_some_groups_and_landmarks_may_be_chosen(study, problems, wide, shapes):
    wide.loc[0, "x1"] = np.nan  # in a group that is not used
    data = study(wide, groups=["H"], landmarks=["1..3", 5])
    assert (set(data.subject.values), data.landmark.values.tolist()) == ({"b"}, list("1235"))
    np.testing.assert_allclose(data.points, SPACES["kendall"].project(shapes[3:, [0, 1, 2, 4]]), atol=1e-12)
    assert "'data.groups' names 'gg'" in problems(wide, groups=["gg"])[0]
