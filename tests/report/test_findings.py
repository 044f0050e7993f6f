import re

import numpy as np
import pytest
from markupsafe import Markup

from shapetrend.geometry import Kendall
from shapetrend.report.findings.box import findings
from shapetrend.report.findings.groups import Verdict
from shapetrend.report.findings.trust import trusted_tests
from shapetrend.report.findings.wording import listed, p_is, with_interval
from shapetrend.report.report_data import ReportData
from shapetrend.report.sections import SECTIONS
from shapetrend.report.study import StudyReport

pytestmark = pytest.mark.xdist_group("findings")


@pytest.fixture
def found(studies):
    return lambda name: findings(ReportData(studies / name, {}))


def test_a_large_p_is_never_no_difference(found):
    none = found("none")
    assert none.answer.startswith("No difference between control and treated was shown (p = ")
    assert "does not show that groups are alike" in none.lines["Groups"]
    for sentence in re.split(r"\. ", " ".join([none.answer, *none.lines.values()])):
        assert "no difference" not in sentence.lower() or "shown" in sentence
    assert "Where, when" not in none.lines
    assert none.contrast.title.startswith("Change within ")
    assert none.lines["How much"].startswith("The means are estimated to lie apart by a Procrustes distance of 0.0")
    assert none.lines["Studied"] == (
        "24 subjects in 2 groups (control and treated), each seen 6 times from time 1 to 6: "
        "144 observations of 6 landmarks in 2D."
    )


def test_a_difference_in_level_is_named_measured_and_placed(found):
    level = found("level")
    assert level.answer.startswith("treated differs from control (p = 0.005), most at landmark 3, which lies")
    assert level.answer.endswith("further out on average.")
    assert level.table.rows["Difference"].item() == "at baseline"
    shape = np.array([[-0.25, -0.3], [2, 0], [3, 1], [2, 2], [0, 2], [-1, 1.0]])  # midway
    pair = np.array([shape, shape + np.outer(np.eye(6)[2], [0.2, 0])])
    truth, sizes = Kendall().distance(*Kendall().project(pair)), np.sqrt(pair.var(axis=1).sum(axis=1))
    assert float(re.search(r"distance of ([\d.]+)", level.lines["How much"])[1]) == pytest.approx(truth, rel=0.15)
    assert re.search(r"at landmarks? 3\b", level.lines["Where, when"])
    assert "throughout the time that they share (time 1 to 6)" in level.lines["Where, when"]
    ratio = float(re.search(r"treated is on average ([\d.]+)", level.lines["Size"])[1])
    assert ratio == pytest.approx(1.2 * sizes[1] / sizes[0], abs=0.005)


def test_a_difference_in_change_is_named_and_timed(found):
    change = found("change")
    assert change.answer.endswith("further out by time 6.")
    assert re.fullmatch(r"in change \(.*direction\)", change.table.rows["Difference"].item())
    assert re.search(r"from time [23](\.\d+)? to 6, and is widest at time [56]", change.lines["Where, when"])
    assert "The path is curved" in change.lines["Change"]
    assert float(re.search(r"ends at ([\d.]+) ", change.lines["Size"])[1]) == pytest.approx(2.1, abs=0.1)


def test_a_difference_made_by_dropout_is_not_believed(found):
    dropout = found("dropout")
    assert dropout.answer.startswith("No difference between control and treated was shown")
    assert "seen over unequal times, which can fake a difference" in dropout.lines["Trust"]
    assert dropout.lines["Trust"].startswith("Trust the trajectory model")
    assert "The geodesic test finds a difference (p = 0.005)" in dropout.lines["Trust"]
    assert "follow-up" not in found("level").answer + found("level").lines["Trust"]


def test_without_the_mixed_model_the_headline_doubts_that_difference(studies):
    study = ReportData(studies / "dropout", {})
    study.model = study.model_tests = study.model_maps = None
    study.summary["models"]["trajectories"] = "Too few subjects."
    alone = findings(study)
    assert alone.answer == "The geodesic test finds a difference, but unequal follow-up may have made it."
    assert "skipped: Too few subjects. Do not rely on the geodesic test" in alone.lines["Trust"]


def test_the_dropout_warning_stands_beside_the_geodesic_p(studies):
    study = ReportData(studies / "dropout", {})
    _, warning, table, *_ = SECTIONS["geodesic_tests"](study)
    assert study.summary["follow_up"][0]["warning"] in warning.striptags()
    assert "0.00500 unequal follow-up" in Markup(table.replace(Markup("<td"), Markup(" <td"))).striptags()


def test_a_study_of_single_visits_is_reported_from_the_mixed_model_alone(studies, monkeypatch):
    report = StudyReport(str(studies / "once"), "once", "", {})
    assert "Only the trajectory model ran" in report.opening()
    monkeypatch.setenv("SHAPETREND_THREADS", "2")
    page = report.sections("differences", "mean_trends", "data")
    assert "Geodesic" not in page
    assert "Missing and estimated: 2 points in 2 visits" in page
    assert {"flagged.png", "trajectory_when.pdf"} <= {path.name for path in (studies / "once" / "figures").iterdir()}
    monkeypatch.setenv("SHAPETREND_THREADS", "1")
    assert report.sections("differences") in page


def test_the_methods_name_the_spline_and_the_outliers(studies):
    page = StudyReport(str(studies / "once"), "once", "", {}).sections("methods")
    assert "with a penalised cubic spline" in page
    assert "Gross outliers were weighted down: 1 of 144 visits" in page
    assert "of 144 subjects in 2 groups (control, n = 72; treated, n = 72)" in page
    assert "the formula “group”" in page
    assert "Kendall, D. G. 1984" in page and "Nava-Yazdani" not in page


def test_the_methods_say_what_was_left_out(tmp_path, cohort, store_study):
    given = cohort(groups=("a", "b", "c"))
    given["points"][[0, 5], 1] = np.nan
    store_study(tmp_path, given, missing="drop_observation", groups=["a", "b"])
    assert "We left out 26 of 72 observations" in StudyReport(str(tmp_path), "", "", {}).sections("methods")


def test_the_model_that_is_not_quoted_folds_away(studies):
    parts = [
        str(part) for part in StudyReport(str(studies / "change"), "", "", {})._whole_page() if isinstance(part, str)
    ]
    before, folded, after = re.split("</?details>", "".join(parts))
    assert "Do the groups differ?" in before and "Methods" in after
    assert "<h3>Geodesic model: tests</h3>" in folded and "<h2>" not in folded


def test_numbers_and_lists_read_well():
    assert [p_is(p) for p in (1 / 1001, 0.0504, 0.4312, 1.0)] == ["p = 0.001", "p = 0.0504", "p = 0.43", "p = 1"]
    assert [listed("abcdef"[:count]) for count in (1, 2, 6)] == ["a", "a and b", "a, b, c, d and 2 more"]
    assert with_interval(0.01234, 0.009, 0.0161) == "0.012 (95% CI 0.009 to 0.016)"
    assert with_interval(1.0037, 1.00321, 1.00429, opening="") == "1.0037 (1.0032–1.0043)"
    assert with_interval(0.04, -0.001, 0.081, " mm", "") == "0.040 mm (−0.001 to 0.081)"
    assert with_interval(0.052, np.nan, np.nan) == "0.052"


def test_the_headline_names_the_group_that_stands_apart_and_a_part_only_where_it_shows(tmp_path, cohort, store_study):
    store_study(tmp_path, cohort(groups=("a", "b", "c"), effect=0.3))
    study = ReportData(tmp_path, {})
    study.scene.groups.append("few")

    def verdict(p):
        return Verdict(study, trusted_tests(study).assign(p_holm=(("pair", "aspect"), p)))

    every = verdict([[0.01, 0.01, 0.01], [0.01, 0.01, 0.5], [0.02, 0.01, 0.5]]).answer()
    assert every.startswith("c differs from a and b (p ≤ 0.02), most at landmark 1")
    assert every.endswith("than in a on average. a and b differ too.")
    two = verdict([[0.01, 0.01, 0.5], [0.01, 0.01, 0.5], [0.2, 0.5, 0.01]])
    assert two.answer().startswith("a differs from b and c (p = 0.01)")
    assert two.ways(2) == []
    assert {"No difference was shown for b vs c.", "few could not be tested."} <= set(two.whether())
    assert verdict(np.ones((3, 3))).answer().endswith("but the tests do not single out a pair.")


def test_a_recheck_held_only_if_all_that_the_first_screen_states_was_tested_again(studies):
    study = ReportData(studies / "change", {})
    rechecks = study.results.trajectory_rechecks
    rechecks["p_again"] = rechecks["p_again"].where(rechecks["aspect"] != "joint")
    assert findings(study).caveats[-1] == "Too little was left to test all of this again."


def test_results_without_intervals_are_not_said_to_have_any(studies):
    study = ReportData(studies / "level", {})

    def words():
        parts = [part for name in ("differences", "size") for part in SECTIONS[name](study) if isinstance(part, str)]
        return "".join(parts)

    assert "corrected for noise" in words()
    new = ("_low", "_high", "_corrected", "amount_p")
    study.model_tests = study.model_tests.drop_vars([name for name in study.model_tests if name.endswith(new)])
    assert "95%" not in words() and "corrected for noise" not in words()


def test_the_methods_name_maps_only_if_there_are_any(studies):
    report = StudyReport(str(studies / "level"), "", "", {})
    assert "over landmarks" in report.sections("methods")
    report.report_data.model_maps = None
    assert "landmarks." not in report.sections("methods")
