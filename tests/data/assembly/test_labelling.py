"""Labels from names, what is excluded, and files of several specimens."""

import json

import numpy as np
import pandas as pd
import pytest

import shapetrend as st
from shapetrend.data.assembly.exclusion import describe_excluded
from shapetrend.data.assembly.names import NamePattern
from shapetrend.data.dataset import read_study
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings
from shapetrend.study.new_visits import read_new_visits

PATTERN = "{group}_{subject}_day{time}"
NAMES = [f"{group}_{subject}_day{time}" for group, subject in ("ga", "Hb") for time in range(3)]


def tps(shapes, names):
    return "".join(
        f"LM={len(points)}\n"
        + "".join(f"{x} {y}\n" for x, y in points)
        + f"IMAGE=C:\\photos\\{name}.JPG\nID={number}\n"
        for number, (points, name) in enumerate(zip(shapes, names, strict=True))
    )


def assert_same(data, expected):
    for name in ("points", "subject", "group", "time"):
        np.testing.assert_array_equal(data[name].values, expected[name].values)


@pytest.mark.parametrize(
    ("pattern", "name", "fields"),
    [
        ("{subject}_{time}", "rat_1_7.5.tps", {"subject": "rat_1", "time": "7.5"}),
        ("{subject}-{time}", "a-1-7", {"subject": "a-1", "time": "7"}),
        ("{subject}_{time}", "a_-7", {"subject": "a", "time": "-7"}),
        ("{subject}_{time}", "a_2024-01-31", {"subject": "a", "time": "2024-01-31"}),
        ("{subject}_{time}", "a_larva.mrk.json", {"subject": "a", "time": "larva"}),
        ("{subject}{time}", "rat14", {"subject": "rat", "time": "14"}),
        ("{Subject}/Day{time}_*", "all\\007\\day3_x_y.pts", {"subject": "007", "time": "3"}),
        ("{tank+subject}_{subject}", "t1_f2", {"tank": "t1", "subject": "t1_f2"}),
        ("{subject}_{side}", "a_1_Left", {"subject": "a_1", "side": "Left"}),
        ("{subject}", "M.musculus", {"subject": "M.musculus"}),
    ],
)
def test_what_a_pattern_reads(pattern, name, fields):
    assert NamePattern(pattern).readings(name) == [fields]


def test_names_give_the_labels_in_every_form(study, save, shapes, long, wide, tmp_path):
    expected = study(long)
    data = study(tps(shapes, NAMES), "data.tps", names=PATTERN)
    assert_same(data, expected)
    assert (data.specimen.values[0], data.warnings) == ("g_a_day0.JPG", "[]")
    labels = ["subject", "group", "time"]
    assert_same(study(wide.drop(columns=labels).assign(id=NAMES), names=PATTERN, columns={"specimen": "id"}), expected)
    assert_same(study(long.drop(columns=labels).assign(image=np.repeat(NAMES, 5)), names=PATTERN), expected)
    for points, name in zip(shapes, NAMES, strict=True):
        (path := tmp_path / "all" / f"{name.replace('_', '/')}.pts").parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(path, points)
    assert_same(read_study({"path": tmp_path / "all", "names": "{group}/{subject}/day{time}"}), expected)
    subjects = save("subject,group\nb,H\na,g\n", "subjects.csv")
    assert_same(study(tps(shapes, NAMES), "data.tps", names="*_{subject}_day{time}", subjects=subjects), expected)


def test_names_that_do_not_fit_or_fit_twice_are_refused(study, problems, shapes):
    text = tps(shapes, [*NAMES[:4], "ruler", "H_x_b_day2"])
    unfit, unclear = problems(text, "data.tps", names=PATTERN)
    assert "does not fit 'ruler.JPG'" in unfit
    assert "the group may be 'H' or 'H_x'" in unclear
    data = study(text, "data.tps", names=PATTERN, exclude={"specimens": ["ruler", "H_x_b_day2.JPG"]})
    assert data.sizes["observation"] == 4


def test_subjects_that_are_numbered_anew_are_not_merged_silently(study, shapes):
    text = tps(shapes, [name.replace("_a_", "_1_").replace("_b_", "_1_") for name in NAMES])
    data = study(text, "data.tps", names=PATTERN)
    assert set(data.subject.values) == {"g_1", "H_1"}
    assert "each group has subjects of its own" in data.warnings
    assert "{tank+subject}" in study(text, "data.tps", names="{tank}_{subject}_day{time}").warnings
    assert "count as replicates" in study(text, "data.tps", names="*_{subject}_day{time}").warnings


def test_the_fields_side_and_cluster_need_no_other_setting(study, shapes):
    shapes[::2, :, 0] *= -1
    names = [f"p{number // 2}_{'LR'[number % 2]}" for number in range(6)]
    data = study(tps(shapes, names), "data.tps", names="{cluster+subject}_{side+subject}", columns={"time": None})
    assert data.mirrored.values.tolist() == [True, False] * 3
    assert data.cluster.values.tolist() == ["p0", "p0", "p1", "p1", "p2", "p2"]


def test_new_visits_are_named_like_the_study_and_nothing_of_them_is_excluded(study, save, shapes):
    data = study(tps(shapes, NAMES), "data.tps", names=PATTERN, exclude={"visits": [2], "landmarks": [5]})
    np.savetxt(path := save("", "g_c_day2.pts"), shapes[0])
    new = read_new_visits(path, data, DataSettings())
    assert (new.subject.item(), new.time.item(), new.sizes["landmark"]) == ("c", 2, 4)


def test_what_is_excluded_may_be_faulty(study, save, long):
    expected = study(long[(long["subject"] == "a") & (long["time"] < 2) & (long["landmark"] < 5)])
    long = long.astype({"x": object, "time": object})
    long.loc[4, "x"], long.loc[11, "x"], long.loc[20, "time"], long.loc[16, "x"] = "", "smudge", "?", "smudge"
    table = pd.concat([long, long.iloc[:1]])
    exclude = {"subjects": ["b"], "visits": [["a", 2.0]], "landmarks": [5], "rows": [32]}
    data = study(table, exclude=exclude)
    assert_same(data, expected)
    assert describe_excluded(data) == "subject 'b'; visit 'a at 2'; landmark '5'; row '32'"
    subjects = save("subject,group\na,g\n", "subjects.csv")
    assert_same(study(table.drop(columns="group"), exclude=exclude, subjects=subjects), expected)


def test_an_excluded_specimen_needs_no_row_and_no_file(study, problems, save, visits, shapes, wide):
    expected, table = study(wide[:5]), visits.assign(specimen=NAMES)
    text = tps([*shapes[:5], shapes[5, :3]], NAMES)
    subjects = save(table[:5], "subjects.csv")
    assert "'data.exclude.specimens'" in problems(text, "data.tps", subjects=subjects)[0]
    for rows in (table[:5], table, table.assign(subject=[*"aaabb", ""])):
        data = study(text, "data.tps", subjects=save(rows, "subjects.csv"), exclude={"specimens": NAMES[5]})
        assert_same(data, expected)
        assert json.loads(data.warnings) == []
    for number in range(5):
        np.savetxt(save("", f"{number}.pts"), shapes[number])
    assert_same(study(visits.assign(file=[f"{n}.pts" for n in range(6)]), exclude={"specimens": [5]}), expected)


@pytest.mark.parametrize(
    ("exclude", "message"),
    [
        ({"specimens": ["h_b_day2"]}, "Did you mean 'H_b_day2'"),
        ({"subjects": ["A"]}, "Did you mean 'a'"),
        ({"visits": [["a", 9]]}, "names 'a at 9', which"),
        ({"landmarks": ["nose"]}, "'data.exclude.landmarks' names 'nose'"),
        ({"subjects": ["a", "b"]}, "leaves nothing"),
    ],
)
def test_an_exclusion_that_cannot_be_made_is_refused(problems, shapes, exclude, message):
    assert message in problems(tps(shapes, NAMES), "data.tps", names=PATTERN, exclude=exclude)[0]


def test_arrays_take_exclusions(shapes, visits):
    data = st.from_arrays(shapes, **visits, exclude={"visits": [["b", 1]], "rows": [0]})
    kept = [1, 2, 3, 5]
    assert_same(data, st.from_arrays(shapes[kept], **visits.iloc[kept]))


def test_files_of_several_specimens(study, problems, save, visits, shapes, wide, tmp_path):
    expected, folder = study(wide), tmp_path / "tps"
    folder.mkdir()
    save(tps(shapes[:5], NAMES[:5]), "tps/one.tps")
    save(tps(shapes[5:], NAMES[5:]), "tps/two.tps")
    subjects = save(visits.assign(specimen=NAMES), "subjects.csv")
    assert_same(read_study({"path": folder, "subjects": subjects}), expected)
    assert_same(read_study({"path": folder, "names": PATTERN}), expected)
    with pytest.raises(InputError, match="no row for specimen"):  # the counters of two files are no names
        read_study({"path": folder, "subjects": save(visits.assign(specimen=range(6)), "counted.csv")})
    assert "count as replicates" in study("file,subject,time\ntps/one.tps,a,0\ntps/two.tps,a,1\n").warnings
    save("LM=5\n1 2\n", "tps/two.tps")
    with pytest.raises(InputError, match=r"two\.tps.*LM=5 is followed by 1"):
        read_study({"path": folder, "subjects": subjects})

    (tmp_path / "trials").mkdir()
    frames = wide.drop(columns=["subject", "group"]).rename(columns={"time": "age"})
    save(frames[:3], "trials/g_a.csv")
    save(frames[3:], "trials/H_b.csv")
    manifest = "file,subject,group\ntrials/g_a.csv,a,g\ntrials/H_b.csv,b,H\n"
    columns = {"time": "age"}
    assert_same(study(manifest, columns=columns), expected)
    assert_same(read_study({"path": tmp_path / "trials", "names": "{group}_{subject}", "columns": columns}), expected)
    save(frames[3:].assign(age=[0, "x", 2]), "trials/H_b.csv")
    assert "H_b.csv, row 3: 'age' is 'x'" in problems(manifest, columns=columns)[0]


@pytest.mark.parametrize(
    ("header", "columns"), [("specimen", {"subject": "specimen"}), ("skull", {"subject": "skull"})]
)
def test_each_specimen_may_be_a_subject(study, save, shapes, header, columns):
    subjects = save(pd.DataFrame({header: NAMES, "time": range(6)}), "ages.csv")
    data = study(tps(shapes, NAMES), "data.tps", subjects=subjects, columns=columns)
    assert dict(zip(data.subject.values, data.time.values, strict=True)) == dict(zip(NAMES, range(6), strict=True))
    if header == "specimen":
        assert "a subject of its own" in study(tps(shapes, NAMES), "data.tps", subjects=subjects).warnings


def test_a_message_gives_the_row_of_the_visit(problems, save, wide):
    wide.loc[4, "x1"] = np.nan
    subjects = save("subject,group\nb,H\na,g\n", "subjects.csv")
    assert "subject 'b' at time 1 (row 6)" in problems(wide.drop(columns="group"), subjects=subjects)[0]


def test_a_stage_is_excluded_by_its_name_before_its_rank(study, wide):
    data = study(wide, stages=[0, 1, 2], exclude={"visits": [2]})
    assert data["time"].values.tolist() == [1, 2] * 2


@pytest.mark.parametrize(("separator", "mark", "name"), [(",", ".", "a.tps"), (";", ",", "a.tps"), (",", ",", "a.csv")])
@pytest.mark.parametrize("split", [" ", "never"])
def test_a_tps_file_that_a_spreadsheet_saved(study, long, shapes, separator, mark, name, split):
    rows = [[line] if "=" in line else line.replace(".", mark).split(split) for line in tps(shapes, NAMES).split("\n")]
    text = pd.DataFrame([[*row, "", ""][:3] for row in rows]).to_csv(sep=separator, header=False, index=False)
    assert_same(study(text.replace("\n", "\r\n"), name, names=PATTERN), study(long))


def test_a_padded_point_that_lost_a_cell_is_refused(problems):
    assert "line 3: expected a point of 2" in problems("LM=3;\n0,5;1\n12,5;\n3;4\n", "a.tps")[0]


@pytest.mark.parametrize(
    ("times", "stages", "gone"),
    [("1 07 9 1 7 9", None, "07"), ("egg JUV old egg juv old", ["egg", "juv", "old"], "juv")],
)
def test_a_time_is_excluded_in_all_its_spellings(study, wide, times, stages, gone):
    data = study(wide.assign(time=times.split()), exclude={"visits": [gone]}, **({"stages": stages} if stages else {}))
    assert data.sizes["observation"] == 4


def test_a_stage_may_hold_the_separator_and_a_number():
    assert NamePattern("{subject}_{time}", ["instar_1", "pupa"]).readings("a_instar_1") == [
        {"subject": "a", "time": "instar_1"}
    ]


def test_files_with_and_without_a_scale_are_named(save, shapes, tmp_path):
    save(tps(shapes[:3], NAMES[:3]).replace("ID=", "SCALE=0.5\nID="), "one.tps")
    save(tps(shapes[3:], NAMES[3:]), "two.tps")
    warnings = read_study({"path": tmp_path, "names": PATTERN}).warnings
    assert "one.tps were scaled by their SCALE, and others such as two.tps are in pixels" in warnings
