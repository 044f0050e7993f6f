"""Slips are named with subject and row, from arrays and from files, and their honest neighbours are not."""

import json

import numpy as np
import pytest

import shapetrend as st
from shapetrend.data.checks.replicates import describe_replicates

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SUBJECTS = np.repeat(range(12), 4)


@pytest.fixture
def given(cohort):
    """Twelve subjects at the times 1, 2, 4 and 7, who differ in size and grow by 5% a visit."""
    study = cohort(landmarks=8, noise=0.005, effect=0)
    sizes = np.random.default_rng(0).lognormal(0, 0.08, 12)[SUBJECTS] * 1.05 ** np.tile(range(4), 12)
    return study | {"points": 10 * sizes[:, None, None] * study["points"], "time": study["time"].astype(float)}


def slips(study, **keys):
    warnings = json.loads(st.from_arrays(**study, **keys).warnings)
    return [warning for warning in warnings if "used all the same" not in warning]


def test_a_file_names_its_own_rows(given, long_table, tmp_path):
    given["time"][5] = -999
    path = long_table(tmp_path / "visits.csv", **given, specimen=[f"x{row}" for row in range(48)])
    assert "specimen 'x5' (subject 's1' at time -999, row 42)" in st.read(path).warnings


def test_the_rats_are_quiet():
    assert st.read(source="rats").warnings == "[]"


@pytest.mark.parametrize(("factor", "shift", "decimals"), [(1, 0, 12), (1, 3.14159, 3), (1.37, -20, 2)])
@pytest.mark.parametrize(("copy", "name"), [(3, "'s0' at time 7"), (30, "'s7' at time 4")])
def test_copies(given, factor, shift, decimals, copy, name):
    given["points"][copy] = factor * given["points"][2] + shift
    given["points"] = given["points"].round(decimals)
    (warning,) = slips(given)
    assert f"1 observation: subject {name} (row {copy}) repeats subject 's0' at time 4 (row 2)" in warning


def test_every_subject_under_a_second_name(given):
    twice = {name: np.concatenate([values, values]) for name, values in given.items()}
    twice["subject"] = np.concatenate([given["subject"], np.char.add(given["subject"], "x")])
    twice["points"][48:] = (twice["points"][48:] + 0.12345).round(3)
    assert "in 48 observations" in slips(twice)[0]


def test_on_the_sphere_only_whole_tracks_are_copies():
    points = np.random.default_rng(0).normal(size=(12, 3))
    tracks = {"points": points, "subject": np.repeat(list("abcd"), 3), "time": np.tile(range(3), 4)}
    points[3] = points[0]
    assert slips(tracks, space="sphere") == []
    points[3:6] = points[:3]
    assert "in 3 observations: subject 'b' at time 0 (row 3) repeats" in slips(tracks, space="sphere")[0]


@pytest.mark.parametrize("factor", [2.54, 1 / 2.54])
@pytest.mark.parametrize(
    "rows", [[5], [4], [8, 9, 10, 11], range(27, 48, 4), range(0, 48, 4), range(2, 48, 4), range(3, 48, 4)]
)
def test_sizes_of_a_visit_a_subject_or_a_wave(given, rows, factor):
    given["points"][rows] *= factor
    (warning,) = slips(given)
    assert warning.startswith(f"{len(rows)} observation") and f"(row {rows[0]})" in warning
    assert ("larger" if factor > 1 else "smaller") in warning
    assert float(warning.split("about ")[1].split()[0]) == pytest.approx(2.54, abs=0.4)


def test_sizes_that_truly_differ_or_grow_are_quiet(given):
    given["points"][24:] *= 2.54
    given["points"] *= given["time"][:, None, None] ** 0.7
    given["points"][3::4] *= 2
    given["time"][3::4] = 200
    assert slips(given) == []


@pytest.mark.parametrize("decimals", [3, 6])
@pytest.mark.parametrize("keys", [{"size_as": "covariate"}, {"size_as": "time"}, {"space": "form"}])
def test_sizes_that_were_scaled_away(given, decimals, keys):
    assert slips(given, **keys) == []
    scaled = st.from_arrays(**given)["points"].values.round(decimals)
    assert slips(given | {"points": scaled}) == []
    assert "All sizes are equal, so the coordinates were already scaled" in slips(given | {"points": scaled}, **keys)[0]
    given["points"][24:] = scaled[24:]
    assert "All sizes are equal in group 'b'" in slips(given)[0]


@pytest.mark.parametrize("time", [-999, 9999, 2023, 70, 30])
def test_a_time_far_from_all_others(given, time):
    given["time"][5] = time
    (warning,) = slips(given)
    assert f"run from 1 to 7: subject 's1' at time {time} (row 5)" in warning


@pytest.mark.parametrize(
    "times", [[1, 10, 100, 1000], [0, 7, 14, 2000], [-1, 10, 11, 12], [202301, 202302, 202305, 202312]]
)
def test_times_that_everyone_has_are_quiet(given, times):
    assert slips(given | {"time": np.tile(times, 12)}) == []


@pytest.mark.parametrize("factor", [1 / 7, 1 / 30])
def test_a_subject_in_another_unit_of_time(given, factor):
    given["time"][4:8] *= factor
    (warning,) = slips(given)
    assert f"about {1 / factor:.0f} times as close together" in warning and "subject 's1'" in warning


def test_months_that_run_into_the_next_year(given):
    given["time"] = np.tile([202311, 202312, 202401, 202402], 12)
    assert "'data.date_format: \"%Y%m\"'" in slips(given)[0]
    assert np.diff(st.from_arrays(**given, date_format="%Y%m")["time"][:4]).tolist() == [30, 31, 31]


@pytest.mark.parametrize(("value", "count"), [(-999, 1), (-999, 5), (9999, 2), (-9, 1), (5170, 1), (0, 1), (5, 1)])
def test_a_covariate_far_from_all_others(given, value, count):
    mass = np.linspace(44, 55, 12)
    mass[1 : 1 + count] = value
    (warning,) = slips(given, covariates={"mass": mass[SUBJECTS]})
    assert warning.startswith(f"Column 'mass' is '{value}.0'") and "subject 's1' at time 1 (row 4)" in warning


@pytest.mark.parametrize("typed", ["Female", "femle", "femael", "f", "females", "femalee", "femule"])
def test_a_level_spelt_in_two_ways(given, typed):
    sex = np.array(["female", "male"] * 6, "U9")
    sex[2] = typed
    (warning,) = slips(given, covariates={"sex": sex[SUBJECTS]})
    assert f"levels of 'sex': '{typed}' is in subject 's2' at time 1 (row 8)" in warning


def test_a_nine_among_the_codes_one_and_two(given):
    sex = np.where(SUBJECTS == 2, 9, 1 + SUBJECTS % 2)
    assert slips(given, covariates={"sex": sex})[0].startswith("Column 'sex' is '9'")


def test_a_subject_numbered_in_two_ways(given):
    given["subject"] = np.where(np.arange(48) == 7, "s01", given["subject"])
    assert "'s01', 's1' count as different subjects" in slips(given)[0]


def test_honest_covariates_are_quiet(given):
    columns = {
        "dose": [0] * 4 + [1] * 4 + [10] * 3 + [100],
        "load": 3.0 ** np.arange(12),
        "contrast": [-1, 0, 1] * 4,
        "genotype": ["AA", "Aa", "aa"] * 4,
        "blood": ["A"] * 10 + ["AB", "B"],
        "stage": ["stageI"] * 11 + ["stageII"],
        "generation": [1, 3, 9] * 4,
        "note": [""] * 12,
    }
    assert slips(given, covariates={name: np.array(values)[SUBJECTS] for name, values in columns.items()}) == []


@pytest.mark.parametrize(
    ("covariates", "cause"),
    [
        ({"sex": SUBJECTS % 2}, "'sex' differs within a subject at one time"),
        ({"pond": SUBJECTS % 2}, "'pond' differs within a subject at one time"),
        (None, "Replicates differ as much as subjects do"),
    ],
)
@pytest.mark.parametrize("names", [SUBJECTS // 2, np.maximum(SUBJECTS, 1)])
def test_two_animals_under_one_name(given, covariates, cause, names):
    (warning,) = slips(given | {"subject": names}, covariates=covariates)
    assert warning.startswith(cause) and "at time 1 (row 4)" in warning


@pytest.mark.parametrize("column", ["replicate", "ground"])
def test_replicates_and_conditions_are_counted_and_no_slip(given, column):
    assert describe_replicates(st.from_arrays(**given)) == ""
    twice = {name: np.concatenate([values, values]) for name, values in given.items()}
    twice["points"][48:] += np.random.default_rng(1).normal(0, 0.05, given["points"].shape)
    if column == "ground":
        twice["points"][48:, 0] += 3
    assert slips(twice, covariates={column: np.repeat([1, 2], 48)}) == []
    assert describe_replicates(st.from_arrays(**twice)) == "Replicates: 96 observations at 48 visits of 12 subjects"


def test_a_condition_given_as_the_group_points_to_the_formula(given):
    with pytest.raises(st.InputError, match=r"subject 's0' is in the groups.*'trajectories\.formula'"):
        st.from_arrays(**given | {"group": np.tile(["mud", "sand"], 24)})
