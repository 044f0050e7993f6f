"""The files of R and SAS."""

import datetime
import gzip

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from shapetrend.data.checks import limits
from shapetrend.data.tables.cells import read_table
from shapetrend.errors import InputError

NAMES = [f"s{number}" for number in range(6)]


def r(value, **attrs):
    """A vector or list in R's serialisation as text. A dictionary is a named list, and a tuple a plain one."""
    if isinstance(value, dict):
        return r(tuple(value.values()), names=r(list(value)), **attrs)
    if isinstance(value, tuple):
        kind, items = 19, value
    elif isinstance(value[0], str):
        kind, items = 16, [f"262153\n{len(text)}\n{text}\n" for text in value]
    else:
        kind, items = 13 if isinstance(value[0], int) else 14, [f"{'NA' if one is None else one}\n" for one in value]
    flags = kind + 512 * bool(attrs) + 256 * ("class" in attrs)
    return f"{flags}\n{len(items)}\n{''.join(items)}{pairs(attrs) if attrs else ''}"


def pairs(values):
    return "".join(f"1026\n1\n262153\n{len(name)}\n{name}\n{value}" for name, value in values.items()) + "254\n"


def classed(value, name, **attrs):
    return r(value, **attrs, **{"class": r([name])})


def frame(table):
    columns = {name: r(table[name].tolist()) for name in table}
    return classed(columns, "data.frame", **{"row.names": r(list(range(1, len(table) + 1)))})


def array(values, **attrs):
    return r(values.ravel("F").tolist(), dim=r(list(values.shape)), **attrs)


def rds(value, start=""):
    return gzip.compress(f"{start}A\n2\n262912\n131840\n{value}".encode())


def rda(**objects):
    return rds(pairs(objects), "RDA2\n")


@pytest.fixture
def coords(shapes):
    return array(shapes.transpose(1, 2, 0), dimnames=r((r(list("edcba")), r(["X", "Y"]), r(NAMES))))


def test_a_geomorph_data_frame(study, wide, coords):
    subject = classed([1, 1, 1, 2, 2, 2], "factor", levels=r(["a", "b"]))
    time = classed([0.0, 1.0, 2.0] * 2, "difftime", units=r(["weeks"]))
    parts = {"coords": coords, "subject": subject, "time": time, "links": array(np.ones((4, 2)))}
    data = study(rds(classed(parts, "geomorph.data.frame")), "a.rds")
    assert np.allclose(data["points"], study(wide)["points"])
    assert data["landmark"].values.tolist() == list("edcba")
    assert data["specimen"].values.tolist() == NAMES
    assert data["subject"].values.tolist() == list("aaabbb")
    assert data.attrs["time_unit"] == "weeks"


def test_labels_follow_the_names_and_not_the_order(study, visits, coords):
    data = study(rda(coords=coords, info=frame(visits.assign(id=NAMES)[::-1])), "a.RData")
    assert data["specimen"].values.tolist() == NAMES
    assert "by order" not in data.attrs["warnings"]
    assert "by order" in str(study(rda(coords=coords, info=frame(visits)), "a.rda").attrs["warnings"])


def test_data_frames_matrices_and_lists_of_matrices(study, visits, long, wide, shapes):
    forms = [frame(long), frame(wide)]
    for points in (array(shapes.reshape(6, -1)), r(tuple(map(array, shapes)))):
        forms.append(r({"points": points, "info": frame(visits)}))
    for form in forms:
        assert np.allclose(study(rds(form), "a.rds")["points"], study(wide)["points"])


def test_dates_and_missing_values(save):
    columns = {"day": classed([19753.0, None], "Date"), "n": r([1, None])}
    table = read_table(save(rds(classed(columns, "data.frame", **{"row.names": r([1, 2])})), "a.rds"))
    assert table.to_numpy().tolist() == [["2024-01-31", "1"], ["", ""]]


def test_what_an_r_file_leaves_open_is_refused(study, problems, visits, shapes, coords, monkeypatch):
    two = rda(head=coords, tail=array(shapes[:, :4].transpose(1, 2, 0)), info=frame(visits))
    assert "'head', 'tail'. Choose one with 'data.sheet'" in problems(two, "a.rda")[0]
    assert study(two, "a.rda", sheet="tail")["points"].shape == (6, 4, 2)
    assert "aperm" in problems(rds(array(shapes)), "a.rds")[0]
    assert "no data frame" in problems(rds(r([1.0])), "a.rds")[0]
    assert "cannot be read" in problems(two[:-20], "a.rda")[0]
    monkeypatch.setattr(limits, "FILE_BYTES", 2000)
    assert "above the limit" in problems(rds(r([0.0] * 2000)), "a.rds")[0]


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_keeps_its_last_rows_and_its_dates(tmp_path, version):
    path = tmp_path / "a.xpt"
    table = pd.DataFrame({"day": [datetime.date(2024, 1, 31)] * 5, "month": 31.0, "note": ["café au lait"] + [""] * 4})
    pyreadstat.write_xport(table, path, file_format_version=version, variable_format={"month": "MONYY7."})
    rows = read_table(path).to_numpy().tolist()
    assert rows == [["2024-01-31", "1960-02-01", note] for note in table["note"]]
    path.write_bytes(path.read_bytes() + path.read_bytes()[240:])
    with pytest.raises(InputError, match="several SAS tables"):
        read_table(path)


def test_entries_that_share_a_name_are_all_kept(study, visits, shapes):
    points = r(tuple(map(array, shapes)), names=r(list("aaabbb")))
    assert study(rds(r({"points": points, "info": frame(visits)})), "a.rds")["points"].shape == (6, 5, 2)


def test_an_array_of_times_and_subjects(study, wide, shapes):
    series = shapes.reshape(2, 3, 5, 2).transpose(2, 3, 1, 0)
    names = r((r(list("edcba")), r(["X", "Y"]), r(["0", "1", "2"]), r(["a", "b"])))
    data, expected = study(rda(walks=array(series, dimnames=names), group=r(["g", "H"])), "a.rda"), study(wide)
    for name in ("points", "subject", "group", "time"):
        np.testing.assert_array_equal(data[name].values, expected[name].values)
    assert "3 times of 2 subjects" in data.warnings
    assert study(rds(array(series)), "a.rds")["time"].values.tolist() == [1, 2, 3] * 2


def test_a_misspelt_name_does_not_fall_back_on_the_order(problems, visits, coords):
    info = frame(visits.assign(id=["S0", *NAMES[1:]])[::-1])
    (problem,) = problems(rds(r({"coords": coords, "info": info})), "a.rds")
    assert "'info' lists the specimens in another order, and lacks 's0'" in problem
