"""The quick form of the trials over drawn designs."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from shapetrend.report.findings.box import Findings
from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.simulation.calibration import API_STUDIES
from shapetrend.trials.catalogue import calibrate
from shapetrend.trials.claims import untested_claims
from shapetrend.trials.tables import FAR_OFF, SAME, design_rates
from shapetrend.trials.trial import run_trial


@pytest.mark.parametrize("number", range(10))
def test_a_drawn_design_gives_a_true_answer_under_any_names(number):
    trial = run_trial(number, seed=1, permutations=39)
    assert "crash" not in trial
    if "refusal" in trial:
        assert "min_group" in trial["refusal"]
        return
    assert trial["error_in_bands"] < FAR_OFF
    assert trial["untested_claims"] == ""
    assert trial["curve_change"] < SAME
    assert trial["p_change"] == 0


@pytest.mark.parametrize("number", [572, 1836])
def test_names_change_no_p_where_the_knots_outnumber_the_times(number):
    assert run_trial(number, seed=0, permutations=199)["p_change"] == 0


def test_a_claim_without_its_test_is_caught():
    findings = Findings("The mean shape changes (p = 0.4).", None, None, [], {"Change": "It moves most at 3."}, [], [])
    tests = xr.Dataset({"p_holm": (("pair", "aspect"), np.empty((0, 3))), "any_change_p": 0.4})
    assert len(untested_claims(findings, tests, None)) == 2
    assert untested_claims(findings, tests.assign(any_change_p=0.01), None) == ["It moves most at 3."]


def test_a_rate_counts_only_the_designs_that_could_show_it():
    same = dict.fromkeys(["schedule", "course", "covariate", "fault"], "still") | {"groups": 2, "covariate_acts": False}
    blank = """baseline_p change_p any_change_p bend_p term_p refusal crash converged error_in_bands curve_change
    p_change effect_size untested_claims"""
    trials = pd.DataFrame({"difference": ["none", "none", "none", "level"], "overall_p": [0.01, 0.5, np.nan, 0.01]})
    rates = design_rates(trials.assign(**same, **dict.fromkeys(blank.split(), np.nan)), 0.05).query("by == 'all'")
    assert rates.set_index("event").loc["false difference", ["cohorts", "hits"]].tolist() == [2, 1]


@pytest.mark.parametrize("study", API_STUDIES)
def test_each_study_through_the_api_counts_its_cohorts(study):
    settings = CalibrationSettings.of({"permutations": 19, "curves": {"cohorts": 1, "power_cohorts": 1}})
    table = calibrate(study, settings, 0)
    assert (table["cohorts"] == 1).all() and (table["synthetic"] == (study not in ("one_time", "path_tests"))).all()
