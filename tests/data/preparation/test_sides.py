"""Thin shapes, whose side only their slight relief tells."""

import numpy as np
import pytest

import shapetrend as st
from shapetrend.data.checks.mirrors import find_mirrored_against
from shapetrend.geometry import SPACES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SHAPES = SPACES["kendall"]
LEFT = np.repeat(np.arange(12) % 3 == 0, 4)


@pytest.fixture
def thin(cohort):
    given = cohort(landmarks=9, axes=3, effect=0)
    given["points"][..., 2] *= 0.02
    return given


def with_left_sides(given):
    return given | {"points": np.where(LEFT[:, None, None], given["points"] * [-1, 1, 1], given["points"])}


def test_thin_bones_from_both_sides_are_flipped(thin):
    right = st.from_arrays(**thin)
    data = st.from_arrays(**with_left_sides(thin), mirrored="flip")
    assert right.warnings == "[]"
    assert np.array_equal(data["mirrored"], LEFT)
    np.testing.assert_allclose(data["points"], right["points"], atol=1e-12)
    new = SHAPES.project(with_left_sides(thin)["points"])
    assert np.array_equal(find_mirrored_against(data["points"].values[0], new, data.sides_by_relief), LEFT)


def test_without_the_setting_they_are_named_and_used(thin):
    data = st.from_arrays(**with_left_sides(thin))
    assert "16 of 48 observations are mirror images" in data.warnings and "'data.mirrored: flip'" in data.warnings
    assert not data["mirrored"].any()


def test_shapes_that_bend_either_way_are_not_flipped_and_that_is_said(thin):
    thin["points"][..., 2] *= np.repeat(np.linspace(-1, 1, 12), 4)[:, None]
    assert "mirror" not in st.from_arrays(**thin).warnings
    data = st.from_arrays(**thin, mirrored="flip")
    assert "reflected nothing" in data.warnings and not data["mirrored"].any()


def test_shapes_that_bend_through_the_flat_with_age_are_no_mirror_images(thin):
    thin["points"][thin["time"] > 2, :, 2] *= -1
    assert not st.from_arrays(**thin, mirrored="flip")["mirrored"].any()


def walkers(frames):
    """Four subjects over 1.3 strides. Half a stride later, the limbs are where a mirror would put them."""
    random = np.random.default_rng(0)
    trunk = np.array([[0, 1, 10], [0, -1, 10], [-1, 0, 10], [0, 0, 17]])
    limbs = np.array([[0, 1, 5], [0, 1, 1], [0, 2, 9], [0, -1, 5], [0, -1, 1], [0, -2, 9]])
    swing = np.outer([2, 5, -2, -2, -5, 2], [1, 0, 0])
    phases = 2 * np.pi * (np.linspace(0, 1.3, frames) + random.uniform(0, 0.1, (4, 1))).ravel()
    points = np.array([np.vstack([trunk, limbs + np.sin(phase) * swing]) for phase in phases])
    points += random.normal(0, 0.03, points.shape)
    return {"points": points, "subject": np.repeat(list("abcd"), frames), "time": np.tile(np.arange(frames), 4)}


@pytest.mark.parametrize("frames", [12, 27, 100])
def test_a_stride_is_no_mirror_image(frames):
    assert "mirror" not in st.from_arrays(**walkers(frames)).warnings


@pytest.mark.parametrize("reflected", [[5], [40], range(27), range(54, 81)])
def test_true_mirror_images_are_found_in_a_stride(reflected):
    study = walkers(27)
    study["points"][reflected, :, 1] *= -1
    assert np.flatnonzero(st.from_arrays(**study, mirrored="flip")["mirrored"]).tolist() == list(reflected)
