"""Estimated landmarks are no evidence of change."""

import numpy as np
import pytest

import shapetrend as st
from shapetrend.geometry import Kendall
from shapetrend.settings.trajectories import TrajectorySettings
from shapetrend.study.mixed.model import Curves
from shapetrend.study.mixed.rechecks import ESTIMATED, recheck
from shapetrend.study.mixed.tables import recheck_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SHAPES = Kendall()
SUBJECTS, TIMES = np.repeat(range(16), 5), np.tile(np.linspace(0, 1, 5), 16)


def with_gaps(missing, amount=0.0, seed=0):
    """Shapes along a geodesic of about that length."""
    rng = np.random.default_rng(seed)
    base, move = SHAPES.project(rng.normal(size=(2, 20, 2)))
    points = SHAPES.exp(base, amount * TIMES[:, None, None] * SHAPES.horizontal(base, move))
    points += rng.normal(0, 0.002, (16, 20, 2))[SUBJECTS] + rng.normal(0, 0.001, points.shape)
    points[missing] = np.nan
    return st.from_arrays(points, SUBJECTS, TIMES, missing="estimate")


def scattered(share, seed=0):
    return np.random.default_rng(seed).random((80, 20)) < share


def test_scattered_gaps_make_neither_change_nor_bend():
    p = []
    for seed in range(4):
        model = st.trajectories(with_gaps(scattered(0.2, seed), seed=seed))
        tests = st.compare(model, permutations=99)
        p += [tests["any_change_p"].item(), tests["bend_p"].item()]
    assert np.median(p) > 0.2  # on the study's own estimates, each is the least that the flips allow


def test_a_landmark_that_no_first_visit_has_is_named_and_makes_no_bend():
    data = with_gaps((TIMES == 0)[:, None] & (np.arange(20) == 2), amount=0.1)
    assert "No visit of their age has landmark '3'" in data.warnings
    tests = st.compare(st.trajectories(data), permutations=99)
    assert tests["any_change_p"] == 0.01
    assert tests["bend_p"] > 0.05


def test_a_recheck_that_leaves_no_visit_says_so():
    data = with_gaps(np.arange(80)[:, None] % 20 == np.arange(20), amount=0.1)
    model = st.trajectories(data)
    rechecks = recheck(data, Curves(model), st.compare(model, permutations=39), TrajectorySettings(permutations=39), 0)
    assert set(recheck_table(rechecks).query("without == @ESTIMATED")["verdict"]) == {"not testable"}
    assert ESTIMATED not in rechecks["tried"]


def test_a_model_that_does_not_mark_its_estimates_is_to_be_fitted_again():
    model = st.trajectories(with_gaps(scattered(0.05)))
    assert "fit it again" not in st.compare(model, permutations=19).warnings
    assert "fit it again" in st.compare(model.drop_vars("estimated"), permutations=19).warnings
