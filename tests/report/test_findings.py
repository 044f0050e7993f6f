import re

import numpy as np
import pytest
from markupsafe import Markup

from shapetrend.geometry import Kendall
from shapetrend.report.findings.box import findings
from shapetrend.report.findings.groups import Verdict
from shapetrend.report.findings.wording import listed, p_is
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
    assert none.lines["Studied"] == (
        "24 subjects in 2 groups (control and treated), each seen 6 times over time 1 to 6: "
        "144 observations of 6 landmarks in 2D."
    )


def test_a_difference_in_level_is_named_measured_and_placed(found):
    level = found("level")
    assert "differ in level: they are apart from the start. No difference in how they change was shown" in level.answer
    shape = np.array([[-0.25, -0.3], [2, 0], [3, 1], [2, 2], [0, 2], [-1, 1.0]])  # midway
    pair = np.array([shape, shape + np.outer(np.eye(6)[2], [0.2, 0])])
    truth, sizes = Kendall().distance(*Kendall().project(pair)), np.sqrt(pair.var(axis=1).sum(axis=1))
    assert float(re.search(r"([\d.]+)% of", level.lines["How much"])[1]) == pytest.approx(100 * truth, rel=0.15)
    assert re.search(r"at landmarks? 3\b", level.lines["Where, when"])
    assert "throughout the time that they share (time 1 to 6)" in level.lines["Where, when"]
    assert f"treated is on average {1.2 * sizes[1] / sizes[0] - 1:.0%} larger" in level.lines["Size"]


def test_a_difference_in_change_is_named_and_timed(found):
    change = found("change")
    assert "differ in how they change. No difference at the start was shown" in change.answer
    assert re.search(r"from time [23](\.\d+)? to 6, and is widest at time [56]", change.lines["Where, when"])
    assert "The path is curved" in change.lines["Change"]
    assert float(re.search(r"ends at ([\d.]+) times", change.lines["Size"])[1]) == pytest.approx(2.1, abs=0.1)


def test_a_difference_made_by_dropout_is_not_believed(found):
    dropout = found("dropout")
    assert dropout.answer.startswith("No difference between control and treated was shown")
    assert "geodesic model reports can come from unequal follow-up" in dropout.answer
    assert dropout.lines["Trust"].startswith("Trust the mixed-effects model")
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
    assert "Only the mixed-effects model ran" in report.opening()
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


def test_numbers_and_lists_read_well():
    assert [p_is(p) for p in (1 / 1001, 0.0504, 0.4312, 1.0)] == ["p = 0.001", "p = 0.0504", "p = 0.43", "p = 1"]
    assert [listed("abcdef"[:count]) for count in (1, 2, 6)] == ["a", "a and b", "a, b, c, d and 2 more"]


def test_several_pairs_are_counted_and_a_part_is_claimed_only_where_it_shows(studies):
    study = ReportData(studies / "level", {})
    study.scene.groups = ["a", "b", "c", "few"]
    tests = study.model_tests.isel(pair=[0, 0, 0]).assign_coords(group_a=("pair", [*"aab"]), group_b=("pair", [*"bcc"]))

    def verdict(p):
        return Verdict(study, tests.assign(p_holm=(("pair", "aspect"), p)))

    every = verdict([[0.01, 0.01, 0.01], [0.01, 0.01, 0.5], [0.01, 0.01, 0.5]]).answer()
    assert every == "a, b and c all differ from each other, already at the start and some in how they change."
    two = verdict([[0.01, 0.01, 0.5], [0.01, 0.01, 0.5], [0.2, 0.5, 0.01]])
    assert two.answer() == "The groups differ, already at the start: 2 of 3 pairs can be told apart."
    assert "No difference was shown for b vs c." in list(two.whether())
    assert "1 of the 4 groups could not be tested." in list(two.whether())
    assert verdict(np.ones((3, 3))).answer().endswith("but the tests do not single out a pair.")
