"""Small versions of the trajectories' calibration. Cells are pooled, and rates judged by their 99% intervals."""

import numpy as np
import pytest
from scipy.stats import binomtest

from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.simulation import curved_cohorts as curved
from shapetrend.simulation.calibration import curve_trials
from shapetrend.simulation.calibration.catalogue import calibrate


def table_of(study, cohorts, landmarks=5):
    curves = {"cohorts": cohorts, "power_cohorts": cohorts, "landmarks": landmarks}
    return calibrate(study, CalibrationSettings.of({"permutations": 39, "bands": {"draws": 100}, "curves": curves}), 0)


def interval(rows):
    return binomtest(rows["hits"].sum(), rows["cohorts"].sum()).proportion_ci(0.99)


@pytest.mark.parametrize(("study", "cohorts"), [("rat_splits", 6), ("curve_level", 4)])
def test_drop_outs_make_a_difference_only_for_the_papers_test(study, cohorts):
    table = table_of(study, cohorts).query("schedule not in ('complete', 'leave_by_shape')")
    assert all(interval(rows).low < 0.05 for _, rows in table.query("model == 'trajectories'").groupby("test"))
    assert interval(table.query("model == 'geodesic'")).low > 0.2


def test_only_the_trajectories_find_what_rises_and_falls():
    table = table_of("curve_power", 4).query("course == 'rise and fall' and test == 'joint'")
    assert (
        interval(table.query("model == 'trajectories'")).low > 0.05 > interval(table.query("model == 'geodesic'")).low
    )


def test_bands_and_radii_cover():
    table = table_of("curve_coverage", 8)
    for kind in ("band", "radius"):
        low, high = interval(table[table["event"].str.startswith(kind)])
        assert low < 0.95 < high


def test_the_rats_are_predicted_within_their_bounds():
    table = table_of("curve_prediction", 1)
    assert np.all(table["error"] < [0.027, 0.025, 0.0235])
    assert table["coverage"].between(0.92, 0.98).all()


def test_the_grapevines_are_seventy_of_one_species(shared, monkeypatch):
    source = shared / "data" / "grapevine_2013.txt"
    monkeypatch.setattr(curve_trials, "download", lambda _, __, target: target.write_bytes(source.read_bytes()))
    vines = curve_trials.grapevines()
    second = np.arange(70) % 2 == 1
    assert vines.times[curved.first_eight(vines, second, None) & second[:, None]].max() == 8


def test_visits_off_their_days_cost_little():
    table = table_of("visit_windows", 1)
    assert table["mean_ratio"].median() < 1.1
    assert table["effect_size"].max() < 0.5


@pytest.mark.parametrize(("study", "cohorts"), [("own_days", 2), ("outlier_level", 4), ("any_change", 5)])
def test_the_level_holds_off_the_usual_designs(study, cohorts):
    table = table_of(study, cohorts, landmarks=15)
    planted = (table.get("difference", "none") != "none") | (table.get("change", table["hits"] * 0) > 0)
    assert interval(table[~planted]).low < 0.05
    shown = table[planted & ~table["test"].isin(["baseline"])]
    assert shown.empty or interval(shown).low > 0.05


def test_a_swap_moves_the_rats_curves_only_if_it_counts_in_full():
    shifts = table_of("outlier_shift", 2).groupby("robust")["largest"].max()
    assert shifts[True] < 0.012 < shifts[False]
