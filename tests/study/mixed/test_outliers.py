import numpy as np
import pytest

import shapetrend as st
from shapetrend.geometry import Kendall

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def swapped(data, rows, a=1, b=5):
    data = data.copy(deep=True)
    data["points"].values[np.ix_(rows, [a, b])] = data["points"].values[np.ix_(rows, [b, a])]
    return data


def moved(model, other):
    return Kendall().distance(model["curves"].values, other["curves"].values).max()


def test_clean_rats_all_count_in_full(rats):
    assert (st.trajectories(rats, scale="log")["weight"] == 1).all()


@pytest.mark.parametrize("row", [8, 43, 143])
def test_a_swapped_visit_is_named_and_does_not_move_the_curve_unless_asked_to(rats, row):
    clean, data = st.trajectories(rats), swapped(rats, [row])
    name = f"subject '{rats['subject'].values[row]}' at time {rats['time'].values[row]:g}"
    with pytest.warns(UserWarning, match=f"Weighted down in the trajectories, 1 gross outlier: {name}"):
        model = st.trajectories(data)
    assert np.flatnonzero(model["weight"] < 1).tolist() == [row]
    assert moved(clean, model) < 0.004
    assert moved(clean, st.trajectories(data, robust=False)) > 0.012


def test_a_subject_that_is_wrong_at_every_visit_is_weighted_down(rats):
    model = st.trajectories(swapped(rats, range(16, 24)))
    assert np.flatnonzero(model["weight"] < 0.5).tolist() == list(range(16, 24))
    assert moved(st.trajectories(rats), model) < 0.004


def test_a_small_group_that_lies_far_off_at_one_time_is_no_outlier(growth):
    model = st.trajectories(st.from_arrays(**growth((30, 6), difference=lambda time: 1.0 * (0.5 < time < 0.7))))
    assert (model["weight"] == 1).all()


def test_an_outlier_does_not_hide_a_difference(growth):
    data = swapped(st.from_arrays(**growth(difference=lambda time: 0.15 * time)), [5, 64, 100], 2, 3)
    robust, plain = (st.compare(st.trajectories(data, robust=on), permutations=199) for on in (True, False))
    assert robust["p"][0, 0] <= 0.01
    assert robust["effect_size"][0, 0] > 2 * plain["effect_size"][0, 0]


@pytest.mark.parametrize(("visits", "rows"), [(2, [3]), (4, [4, 5, 6, 7])])
def test_an_outlier_that_drags_a_small_group_is_found(growth, visits, rows):
    data = st.from_arrays(**growth((6, 6), lambda *_: np.linspace(0, 1, visits)))
    assert np.flatnonzero(st.trajectories(swapped(data, rows))["weight"] < 0.5).tolist() == rows


def test_a_visit_that_stands_alone_in_time_is_weighted_down_only_if_it_is_wrong(cohort):
    given = cohort(groups=["a"], subjects=10, times=(0, 1, 2, 3, 9), noise=0.005)
    kept = (given["time"] < 9) | (given["subject"] == "s0")
    data = st.from_arrays(**{key: value[kept] for key, value in given.items()})
    clean, model = st.trajectories(data), st.trajectories(swapped(data, [4], 1, 3))
    assert (clean["weight"] == 1).all()
    assert np.flatnonzero(model["weight"] < 0.5).tolist() == [4]
    assert moved(clean, model) < 0.03
