import json

import numpy as np
import pandas as pd
import pytest

from shapetrend.data.assembly.file_list import listed_file
from shapetrend.data.formats.meshes import read_mesh, write_mesh
from shapetrend.data.sources.oai_cohort import acquire_oai, oai_files, select_cohort
from shapetrend.data.sources.oai_grades import VISITS
from shapetrend.data.sources.oai_meshes import mesh_path
from shapetrend.errors import InputError
from shapetrend.settings.oai import OaiSettings

POINTS = np.array([[1.0, 0, 0], [0, 2, 0], [0, 0, 3], [4, 4, 4]])
FACES = np.array([[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])
KNEES = {  # the grade at each of the seven visits; a dot is a missing one
    "007/right": "0000000",
    "2/left": "000.0..",
    "3/right": "0011233",
    "4/left": "11234..",
    "5/right": "3333444",
    "5/left": "0000000",  # its person is in DD
    "6/right": ".333333",  # no baseline
    "7/right": "333....",  # three grades
    "8/right": "0012332",  # rises by three, but ends two above its start
    "9/right": "0001000",
    "10/right": "2333333",
}


@pytest.fixture
def oai(tmp_path):
    rows = ["src_subject_id\tside\tvisit\treadprj\txrkl", "ID\tSide\tVisit\tProject\tGrade"]
    pattern = str(tmp_path / "{id}_{side}_{month}.ply")
    for knee, grades in KNEES.items():
        person, side = knee.split("/")
        code, faces = (1, FACES) if side == "right" else (2, FACES[::-1, ::-1])
        write_mesh(tmp_path / "one.ply", POINTS, faces)
        for (month, visit), grade in zip(VISITS.items(), grades, strict=True):
            rows.append(f"{person}\t{code}\t{visit}\t{15 if month <= 48 else 42}\t{grade.strip('.')}")
            mesh_path(pattern, person, side, month).write_bytes((tmp_path / "one.ply").read_bytes())
    rows += ["007\t1\tV00\t37\t1", "007\t1\tV10\t15\t1", "6\t1\tV00\t37\t3"]  # the projects that do not count
    (tmp_path / "oai_kxrsemiquant01.txt").write_text("\n".join(rows))
    return {"tables": str(tmp_path), "meshes": pattern}


def members(settings, seed=0):
    knees = select_cohort(settings, seed).knees
    return {group: " ".join(rows["subject"]) for group, rows in knees.groupby("group")}


def test_the_default_rules(oai):
    cohort = select_cohort(oai, 0)
    assert cohort.knees.iloc[:, :3].to_numpy().tolist() == [
        ["007", "HH", "right"],
        ["2", "HH", "left"],
        ["3", "HD", "right"],
        ["4", "HD", "left"],
        ["5", "DD", "right"],
    ]
    assert cohort.knees.iloc[3, 3:].fillna(-1).tolist() == [1, 1, 2, 3, 4, -1, -1]
    assert cohort.counts["knees"].tolist() == [11, 11, 10, 9, 6, 6, 5, 5, 5]
    assert cohort.counts["HH"].dropna().tolist() == [3, 3, 2, 2, 2]
    assert cohort.manifest["time"].tolist() == [0, 12, 24, 36, 48, 72, 96] * 5
    assert set(cohort.manifest.query("mirror")["subject"]) == {"2", "4"}
    assert cohort.warnings[0] == "Group DD has only 1 of 22 knees; all are used."


@pytest.mark.parametrize(
    ("setting", "group", "expected"),
    [
        ({"exclude": [2]}, "HH", "007"),
        ({"exclude": ["4/Left", "3/right"], "min_increase": 2}, "HD", "8"),
        ({"exclude": ["5/left"]}, "DD", "5"),
        ({"baseline_grade": False}, "DD", "5 6"),
        ({"min_grades": 3}, "DD", "5 7"),
        ({"min_grades": 5}, "HH", "007"),
        ({"healthy_max_grade": 1}, "HH", "007 2 9"),
        ({"diseased_min_grade": 2}, "DD", "10 5"),
        ({"order": ["HH"]}, "HH", "007 2 5"),
        ({"months": [72, 0, 12, 24, 36, 48]}, "HD", "3 4 8"),
        ({"projects": {"fall_back": True}}, "DD", "5 6"),
        ({"projects": {"last_early_month": 96}, "order": ["HH"]}, "HH", "2 5"),
    ],
)
def test_each_rule_is_a_setting(oai, setting, group, expected):
    assert members(oai | setting)[group] == expected


def test_mixed_reading_projects_are_counted_or_avoided(oai):
    assert "3 of 5 knees (1 in HH, 1 in HD, 1 in DD) have grades from two" in select_cohort(oai, 0).warnings[-1]
    apart = select_cohort(oai | {"projects": {"mix": False, "fall_back": True}}, 0)
    assert not any("reading project" in warning for warning in apart.warnings)
    knees = apart.knees.set_index("subject")
    assert knees.index[knees["group"] == "HD"].tolist() == ["4", "8"]  # 3 rises by three only across projects
    assert knees.loc["5", ["grade_72", "grade_96"]].isna().all()


def test_the_draw_follows_the_seed_and_an_exclusion_replaces_one_person(oai):
    settings = oai | {"group_size": 2, "order": ["HH"], "healthy_max_grade": 4}
    drawn = [set(members(settings, seed)["HH"].split()) for seed in (0, 0, 1)]
    assert drawn[0] == drawn[1] != drawn[2]
    leaves, stays = drawn[0]
    assert set(members(settings | {"exclude": [leaves]})["HH"].split()) & drawn[0] == {stays}


def test_a_knee_without_a_mesh_is_dropped_and_named(oai, tmp_path):
    (tmp_path / "3_right_72.ply").unlink()
    assert "Knee 3/right (HD) lacks 3_right_72.ply." in select_cohort(oai, 0).warnings
    assert members(oai)["HD"] == "4"
    assert len(select_cohort(oai | {"min_meshes": 6}, 0).manifest) == 34


def test_meshes_that_leave_groups_empty_are_listed_at_once(oai, tmp_path):
    gone = ["3_right_0.ply", "3_right_96.ply", "4_left_12.ply", "5_right_48.ply"]
    for name in gone:
        (tmp_path / name).unlink()
    with pytest.raises(InputError, match=r"(?s)group DD.*group HD") as error:
        select_cohort(oai, 0)
    assert all(name in str(error.value) for name in gone)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"meshes": "{id}_{knee}.ply"}, "unknown or broken field"),
        ({"meshes": "{id"}, "unknown or broken field"),
        ({"meshes": "{id}_{side}.ply"}, "Add {visit} or {month}"),
        ({"meshes": "no/{id}{side}{visit}", "tables": "nowhere"}, "(?s)No mesh matches.*nowhere"),
        ({"exclude": [7, "7/left"]}, "names '7/left', not found"),
        ({"months": [0, 96]}, "min_grades' is more than the 2 visits"),
        ({"diseased_min_grade": 4}, "No knee is eligible for group DD; 0 meet"),
        ({"projects": {"early": 1, "late": 2}}, "No knee is eligible"),
    ],
)
def test_bad_settings_are_explained(oai, setting, message):
    with pytest.raises(InputError, match=message):
        select_cohort(oai | setting, 0)
    oai_files(OaiSettings.of(oai | setting))


def test_both_paths_are_needed():
    with pytest.raises(InputError, match=r"(?s)'oai.tables' is missing.*'oai.meshes' is missing"):
        select_cohort({}, 0)
    assert oai_files(OaiSettings.of({})) == []


def test_the_fields_of_a_pattern():
    path = mesh_path("{id}/{side}{SIDE}{side_letter}{side_code}_{visit}_{month:03d}", "007", "left", 24)
    assert path.as_posix() == "007/leftLEFTL2_V03_024"


def test_the_files_that_selection_depends_on(oai):
    assert [path.suffix for path in oai_files(OaiSettings.of(oai))] == [".txt"] + [".ply"] * 77


def test_acquisition_mirrors_left_knees_and_gives_them_the_right_faces(oai, tmp_path):
    study = tmp_path / "study"
    acquire_oai(oai, 0, study)
    visits = pd.read_csv(study / "visits.csv", dtype=str)
    assert visits.iloc[[0, 8]].to_numpy().tolist() == [
        ["007", "HH", "0", "../007_right_0.ply"],
        ["2", "HH", "12", "mirrored/2_12.ply"],
    ]
    points, faces = read_mesh(study / "mirrored/2_12.ply")
    np.testing.assert_array_equal(points, POINTS * [-1, 1, 1])
    np.testing.assert_array_equal(faces, FACES)
    assert len(json.loads((study / "warnings.json").read_text())) == 4
    assert (study / "selection.csv").read_text().splitlines()[-1] == "drawn,5,2,2,1"
    assert (study / "cohort.csv").read_text().splitlines()[2] == "2,HH,left,0,0,0,,0,,"


def test_far_meshes_keep_absolute_paths_and_mirroring_can_be_off(oai, tmp_path):
    study = tmp_path / "far" / "study"
    acquire_oai(oai | {"mirror_left": False}, 0, study)
    assert pd.read_csv(study / "visits.csv")["file"][7] == (tmp_path / "2_left_0.ply").as_posix()


def test_the_list_of_far_meshes_hides_the_home_folder(oai, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    acquire_oai(oai | {"mirror_left": False}, 0, study := tmp_path / "far" / "study")
    listed = pd.read_csv(study / "visits.csv")["file"][7]
    assert listed == "~/2_left_0.ply"
    assert listed_file(study, listed) == tmp_path / "2_left_0.ply"


def test_unreadable_left_meshes_are_listed_at_once(oai, tmp_path):
    for name in ("2_left_0.ply", "4_left_96.ply"):
        (tmp_path / name).write_text("not a mesh")
    with pytest.raises(InputError, match=r"(?s)2_left_0.*4_left_96"):
        acquire_oai(oai, 0, tmp_path / "study")


def test_raw_scans_are_listed_with_their_sides_and_not_copied(oai, tmp_path):
    acquire_oai(oai, 0, folder := tmp_path / "data", raw=True)
    visits = pd.read_csv(folder / "visits.csv", dtype=str)
    assert set(visits.query("side == 'left'")["subject"]) == {"2", "4"}
    assert all(f"_{side}_" in file for side, file in visits[["side", "file"]].to_numpy())
    assert not (folder / "mirrored").exists()
