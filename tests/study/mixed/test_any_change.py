import numpy as np
import pytest

import shapetrend as st
from shapetrend.study.mixed.term_tests import corrected_over_groups

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def model_of(courses, times=(0, 1), subjects=12):
    """A group for each course of landmark 3."""
    rng, times, rows = np.random.default_rng(0), np.array(times), []
    base = rng.normal(size=(6, 2))
    for group, course in zip("abc", courses, strict=False):
        for subject in range(subjects):
            points = base + rng.normal(0, 0.03, base.shape) + rng.normal(0, 0.01, (len(times), *base.shape))
            points[:, 2, 0] += course(times)
            rows += [(one, f"{group}{subject}", time, group) for one, time in zip(points, times, strict=True)]
    return st.trajectories(st.from_arrays(*map(np.array, zip(*rows, strict=True))))


def test_one_group_seen_twice_is_tested_and_mapped():
    still, changing = model_of([lambda t: 0 * t]), model_of([lambda t: 0.1 * t])
    assert st.compare(still, permutations=199)["any_change_p"] > 0.05
    assert st.compare(changing, permutations=199)["any_change_p"] <= 0.01
    assert st.locate(still, permutations=199)["any_change_p_fwe"].min() > 0.05
    maps = st.locate(changing, permutations=199).isel(group=0)
    assert maps["any_change_p_fwe"][2] <= 0.01
    assert maps["any_change_distance"].argmax("landmark") == 2


def test_each_group_has_its_own_test_and_opposite_changes_do_not_cancel():
    tests = st.compare(model_of([lambda t: 0.1 * t, lambda t: 0 * t, lambda t: -0.1 * t]), permutations=199)
    assert tests["any_change_p"] <= 0.01
    assert (tests["any_change_group_p_holm"] <= 0.05).values.tolist() == [True, False, True]


def test_a_cycle_is_a_change():
    model = model_of([lambda t: 0.05 * np.cos(6 * np.pi * t)], np.linspace(0, 1, 25), 8)
    assert st.compare(model, permutations=199)["any_change_p"] <= 0.05


def test_five_subjects_are_said_to_be_too_few():
    with pytest.warns(UserWarning, match="With 5 subjects, no p"):
        tests = st.compare(model_of([lambda t: t], (0, 1, 2), 5), permutations=199)
    assert tests["any_change_p"] >= tests["any_change_least_p"] == 1 / 16


def test_a_few_late_visits_leave_the_test_its_power(cohort):
    given = cohort(groups=["a"], subjects=20, times=(0, 1, 2, 3, 24))
    kept = (given["time"] < 24) | (given["subject"] == "s0")
    model = st.trajectories(st.from_arrays(**{key: value[kept] for key, value in given.items()}))
    assert st.compare(model, permutations=199)["any_change_least_p"] <= 0.01


def test_a_group_too_small_to_reach_the_level_takes_nothing_from_the_others():
    found = corrected_over_groups(np.array([0.02, 0.04, 0.25]), least_p=np.array([0.001, 0.001, 0.25]))
    np.testing.assert_allclose(found, [0.04, 0.04, 0.75])
