"""Path lengths, angles and growth, against closed forms."""

import numpy as np
import pytest

import shapetrend as st
from shapetrend.geometry import Kendall

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
KENDALL = Kendall()


def study(first, second, times, noise, subjects=10):
    """Each group's function takes times to coordinates (time, 2) in a plane of the tangent space. Size doubles."""
    rng, times = np.random.default_rng(0), np.array(times, float)
    base = KENDALL.project(rng.normal(size=(12, 2)))
    plane = np.linalg.qr(KENDALL.log(base, KENDALL.project(rng.normal(size=(2, 12, 2)))).reshape(2, -1).T)[0].T
    means = np.array([KENDALL.exp(base, (course(times) @ plane).reshape(-1, 12, 2)) for course in (first, second)])
    shape = (2, subjects, len(times), 12, 2)
    points = means[:, None] + noise * (rng.normal(size=shape) + rng.normal(size=(2, subjects, 1, 12, 2)))
    points *= 2 ** (times / times[-1])[:, None, None]
    group, subject, visit = np.indices(shape[:3]).reshape(3, -1)
    data = st.from_arrays(points.reshape(-1, 12, 2), group * subjects + subject, times[visit], np.array([*"ab"])[group])
    return st.trajectories(data)


def line(length, degrees):
    return lambda times: np.outer(
        times / times[-1], length * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    )


def test_amount_and_direction_are_told_apart():
    faster, turned = (
        st.compare(study(line(0.1, 0), other, [0, 1, 2, 3], 0.002), permutations=1).isel(pair=0)
        for other in (line(0.13, 0), line(0.1, 25))
    )
    assert faster["amount_p"] < 1e-4 and faster["direction_p"] > 0.05
    assert faster["length_difference_low"] < 0.03 < faster["length_difference_high"]
    assert turned["direction_p"] < 1e-4 and turned["amount_p"] > 0.05
    assert turned["angle_low"] < 25 < turned["angle_high"] < 29


def test_noise_lengthens_a_path_and_widens_an_angle_unless_it_is_taken_off():
    found = st.compare(study(line(0.05, 0), line(0.05, 0), [0, 1], 0.02), permutations=1).isel(pair=0)
    assert found["angle_uncorrected"] > 35 and found["angle_low"] == 0
    uncorrected, corrected = ((found[f"length_a{end}"] + found[f"length_b{end}"]) / 2 for end in ("_uncorrected", ""))
    assert uncorrected > 0.058 and corrected == pytest.approx(0.05, abs=0.008)
    assert (found["effect_size_low"] == 0).all() and (found["effect_size_high"] > found["effect_size"]).all()


def test_growth_along_half_a_circle():
    def circle(times):
        return 0.05 * np.column_stack([np.cos(np.pi * times / 80), np.sin(np.pi * times / 80)])

    growth = st.growth(study(circle, circle, np.linspace(0, 80, 9), 0.0005)).to_dataframe().query("group == 'a'")
    last, middle = growth.iloc[-1], growth.query("time == 40").iloc[0]
    assert (last["path_length"], last["from_start"]) == pytest.approx((0.05 * np.pi, 0.1), rel=0.02)
    assert middle["rate"] == pytest.approx(0.05 * np.pi / 80, rel=0.05)
    assert (middle["size_ratio"], last["size_ratio"]) == pytest.approx((np.sqrt(2), 2), rel=0.01)


def test_a_group_that_does_not_change_has_no_direction():
    found = st.compare(study(line(0.1, 0), line(0, 0), [0, 1, 2], 0.002), permutations=1).isel(pair=0)
    assert np.isnan(found["angle"]) and found["amount_p"] < 1e-4
