"""Files that are listed or packed together: their labels, units and frames."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from shapetrend.data.checks import limits
from shapetrend.data.dataset import read_study
from shapetrend.errors import InputError
from shapetrend.geometry import SPACES

NAMES = ["snout", "eye", "fin origin", "tail", "vent"]
WRITERS = {
    "csv": lambda rows: "label,x,y,z\n" + "".join(f"{name},{x},{y},{z}\n" for name, (x, y, z) in rows),
    "txt": lambda rows: "".join(f"{name}\t{x}\t{y}\t{z}\n" for name, (x, y, z) in rows),
    "json": lambda rows: json.dumps({"markups": [{"controlPoints": [{"label": n, "position": p} for n, p in rows]}]}),
    "pp": lambda rows: (
        "<a>" + "".join(f'<point name="{n}" x="{x}" y="{y}" z="{z}"/>' for n, (x, y, z) in rows) + "</a>"
    ),
}


@pytest.fixture
def solids(shapes):
    return np.dstack([shapes, np.tile([0, 20, 5, -30, 10], (6, 1))])


@pytest.fixture
def listed(save, visits, solids):
    """The manifest of six files. `changes` has the labels and landmarks of those that differ."""

    def listed(changes, ending="csv", names=NAMES):
        for n, points in enumerate(solids):
            labels, places = changes.get(n, (names, range(5)))
            save(WRITERS[ending](list(zip(labels, points[list(places)].tolist(), strict=True))), f"{n}.{ending}")
        return visits.assign(file=[f"{n}.{ending}" for n in range(6)])

    return listed


def picked(*places, names=NAMES):
    return [names[place] for place in places], places


def assert_shapes(data, points):
    np.testing.assert_allclose(data["points"], SPACES["kendall"].project(points), atol=1e-12)


@pytest.mark.parametrize("ending", WRITERS)
def test_names_beat_positions(study, problems, listed, solids, ending):
    data = study(
        listed({0: picked(4, 0, 1, 3, 2), 5: (["Eye", "SNOUT", "fin_origin", "tail", "vent"], [1, 0, 2, 3, 4])}, ending)
    )
    assert data["landmark"].values.tolist() == NAMES
    assert_shapes(data, solids)
    gaps = listed({n: picked(0, 1, 2, 3) for n in range(5)} | {5: picked(0, 1, 2, 4)}, ending)
    assert "no other file has landmark 'vent'" in problems(gaps)[0]
    assert_shapes(study(gaps, missing="drop_landmark"), solids[:, :3])


@pytest.mark.parametrize("names", [NAMES, ["LM1", "LM2", "LM3", "LM4", "LM5"], list("12345")])
def test_files_that_each_lack_another_landmark(problems, listed, names):
    table = listed({n: picked(0, 2, 3, 4, names=names) if n < 3 else picked(0, 1, 2, 4, names=names) for n in range(6)})
    (message,) = problems(table)
    assert f"time 0) lacks landmark '{names[1]}'" in message and f"time 0) lacks landmark '{names[3]}'" in message


@pytest.mark.parametrize("label", ["F_{file}-{point}", "F-{shifted}", "scan{file}_{point}", "P{shifted}", ""])
def test_automatic_labels_name_nothing(study, listed, solids, label):
    changes = {
        n: ([label.format(file=n, point=p + 1, shifted=p + 1 + n) for p in range(5)], range(5)) for n in range(6)
    }
    assert_shapes(study(listed(changes, "json")), solids)


@pytest.mark.parametrize(
    "labels",
    [
        lambda n: ["tip", *(f"F_{n}-{p}" for p in range(2, 6))],
        lambda n: [f"{'ab'[n // 3]}-1", f"{'ab'[n // 3]}-2", "OC-1", "OC-2", "OC-3"],
        lambda n: [str(p + n % 2) for p in range(5)],
    ],
)
def test_labels_that_differ_only_in_how_they_count(study, listed, solids, labels):
    assert_shapes(study(listed({n: (labels(n), range(5)) for n in range(6)}, "json")), solids)


def test_shapes_show_that_labels_are_not_automatic(problems, save, visits):
    points = np.random.default_rng(0).normal(0, 30, (7, 3))
    for n in range(6):
        rows = [(f"LM-{p + 1}", (points[p] + n).tolist()) for p in range(7) if p != (1 if n < 4 else 5)]
        save(WRITERS["json"](rows), f"{n}.json")
    assert "'LM-2' in place of 'LM-6'" in problems(visits.assign(file=[f"{n}.json" for n in range(6)]))[0]


@pytest.mark.parametrize(
    ("ending", "head", "row"),
    [
        ("csv", "landmark_id,label,x,y,z\n", "{n},{name},{x},{y},{z}"),
        ("csv", "No,structure,x,y,z\n", "{n}.0,{name},{x},{y},{z}"),
        ("csv", "group,name,x,y,z\n", "g,{file}_{name},{x},{y},{z}"),
        (
            "csv",
            "# Markups fiducial file\n# CoordinateSystem = RAS\n# columns = id,x,y,z,label\n",
            "{n},{r},{a},{z},{name}",
        ),
        ("pts", "", "{n} {name} {x} {y} {z}"),
        ("pts", "", "{x} {y} {z} {name}"),
        ("pts", "", "{name} {x} {y} {z} 1"),
        ("txt", "", "{name}\t{x}\t{y}\t{z}\t0.9"),
    ],
)
def test_names_are_found_wherever_they_stand(study, save, visits, solids, ending, head, row):
    for file, points in enumerate(solids):
        rows = zip(np.roll(NAMES, file), np.roll(points, file, axis=0), strict=True)
        cells = (
            {"n": n + 1, "name": name, "file": file, "x": x, "y": y, "z": z, "r": -x, "a": -y}
            for n, (name, (x, y, z)) in enumerate(rows)
        )
        save(head + "".join(row.format(**own) + "\n" for own in cells), f"{file}.{ending}")
    data = study(visits.assign(file=[f"{n}.{ending}" for n in range(6)]))
    assert data["landmark"].values.tolist() == NAMES
    assert_shapes(data, solids)


def test_labels_that_leave_the_pairing_open_are_refused(problems, listed):
    assert "repeats or lacks a label ('eye')" in problems(listed({2: (["eye", "eye", *NAMES[2:]], range(5))}))[0]
    assert (
        "has 4 points where the others have 5"
        in problems(listed({2: (list("1234"), [0, 1, 3, 4])}, names=list("12345")))[0]
    )


def test_stated_units_are_converted_and_others_doubted(study, problems, save, listed, solids):
    table, sizes = listed({}), study(listed({}))["size"].values
    rows = WRITERS["csv"](list(zip(NAMES, (solids[4] / 10).tolist(), strict=True)))
    save(rows, "4.csv")
    assert "1 observation of 6 is about 10 times smaller" in study(table).attrs["warnings"]
    save(rows.replace("x,y,z", "x (cm),y (cm),z (cm)"), "4.csv")
    data = study(table, units="mm")
    np.testing.assert_allclose(data["size"], sizes)
    assert (data.attrs["units"], data.attrs["warnings"]) == ("mm", "[]")
    assert "is in cm, and the study in px" in problems(table, units="px")[0]


def packed(folder, files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for n in range(6):
            archive.write(folder / f"{n}.json", f"study/{n}.json")
        for name, table in files.items():
            archive.writestr(name, table.to_csv(index=False))
    return content.getvalue()


def test_archives_and_folders(study, save, listed, solids, tmp_path):
    manifest = listed({}, "json")
    subjects = manifest.drop(columns="file").assign(specimen=range(6))
    for files in ({"study/list.csv": manifest, "__MACOSX/list.csv": manifest}, {"who.csv": subjects}):
        assert_shapes(study(packed(tmp_path, files), "a.zip"), solids)
    assert_shapes(read_study({"path": tmp_path, "subjects": save(subjects[::-1], "who.csv")}), solids)


def test_archives_from_windows_with_any_ending_and_stray_files(study, problems, visits, solids):
    def zipped(files):
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            for name, text in files.items():
                archive.writestr(name, text)
        return content.getvalue()

    texts = [WRITERS["txt"](list(zip(NAMES, points.tolist(), strict=True))) for points in solids]
    manifest = visits.assign(file=[f"{n}.dat" for n in range(6)]).to_csv(index=False)
    files = {f"all\\{n}.dat": text for n, text in enumerate(texts)} | {"all\\list.csv": manifest}
    assert_shapes(study(zipped(files), "a.zip"), solids)
    names = [f"{subject}/{time}" for subject, time in zip(visits["subject"], visits["time"], strict=True)]
    files = {f"all/{name}.txt": text for name, text in zip(names, texts, strict=True)}
    files |= {"who.csv": visits.assign(specimen=names).to_csv(index=False), "about.json": "{}"}
    assert_shapes(study(zipped(files), "a.zip"), solids)
    assert "no landmarks or meshes among 'a.mat'" in problems(zipped({"a.mat": "MATLAB"}), "a.zip")[0]


def test_an_archive_is_named_in_problems_and_kept_within_bounds(problems, listed, tmp_path, monkeypatch):
    manifest = listed({}, "json")
    manifest.loc[0, "file"] = str(tmp_path / "0.json")
    content = packed(tmp_path, {"study/list.csv": manifest, "../beside.txt": pd.DataFrame({"note": ["a"]})})
    assert problems(content, "a.zip")[0].startswith(
        f"{tmp_path / 'a.zip/study/list.csv'}, row 2: the zip archive has no file"
    )
    monkeypatch.setattr(limits, "ARCHIVE_BYTES", 100)
    with pytest.raises(InputError, match="above the limit"):
        read_study({"path": tmp_path / "a.zip"})


@pytest.mark.parametrize("prefix", ["F", "F_{}"])
@pytest.mark.parametrize("odd", [0, 5])
@pytest.mark.parametrize(("places", "pairing"), [([0, 1, 2, 4, 3], "numbers"), (range(5), "order")])
def test_automatic_labels_in_another_order(study, listed, solids, prefix, odd, places, pairing):
    changes = {n: ([f"{prefix.format(n)}-{p}" for p in (1, 2, 3, 4, 5)], range(5)) for n in range(6)}
    changes[odd] = [f"{prefix.format(odd)}-{p}" for p in (1, 2, 3, 5, 4)], places
    data = study(listed(changes, "json"))
    assert_shapes(data, solids)
    (warning,) = json.loads(data.warnings)
    assert warning.startswith(f"{odd}.json has") and f"paired by their {pairing}" in warning


def test_points_that_are_not_used_need_no_partner(study, listed, solids):
    table = listed({n: ([f"extra{n}", *NAMES], [n % 5, *range(5)]) for n in range(6)})
    for wanted in (NAMES, ["1..5"]):
        data = study(table, landmarks=wanted)
        assert_shapes(data, solids)
        assert data.warnings == "[]"
    mistyped = listed({2: (["snuot", *NAMES[1:]], range(5))})
    assert "lacks 'snout' and has 'snuot'" in study(mistyped, landmarks=NAMES, missing="estimate").warnings
