import warnings

import numpy as np
import pytest

import shapetrend as st

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SIX = np.linspace(0, 1, 6)


def compared(given, **options):
    return st.compare(st.trajectories(st.from_arrays(**given)), permutations=199, **options)


def split(rats, seed, last):
    """The rats in two random groups, with the second seen up to the age `last`."""
    second = np.repeat(np.random.default_rng(seed).permutation(18) < 9, 8)
    data = rats.assign_coords(group=("observation", np.where(second, "b", "a")))
    return data.isel(observation=~second | (data["time"].values <= last))


def geodesic_warnings(data, **time):
    with warnings.catch_warnings(record=True, action="always") as caught:
        tests = st.compare(st.fit(data, **time), permutations=99, method="tangent")
    said = any("'trajectories'" in str(one.message) for one in caught)
    assert tests["follow_up_warning"].any() == said
    return said


def test_a_level_is_told_from_a_change(growth):
    level = compared(growth(difference=lambda time: 0.15)).isel(pair=0)
    change = compared(growth(difference=lambda time: 0.15 * time)).isel(pair=0)
    assert (level["p"] <= 0.05).values.tolist() == [True, True, False]
    assert (change["p"] <= 0.05).values.tolist() == [True, False, True]
    assert level["effect_size"].sel(aspect="baseline") > 3 * level["effect_size"].sel(aspect="change")


def test_a_difference_that_rises_and_falls_is_found_when_and_where_it_is_and_by_no_geodesic(growth):
    data = st.from_arrays(**growth(difference=lambda time: 0.5 * (time * (1 - time) - np.mean(SIX * (1 - SIX)))))
    assert st.compare(st.fit(data), permutations=199)["p"].min() > 0.05
    assert st.compare(st.trajectories(data), permutations=199)["p"].sel(aspect="joint") <= 0.01
    model = st.trajectories(st.from_arrays(**growth(difference=lambda time: 0.5 * time * (1 - time))))
    when = st.compare(model, permutations=199)["when_p_fwe"].values[0]
    assert when[10] <= 0.05 < when[[0, -1]].min()
    assert st.locate(model, permutations=199)["f"].sel(aspect="change").argmax("landmark") == 2


def test_groups_are_compared_only_over_the_time_that_they_share(growth):
    given = growth(times=lambda group, _: SIX[1:] if group == "b" else SIX[:-1], difference=lambda time: time > 0.9)
    tests = compared(given)
    assert (tests["shared_from"].item(), tests["shared_to"].item()) == (14, 26)
    assert tests["p"].min() > 0.05


def test_groups_that_share_no_time_or_are_too_small_get_a_message(growth):
    with pytest.raises(st.InputError, match=r"share no time.*'a and b'"):
        compared(growth(times=lambda group, _: SIX[3:] if group == "b" else SIX[:3]))
    with pytest.raises(st.InputError, match=r"under 5 subjects.*'b'"):
        compared(growth((10, 2)))
    with pytest.warns(UserWarning, match="change of 'a' and 'b' has no p"):
        tests = compared(growth(times=lambda group, _: SIX[3:] if group == "b" else SIX[:4]))
    assert tests["p"].notnull().values.tolist() == [[True, True, False]]


def test_three_groups_get_one_test_and_holms_correction(growth):
    tests = compared(growth((8, 8, 8), difference=lambda time: 0.15 * time)).sel(aspect="joint")
    assert tests["overall_p"] <= 0.01
    assert (tests["p_holm"] <= 0.05).values.tolist() == [True, False, True]
    assert tests["p_holm"].min() == pytest.approx(3 * tests["p"].min().item())


def test_straight_change_passes_the_lack_of_fit_test_and_curved_change_fails_it(cohort, growth):
    assert compared(cohort(subjects=10, effect=0))["bend_p"] > 0.05
    assert compared(growth())["bend_p"] <= 0.01
    assert st.compare(st.trajectories(st.from_arrays(**growth()), knots=2), permutations=199)["bend_p"] <= 0.01


def test_size_is_tested_apart_from_shape(growth):
    given = growth()
    given["points"] *= np.where(given["group"] == "b", 1.2, 1)[:, None, None]
    tests = compared(given).isel(pair=0)
    np.testing.assert_allclose(tests["size_ratio"], [1.2, 1.2, 1], atol=0.01)
    assert tests["size_p"].sel(aspect="baseline") <= 0.01 < 0.05 < tests["p"].min()
    assert tests["size_growth_p"] <= 0.01


@pytest.mark.parametrize("time", [{}, {"scale": "log"}, {"window": "subject"}])
def test_the_papers_test_warns_of_unequal_follow_up_and_only_of_that(rats, time):
    assert all(geodesic_warnings(split(rats, seed, last=90), **time) for seed in range(3))
    assert not any(geodesic_warnings(split(rats, seed, last=150), **time) for seed in range(3))


def test_it_is_quiet_where_change_is_straight_or_ages_merely_scatter(cohort, growth):
    straight = cohort(subjects=10, effect=0.3)
    kept = (straight["group"] == "a") | (straight["time"] < 7)
    assert not geodesic_warnings(st.from_arrays(**{key: value[kept] for key, value in straight.items()}))
    scattered = growth(times=lambda _, rng: SIX + rng.uniform(-0.03, 0.03, 6), difference=lambda time: 0.1 * time)
    assert not geodesic_warnings(st.from_arrays(**scattered))


def test_trends_stored_without_their_schedules_lines_still_warn(rats):
    trends = st.fit(split(rats, 0, last=90)).drop_vars("schedule_line")
    assert st.compare(trends, permutations=99, method="tangent")["follow_up_warning"].item()


@pytest.mark.parametrize("visits", [8, 30])
@pytest.mark.parametrize("onset", [0.01, 0.5])
def test_a_sudden_difference_is_not_found_before_it_sets_in(growth, visits, onset):
    given = growth(times=lambda *_: np.linspace(0, 1, visits), difference=lambda time: 0.3 * (time > onset))
    tests = compared(given).isel(pair=0)
    assert (tests["p"] <= 0.05).values.tolist() == [True, False, True]
    shown, times = tests["when_p_fwe"].values <= 0.05, np.linspace(0, 1, 21)
    assert not shown[times < onset - 0.005].any()
    assert shown[times > onset + 0.15].all()
