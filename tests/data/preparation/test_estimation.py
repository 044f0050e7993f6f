import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

import shapetrend as st
from shapetrend.data.preparation import preshapes as cohorts
from shapetrend.data.preparation.account import describe_preparation
from shapetrend.data.preparation.estimation import fill_by_spline
from shapetrend.data.preparation.poses import consensus, fitted_onto
from shapetrend.geometry import SPACES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SHAPES = SPACES["kendall"]


def with_gaps(points, seed=0):
    rng, missing = np.random.default_rng(seed), np.zeros(points.shape[:2], bool)
    rows = rng.choice(len(points), len(points) // 3, replace=False)
    missing[rows, rng.integers(points.shape[1], size=len(rows))] = True
    return np.where(missing[..., None], np.nan, points), missing


def error(estimate, truth, missing):
    return np.sqrt(np.mean((fitted_onto(truth, estimate, ~missing) - truth)[missing] ** 2))


@pytest.fixture(params=["rats", "3D"])
def complete(request, cohort):
    if request.param == "3D":
        return st.from_arrays(**cohort(landmarks=12, axes=3, noise=0.01, effect=0))
    return st.read(source="rats")


def test_estimates_beat_the_mean_shape_and_the_spline(complete):
    truth = complete["points"].values
    points, missing = with_gaps(truth)
    data = st.from_arrays(points, complete["subject"], complete["time"], missing="estimate")
    assert np.array_equal(data["estimated"], missing)
    np.testing.assert_allclose(
        fitted_onto(truth, data["points"].values, ~missing)[~missing], truth[~missing], atol=1e-12
    )
    mean = consensus(points, ~missing)
    ours = error(data["points"].values, truth, missing)
    assert ours < 0.6 * error(np.broadcast_to(mean, truth.shape), truth, missing)
    assert ours < error(fill_by_spline(points, missing, mean), truth, missing)
    np.testing.assert_allclose(data["size"], 1, atol=0.02)


def test_neither_groups_nor_poses_nor_sides_nor_blocks_matter(cohort, monkeypatch):
    given = cohort(landmarks=8)
    given["points"], missing = with_gaps(given["points"])
    plain = st.from_arrays(**given, missing="estimate")["points"].values
    regrouped = st.from_arrays(**given | {"group": None}, missing="estimate")
    assert np.array_equal(regrouped["points"], plain)
    moved = given["points"].copy()
    moved[::2] = 1e3 * moved[::2] @ [[0, 1], [-1, 0]] + 7
    moved[missing.any(axis=1) & (np.arange(48) % 3 == 1), :, 0] *= -1
    found = st.from_arrays(**given | {"points": moved}, missing="estimate", mirrored="flip")
    assert found["mirrored"].any() and SHAPES.distance(found["points"].values, plain).max() < 1e-5
    monkeypatch.setattr(cohorts, "_BLOCK_NUMBERS", 100)
    np.testing.assert_allclose(st.from_arrays(**given, missing="estimate")["points"], plain, atol=1e-12)


@pytest.mark.parametrize(("axes", "kernel"), [(2, "thin_plate_spline"), (3, "linear")])
def test_the_spline_is_scipys(axes, kernel):
    reference, points = np.random.default_rng(0).normal(size=(2, 9, axes))
    missing = np.arange(9) < 2
    expected = RBFInterpolator(reference[2:], points[2:], kernel=kernel, degree=1)(reference[:2])
    np.testing.assert_allclose(fill_by_spline(points[None], missing[None], reference)[0, :2], expected, atol=1e-10)


def test_with_too_few_others_the_spline_is_used(cohort):
    given = cohort(groups="a", subjects=2, landmarks=7, noise=0)
    given["points"][:4] = given["points"][4:] @ [[1.2, 0.1], [0, 1]]
    truth = SHAPES.project(given["points"])
    given["points"][:4, 3] = np.nan
    data = st.from_arrays(**given, missing="estimate")
    assert "estimated by a thin-plate spline" in " ".join(describe_preparation(data))
    assert SHAPES.distance(data["points"].values, truth).max() < 0.05


@pytest.mark.parametrize(
    ("lost", "message"),
    [
        (np.s_[3, :5], "more than 4 of 8 landmarks, in subject 's0' at time 7"),
        (np.s_[3], "more than 4"),
        (np.s_[:30, 2], "landmark '3' is absent"),
    ],
)
def test_too_much_is_refused(cohort, lost, message):
    given = cohort(landmarks=8)
    given["points"][lost] = np.nan
    with pytest.raises(st.InputError, match=f"too much is missing.*{message}"):
        st.from_arrays(**given, missing="estimate")


def test_the_test_keeps_its_level_when_one_group_has_all_the_gaps(cohort):
    p = []
    for seed in range(20):
        given = cohort(landmarks=6, effect=0, seed=seed)
        given["points"][:24] = with_gaps(given["points"][:24], seed)[0]
        trends = st.fit(st.from_arrays(**given, missing="estimate"))
        p.append(st.compare(trends, permutations=99, method="tangent", parts=False)["p"].item())
    assert np.mean(np.array(p) <= 0.05) <= 0.15 and 0.3 < np.mean(p) < 0.7


@pytest.mark.parametrize("lost", ["always", "nearly always", "late"])
def test_a_group_that_lacks_landmarks_gets_no_shape_of_its_own(lost):
    rats = st.read(source="rats")
    truth, times = rats["points"].values, rats["time"].values
    second = np.repeat(np.arange(18) % 2 == 1, 8)
    rows = second & {"always": True, "nearly always": np.arange(144) % 11 > 0, "late": times >= 40}[lost]
    missing = rows[:, None] & np.isin(range(8), [1, 2, 3])
    points = np.where(missing[..., None], np.nan, truth)
    data = st.from_arrays(points, np.repeat(range(18), 8), times, np.where(second, "b", "a"), missing="estimate")
    assert f"Group 'b' lacks landmark '2', '3', '4' in {rows.sum()} of 72 visits" in data.warnings
    assert "'data.missing: drop_landmark'" in data.warnings
    assert "gaps were systematic" in " ".join(describe_preparation(data))
    by_spline = fill_by_spline(points, missing, consensus(points, ~missing))
    assert error(data["points"].values, truth, missing) < 0.4 * error(by_spline, truth, missing)
    assert st.compare(st.trajectories(data, scale="log"), permutations=99)["p"].values[0, 0] > 0.05


def test_scattered_gaps_name_no_group(cohort):
    given = cohort(landmarks=8)
    given["points"] = with_gaps(given["points"])[0]
    data = st.from_arrays(**given, missing="estimate")
    assert "Group" not in data.warnings and "systematic_gaps" not in data.attrs
