"""Curves that run backwards, and outlines that start elsewhere, end as if they had been traced alike."""

import numpy as np
import pytest

import shapetrend as st
from shapetrend.data.dataset import read_visits, write_study
from shapetrend.data.preparation.account import describe_preparation
from shapetrend.data.preparation.new_visits import prepared_like
from shapetrend.data.store import load
from shapetrend.geometry import SPACES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SHAPES = SPACES["kendall"]
SECOND = np.arange(24) >= 12
LABELS = {"subject": np.repeat(range(12), 2), "time": np.tile([0, 1], 12), "group": np.where(SECOND, "b", "a")}


def outlines(count=24, axes=2, lopsided=0.1):
    rng = np.random.default_rng(0)
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    waves = np.array([np.cos(2 * angles), np.cos(3 * angles), np.sin(3 * angles), np.sin(4 * angles)])
    weights = rng.normal([0.25, lopsided, 0, lopsided], 0.01, (12, 4)).repeat(2, 0) + rng.normal(0, 0.004, (24, 4))
    radii = 1 + weights @ waves
    return np.stack([radii * np.cos(angles), radii * np.sin(angles), 0.2 * radii * waves[0]], axis=-1)[..., :axes]


def arches(axes=2):
    """Ten points along an arch from end to end, and two landmarks beside it."""
    along = np.linspace(0, 1, 10)
    arch = np.column_stack([4 * along, np.sin(np.pi * along**1.5), 0.3 * along**2])
    base = np.vstack([arch, [[1, -1, 0.5], [3, -2, -0.5]]])[:, :axes]
    return base + np.random.default_rng(0).normal(0, 0.03, (24, 12, axes))


def mutual(data):
    """The distances between the observations, which do not depend on the numbering that they share."""
    points = data["points"].values
    return SHAPES.distance(points[:, None], points)


def rolled(points, starts):
    return np.array([np.roll(outline, start, axis=0) for outline, start in zip(points, starts, strict=True)])


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("fault", ["by group", "by specimen", "in two", "half backwards"])
def test_closed_outlines_get_one_start_and_direction(axes, fault):
    right = outlines(axes=axes)
    starts = {"by group": 6 * SECOND, "in two": 5 * np.isin(range(24), [0, 7])}
    points = rolled(right, starts.get(fault, np.random.default_rng(1).integers(24, size=24)))
    if fault == "half backwards":
        points[::2] = points[::2, ::-1]
    data = st.from_arrays(points, **LABELS, curves="closed")
    np.testing.assert_allclose(mutual(data), mutual(st.from_arrays(right, **LABELS)), atol=1e-7)
    assert "The start of outline 1 was moved" in data.warnings and "mirror" not in data.warnings
    methods = " ".join(describe_preparation(data))
    assert "start of a closed outline was moved" in methods
    assert ("In 12 observations, a curve that was traced backwards" in methods) == (fault == "half backwards")


@pytest.mark.parametrize("axes", [2, 3])
def test_resampled_outlines_may_start_between_two_points(axes):
    right = outlines(240, axes)
    data = st.from_arrays(rolled(right, 65 * SECOND), **LABELS, curves="closed", resample=24)
    alike = mutual(st.from_arrays(right, **LABELS, curves="closed", resample=24))
    assert mutual(data)[:12, 12:].mean() < 1.05 * alike[:12, 12:].mean()
    assert st.compare(st.trajectories(data), permutations=99)["p"].values[0, 0] > 0.05


@pytest.mark.parametrize("lopsided", [0, 0.1])
@pytest.mark.parametrize("axes", [2, 3])
def test_outlines_that_were_traced_alike_are_not_touched(lopsided, axes):
    points = outlines(axes=axes, lopsided=lopsided)
    data = st.from_arrays(points, **LABELS, curves="closed")
    assert data.warnings == "[]"
    assert np.array_equal(data["points"], st.from_arrays(points, **LABELS)["points"])


def test_a_mirrored_outline_is_reflected_and_not_reversed():
    right = outlines()
    points = right.copy()
    points[:5, :, 0] *= -1
    with pytest.raises(st.InputError, match="5 of 24 observations are mirror images"):
        st.from_arrays(points, **LABELS, curves="closed")
    points[3:8] = points[3:8, ::-1]
    data = st.from_arrays(points, **LABELS, curves="closed", mirrored="flip")
    assert np.flatnonzero(data["mirrored"]).tolist() == [0, 1, 2, 3, 4]
    assert SHAPES.distance(data["points"].values, SHAPES.project(right)).max() < 1e-7


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("count", [3, 12, 20])
@pytest.mark.parametrize("landmarks", [10, 12])
def test_points_that_run_against_their_fixed_ends_are_reversed(axes, count, landmarks):
    right = arches(axes)[:, :landmarks]
    points = right.copy()
    points[:count, 1:9] = points[:count, 8:0:-1]
    data = st.from_arrays(points, **LABELS, curves=[["1..10"]])
    np.testing.assert_allclose(data["points"], SHAPES.project(right), atol=1e-12)
    assert f"has been reversed, in {count} observations" in data.warnings
    assert "subject '0' at time 1 (row 1)" in data.warnings


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("count", [3, 12])
@pytest.mark.parametrize("landmarks", [10, 12])
def test_a_curve_is_reversed_with_its_ends(axes, count, landmarks):
    right = arches(axes)[:, :landmarks]
    points = right.copy()
    points[:count, :10] = points[:count, 9::-1]
    data = st.from_arrays(points, **LABELS, curves=[["1..10"]], retrace=True if landmarks == 10 else "auto")
    np.testing.assert_allclose(mutual(data), mutual(st.from_arrays(right, **LABELS)), atol=1e-7)


@pytest.mark.parametrize("axes", [2, 3])
def test_a_lone_curve_keeps_a_difference_that_a_backward_trace_would_also_give(axes):
    points = arches(2)[:, :10] * [1, 0.2 if axes == 2 else 1]
    points[SECOND] = -points[SECOND, ::-1]  # in the plane it bends the other way, and in space nearer the other end
    points = np.pad(points, [(0, 0), (0, 0), (0, axes - 2)])
    data = st.from_arrays(points, **LABELS, curves=[["1..10"]])
    np.testing.assert_allclose(data["points"], SHAPES.project(points), atol=1e-12)
    assert "from its other end, in 12 observations of group" in data.warnings


def test_a_lone_curve_that_passes_for_a_mirror_image_gets_both_remedies():
    points = arches(2)[:, :10]
    points[:5] = points[:5, ::-1]
    with pytest.raises(st.InputError, match=r"mirror images.*'data.retrace: true' reverses it"):
        st.from_arrays(points, **LABELS, curves=[["1..10"]])


def test_retracing_can_be_turned_off():
    points = rolled(outlines(), 6 * SECOND)
    data = st.from_arrays(points, **LABELS, curves="closed", retrace=False)
    np.testing.assert_allclose(data["points"], SHAPES.project(points), atol=1e-12)


def test_missing_points_follow_their_curve():
    right = arches()
    right[[2, 15], 3] = np.nan
    points = right.copy()
    points[12:, 1:9] = points[12:, 8:0:-1]
    keys = {"curves": [["1..10"]], "missing": "estimate"}
    data = st.from_arrays(points, **LABELS, **keys)
    assert np.argwhere(data["estimated"].values).tolist() == [[2, 3], [15, 3]]
    np.testing.assert_allclose(data["points"], st.from_arrays(right, **LABELS, **keys)["points"], atol=1e-6)


@pytest.mark.parametrize("slide", [False, True])
def test_new_visits_are_numbered_like_a_stored_study(tmp_path, long_table, slide):
    right = outlines()
    keys = {"curves": "closed", "slide": slide}
    path = long_table(tmp_path / "study.csv", rolled(right, 6 * (np.arange(24) > 15)), **LABELS)
    write_study({"path": path} | keys, "kendall", tmp_path / "study.nc", {"format_version": 1})
    data = load(tmp_path / "study.nc")
    path = long_table(tmp_path / "new.csv", rolled(right[:2, ::-1], [3, 11]), time=[0, 1])
    visits = prepared_like(data, read_visits({"path": path} | keys, "kendall", data["landmark"].values))
    assert SHAPES.distance(visits["points"].values, data["points"].values[:2]).max() < 1e-6


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("backwards", [0, 1])
def test_of_two_separate_curves_the_backward_one_is_reversed(axes, backwards):
    upper = arches(axes)[:, :10]
    right = np.concatenate([upper, upper[::-1] * [0.8, -0.5, 1][:axes] - [0, 1, 0][:axes]], axis=1)
    points, curve = right.copy(), np.arange(10) + 10 * backwards
    points[:2, curve] = right[:2, curve[::-1]]
    data = st.from_arrays(points, **LABELS, curves=[["1..10"], ["11..20"]])
    np.testing.assert_allclose(data["points"], SHAPES.project(right), atol=1e-12)
