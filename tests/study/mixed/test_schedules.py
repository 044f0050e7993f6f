"""Visits off their planned days, groups on days of their own, and levels that join late."""

import numpy as np
import pytest

import shapetrend as st
from shapetrend.geometry import Kendall
from shapetrend.inference.mixed.pairs import visits_for
from shapetrend.inference.permutation import generator
from shapetrend.simulation.designs import draw_study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SHAPES = Kendall()
BASE, MOVE, TURN = np.random.default_rng(7).normal(size=(3, 7, 2))


def truth(days, bend):
    share = np.asarray(days)[:, None, None] / 360
    return BASE + 0.1 * share * MOVE + bend * np.sin(3 * share) * TURN


def study(days, bend=0.0, gain=0.0, **covariates):
    """Subjects on `days` (subject, visit). The second half is group b, whose landmark 3 gains `gain` a year."""
    rng, (subjects, visits) = np.random.default_rng(0), days.shape
    second = np.repeat(np.arange(subjects) >= subjects / 2, visits)
    points = truth(days.ravel(), bend) + rng.normal(0, 0.02, (subjects, 7, 2)).repeat(visits, axis=0)
    points += rng.normal(0, 0.01, points.shape)
    points[:, 2, 0] += gain * second * days.ravel() / 360
    covariates = {name: np.repeat(values, visits) for name, values in covariates.items()}
    labels = np.repeat(range(subjects), visits), days.ravel(), np.where(second, "b", "a")
    return st.from_arrays(points, *labels, covariates)


def error(model, bend):
    days = np.linspace(0, 360, 25)
    return SHAPES.distance(
        st.shape_at(model, days, group="a")["points"].values, SHAPES.project(truth(days, bend))
    ).max()


@pytest.mark.parametrize(("planned", "bend"), [([0, 360], 0), ([0, 150, 360], 0), ([0, 60, 150, 240, 360], 0.1)])
def test_visits_off_their_days_give_the_results_of_exact_days(planned, bend):
    exact = np.tile(np.array(planned, float), (20, 1))
    late, lots = exact.copy(), np.random.default_rng(1).uniform(-1, 1, exact.shape)
    late[3, 1] += 1
    models = [st.trajectories(study(days, bend)) for days in (exact, late, exact + 2 * lots, exact + 6 * lots)]
    errors = np.array([error(model, bend) for model in models])
    assert np.all(errors < 1.5 * errors[0])
    assert all(st.compare(model, permutations=19)["effect_size"].max() < 0.4 for model in models)


def test_a_slip_at_a_lone_late_visit_does_not_swing_the_curve():
    days = np.tile(np.arange(0.0, 361, 60), (20, 1))
    days[range(6), range(6)] += 1
    data = study(days, 0.1)
    data["points"].values[3 * 7 + 3, [0, 4]] = data["points"].values[3 * 7 + 3, [4, 0]]
    assert error(st.trajectories(data), 0.1) < 0.012


@pytest.mark.parametrize("bend", [0, 0.1])
@pytest.mark.parametrize("own", [[0, 120, 240, 360], [0, 60, 180, 300], [60, 180, 300, 420]])
def test_groups_on_their_own_days_differ_only_if_they_do(own, bend):
    days = np.repeat([[0.0, 120, 240, 360], own], 9, axis=0)
    apart, alike = (st.compare(st.trajectories(study(days, bend, gain)), permutations=199) for gain in (0.3, 0))
    assert apart["p"].sel(aspect=["joint", "change"]).max() <= 0.02
    assert apart["effect_size"][0, 0] > 1
    assert alike["p"].min() > 0.05
    assert (apart["bend_p"] <= 0.05) == bool(bend)


def test_two_visits_each_on_different_days_are_said_to_tell_little():
    with pytest.warns(UserWarning, match="can hardly be told from a bend"):
        st.compare(st.trajectories(study(np.repeat([[0.0, 240], [120, 360]], 9, axis=0))), permutations=19)


def test_a_visit_outside_the_shared_time_counts_only_if_its_subject_passes_the_edge():
    times, subjects = np.array([0, 2, 2, 4, 6, 0, 3, 5, 7.0]), np.repeat([0, 1], [5, 4])
    assert visits_for((3, 6.9), times, subjects).astype(int).tolist() == [0, 1, 1, 1, 1, 0, 1, 1, 1]


def test_a_site_that_joins_late_is_not_extrapolated_under_any_name():
    late = np.arange(20) % 2 == 1
    days = np.where(late[:, None], [330.0, 340, 350, 360], [0, 120, 240, 360])
    plain = st.shape_at(st.trajectories(study(days, 0.1)), 60, group="a")["points"].values
    shapes = []
    for name in ("Aston", "Zennor"):
        model = st.trajectories(study(days, 0.1, site=np.where(late, name, "Leeds")), "group + site")
        shapes.append(st.shape_at(model, 60, group="a")["points"].values)
    assert SHAPES.distance(*shapes) < 1e-9
    assert SHAPES.distance(plain, shapes[0]) < 0.006


@pytest.mark.parametrize("formula", ["group * sex + mass", "group + group:mass + sex", "group + sex * log(mass)"])
def test_codes_and_units_change_nothing(formula):
    days, rng = np.tile([0.0, 100, 200, 360], (24, 1)), np.random.default_rng(2)
    male, mass = np.arange(24) % 3 == 0, rng.uniform(30, 60, 24)
    codings = [(np.where(male, "m", "f"), mass), (np.where(male, 1, 2), 1000 * mass)]
    models = [st.trajectories(study(days, 0.1, sex=sex, mass=weight), formula) for sex, weight in codings]
    assert SHAPES.distance(*(model["curves"].values for model in models)).max() < 1e-8
    tests = [st.compare(model, permutations=49) for model in models]
    for name in ("p", "term_p", "term_partial_r2", "effect_size"):
        np.testing.assert_allclose(tests[0][name], tests[1][name], atol=1e-8, err_msg=name)


def test_a_quick_early_response_swings_little_across_a_long_gap_and_that_is_named():
    days = np.tile([0.0, 1, 2, 7, 360], 12)
    response = 0.1 * days / 2 * np.exp(1 - days / 2)
    points = BASE + response[:, None, None] * MOVE + np.random.default_rng(0).normal(0, 0.01, (60, 7, 2))
    with pytest.warns(UserWarning, match="Nobody was seen between the times 7 and 360"):
        model = st.trajectories(st.from_arrays(points, np.repeat(range(12), 5), days))
    errors = SHAPES.distance(st.shape_at(model, [2, 30, 60, 150])["points"].values, SHAPES.project(BASE))
    assert errors[1:].max() < 1.2 * errors[0]


def test_three_subjects_of_which_one_has_most_visits_still_show_their_curve():
    days = np.concatenate([np.linspace(0, 360, count) for count in (60, 6, 6)])
    points = truth(days, 0.1) + np.random.default_rng(0).normal(0, 0.01, (72, 7, 2))
    model = st.trajectories(st.from_arrays(points, np.repeat(range(3), (60, 6, 6)), days, np.full(72, "a")))
    assert error(model, 0.1) < 0.01


@pytest.mark.parametrize(("days", "scale"), [([7, 150], "linear"), ([7, 150], "log"), ([14, 90], "linear")])
def test_a_bend_that_only_one_group_was_seen_to_make_is_no_difference(rats, days, scale):
    for seed in range(4):
        second = np.repeat(np.random.default_rng(seed).permutation(18) < 9, 8)
        data = rats.assign_coords(group=("observation", np.where(second, "b", "a")))
        model = st.trajectories(data.isel(observation=~second | np.isin(data["time"], days)), scale=scale)
        assert st.compare(model, permutations=19)["effect_size"].max() < 1


def test_turns_that_the_knots_cannot_follow_are_named(growth):
    given = growth((6, 6), times=lambda group, _: np.linspace(0, 1, 60)[group == "b" :: 2])
    assert "deviate alike" not in st.trajectories(st.from_arrays(**given)).warnings
    given["points"][:, 0, 0] += 0.1 * np.sin(4 * given["time"])
    data = st.from_arrays(**given)
    assert "deviate alike" in st.trajectories(data).warnings
    assert "deviate alike" not in st.trajectories(data, knots=60).warnings


def test_a_cycle_that_one_group_was_not_seen_to_make_gives_no_vast_difference():
    study = draw_study(generator(0, "design", 1530))
    assert (study.family.schedule, study.family.course, study.family.difference) == ("ends only", "cyclic", "none")
    model = st.trajectories(st.from_arrays(**study.arguments()), study.formula)
    assert st.compare(model, permutations=19)["effect_size"].max() < 1
