"""No sentence states what no test showed, and each finding is rechecked."""

import re

import numpy as np
import pytest

from shapetrend.geometry import Kendall

SHAPE = np.array([[0, 0], [2, 0], [3, 1], [2, 2], [0, 2], [-1, 1.0], [1, 1]])


def cohort(subjects, times, course=np.zeros_like):
    """One group, whose landmark 3 follows the course."""
    rng, times = np.random.default_rng(0), np.array(times, float)
    points = SHAPE + rng.normal(0, 0.03, (subjects, 1, 7, 2)) + rng.normal(0, 0.01, (subjects, len(times), 7, 2))
    points[:, :, 2, 0] += course(times)
    names = np.repeat([f"s{number}" for number in range(subjects)], len(times))
    return {"points": points.reshape(-1, 7, 2), "subject": names, "time": np.tile(times, subjects)}


def stated_change(found):
    return float(re.search(r"moves by a Procrustes distance of ([\d.]+)", found.lines["Change"])[1])


def test_noise_is_no_change_and_a_change_has_its_p_and_place(findings_of):
    still = findings_of(cohort(12, [0, 1]))
    assert still.answer.startswith("No change in the mean shape was shown (p = ")
    assert "moves" not in " ".join(still.lines.values())
    assert "fair check" not in still.lines["Trust"]
    changing = findings_of(cohort(12, [0, 1], lambda t: 0.1 * t))
    moved = Kendall().project(np.array([SHAPE, SHAPE + np.outer(np.eye(7)[2], [0.1, 0])]))
    assert stated_change(changing) == pytest.approx(Kendall().distance(*moved), rel=0.1)
    assert changing.answer.startswith("The mean shape changes from time 0 to 1 (p = 0.005), most at landmark 3, which")
    assert changing.answer.endswith("further out.")
    assert "It moves most at landmark 3" in changing.lines["Change"]
    assert (still.contrast, still.table) == (None, None)
    assert changing.lines["Rechecked"] == "The findings held without the most influential subject."


def test_a_cycle_of_five_subjects_is_told_by_its_excursion_and_endorses_nothing(findings_of):
    given = cohort(5, np.repeat(np.linspace(0, 1, 7), 2), lambda t: np.sin(np.pi * t))
    ground = np.tile(["mud", "rock"], 35)
    given["points"][ground == "mud", 4, 1] += 0.3
    found = findings_of(given, "ground", covariates={"ground": ground})
    assert found.answer.startswith("5 subjects cannot reach p = 0.05")
    assert "As fitted, the mean shape moves by a Procrustes distance of 0.1" in found.answer
    assert "from time 0 to 0.5, and is" in found.answer
    assert "fair check" not in found.lines["Trust"]
    assert "not adjusted for what varies between visits: ground" in found.lines["Covariates"]
    assert "ground explains 9" in found.lines["Covariates"]


def test_the_findings_say_what_they_are_adjusted_for(findings_of):
    given = cohort(24, [0, 1, 2])
    group, male = np.repeat(["a", "b"], 36), np.repeat(np.arange(24) % 12 < np.repeat([2, 10], 12), 3)
    given["points"][male, 4, 1] += 0.4
    given |= {"group": group, "covariates": {"sex": np.where(male, "m", "f")}}
    plain, adjusted = findings_of(given), findings_of(given, "group + sex")
    assert "not adjusted for any covariate" in plain.lines["Covariates"]
    assert plain.answer.startswith("b differs from a")
    assert "Not adjusted for any covariate." in plain.caveats
    assert {"Adjusted for sex.", "Shape depends on sex."} <= set(adjusted.caveats)
    assert adjusted.answer.startswith("No difference")
    assert adjusted.caveats[-1].startswith("The effect of sex held without")
    assert plain.caveats[-1].startswith("This held without")
    assert "adjusted for sex. The term sex has an effect" in adjusted.lines["Covariates"]
    assert "Read as sex: categories (f, m)" in adjusted.lines["Covariates"]
    assert "The geodesic test, which is not adjusted, finds a difference" in adjusted.lines["Trust"]


def test_a_change_that_lies_only_in_often_estimated_landmarks_does_not_hold_without_them(findings_of):
    given = cohort(14, [0, 1, 2], lambda t: 0.1 * t)
    given["points"][::7, 2] = np.nan
    given["points"][4, [0, 6]] = given["points"][4, [6, 0]]
    found = findings_of(given, missing="estimate")
    line = found.lines["Rechecked"]
    assert found.caveats[0].startswith("Without the estimated landmarks, the change")
    assert "Without the estimated landmarks, the change is no longer shown" in line
    assert "held without the flagged visits" in line


def test_a_finding_of_six_subjects_cannot_be_rechecked_without_one(findings_of):
    found = findings_of(cohort(6, [0, 1], lambda t: 0.3 * t))
    assert found.lines["Rechecked"] == "Too little was left to test the findings again."


def test_the_subject_that_carries_a_finding_is_named(findings_of):
    given = cohort(7, [0, 1])
    changes = np.array([6, 3, 3, 3, 3, 3, -1]) / 20  # 2 of 64 flips reach the sum, and without s0, 2 of 32
    given["points"][1::2] = given["points"][::2] + np.random.default_rng(1).normal(0, 1e-3, (7, 7, 2))
    given["points"][1::2, 2, 0] += changes
    assert "Without subject s0, the change is no longer shown" in findings_of(given).lines["Rechecked"]


def test_a_visit_with_a_mistyped_time_does_not_set_the_headline(findings_of):
    given = cohort(12, [0, 1, 2, 3], lambda t: 0.1 * t)
    right = findings_of(given)
    given["time"][5] = 30
    found = findings_of(given)
    assert stated_change(found) == pytest.approx(stated_change(right), rel=0.1)
    assert "from time 0 to 3 (p" in found.answer


def test_a_recheck_without_first_visits_keeps_the_clock_of_dated_visits(findings_of):
    given = cohort(20, [0, 100, 200, 300], lambda t: t / 300)
    given["time"] = np.datetime64("2020-01-01") + given["time"].astype("timedelta64[D]")
    given["group"] = np.repeat(["a", "b"], 40)
    given["points"][np.arange(40, 68, 4), range(7)] = np.nan
    found = findings_of(given, missing="estimate")
    assert found.answer.startswith("No difference")
    assert "difference" not in found.lines["Rechecked"]
    assert "held without the estimated landmarks" in found.lines["Rechecked"]


def test_sizes_that_change_in_opposite_ways_are_no_growth(findings_of):
    given = cohort(16, [0, 1, 2]) | {"group": np.repeat(["a", "b"], 24)}
    rates = np.where(given["group"] == "a", 0.1, -0.1)
    given["points"] *= np.exp(rates * given["time"])[:, None, None]
    line = findings_of(given).lines["Size"]
    assert line.startswith("No change in centroid size was shown")
    assert "Size differs between the groups" in line


def test_one_time_gets_a_verdict_and_no_word_on_change(findings_of):
    given = cohort(16, [0]) | {"group": np.repeat(["a", "b"], 8)}
    given["points"][8:, 4, 1] += 0.2
    found = findings_of(given)
    assert re.fullmatch(
        r"b differs from a \(p = 0.005\), most at landmark 5, which lies .* further out\.", found.answer
    )
    assert list(found.lines) == ["Studied", "Groups", "How much", "Where", "Size", "Rechecked", "Trust"]


def test_litters_replicates_and_sides_are_mentioned_only_where_there_are_any(findings_of):
    given = cohort(16, [0, 0, 1, 1], lambda t: 0.1 * t)
    litter = np.repeat(range(8), 8)
    given["points"] += np.random.default_rng(2).normal(0, 0.06, (8, 7, 2))[litter]
    found = findings_of(given, covariates={"litter": litter})
    assert found.answer.endswith("But subjects with the same litter are alike, which the tests do not allow for.")
    assert found.lines["Replicates"].startswith("32 visits have several observations")
    declared = findings_of(given, cluster=litter)
    assert "But" not in declared.answer and "They form 8 clusters" in declared.lines["Studied"]
    assert declared.lines["Rechecked"] == "The findings held without the most influential cluster."
    assert not {"Replicates", "Symmetry"} & findings_of(cohort(12, [0, 1])).lines.keys()


@pytest.mark.parametrize(
    ("move", "way"),
    [((0.3, 0), "further out"), ((-0.3, 0), "further in"), ((-0.2, 0.25), "further towards landmark 4")],
)
def test_the_headline_says_which_way_in_any_pose_and_at_the_size_of_that_time(findings_of, move, way):
    given = cohort(20, [10, 20, 30]) | {"group": np.repeat(["sham", "treated"], 30)}
    given["points"][30:, 2] += np.outer((given["time"][30:] - 10) / 20, move)
    given["points"] = given["points"] @ np.array([[0.6, 0.8], [-0.8, 0.6]]) * given["time"][:, None, None] / 10
    found = findings_of(given, units="mm", time_unit="weeks")
    shift = re.fullmatch(
        rf"treated differs from sham .* at landmark 3, which lies (.*) mm {way} by week 30.", found.answer
    )
    after = SHAPE + np.outer(np.eye(7)[2], move)
    start, end = Kendall().project(np.array([SHAPE, after]))
    true = 3 * np.linalg.norm(SHAPE - SHAPE.mean(axis=0)) * np.linalg.norm(Kendall().log(start, end)[2])
    assert float(shift[1]) == pytest.approx(true, rel=0.15)


def test_a_group_that_was_seen_once_differs_at_that_time(findings_of):
    given = cohort(20, [10, 20, 30]) | {"group": np.repeat(["sham", "treated"], 30)}
    given["points"][30:, 2, 0] += 0.3
    seen = (given["group"] == "sham") | (given["time"] == 20)
    found = findings_of({name: values[seen] for name, values in given.items()})
    assert found.answer.endswith("further out at time 20.")
    assert found.lines["Where, when"].endswith("They could be compared only at time 20.")
    assert "on average" not in found.lines["How much"]


def test_a_path_in_form_space_is_longer_by_a_length(findings_of):
    given = cohort(20, [0, 1, 2]) | {"group": np.repeat(["sham", "treated"], 30)}
    given["points"] *= (1 + np.repeat([0.1, 0.2], 30) * given["time"])[:, None, None]
    line = findings_of(given, space="form", units="mm").lines["Paths"]
    longer = float(re.match(r"The path of treated is longer than that of sham by ([\d.]+) mm", line)[1])
    assert longer == pytest.approx(0.2 * np.linalg.norm(SHAPE - SHAPE.mean(axis=0)), rel=0.05)


def test_a_landmark_that_shifts_as_far_the_other_way_is_not_said_to_follow(findings_of):
    given = cohort(20, [0]) | {"group": np.repeat(["sham", "treated"], 10)}
    given["points"][10:, [2, 5], 0] += 0.3  # the right tip moves out, and the left one in
    answer = findings_of(given).answer
    assert re.search(r"further (out, and .* landmark 6 \(further in|in, and .* landmark 3 \(further out)\)\.$", answer)
