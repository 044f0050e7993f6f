"""Tables as others write them: with no header or several, and with numbers that are no coordinates."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from shapetrend.data.checks import limits
from shapetrend.data.convert import convert
from shapetrend.data.tables.cells import read_table
from shapetrend.errors import InputError

ONE = [[1.5, 2.0], [4.0, 5.5], [7.0, 1.0]]
TWO = [ONE, [[1.6, 2.1], [4.2, 5.4], [7.1, 1.2]]]
ROWS = "u,1.5,2,4,5.5,7,1\nv,1.6,2.1,4.2,5.4,7.1,1.2\n"
ABC, NUMBERS = list("abc"), list("123")


@pytest.fixture
def read(save):
    def read(text, name="a.csv", **settings):
        warnings = convert(save(text, name), stream := io.StringIO(), settings)
        table = pd.read_csv(io.StringIO(stream.getvalue()), dtype={"specimen": str, "landmark": str})
        names, landmarks = (table[column].unique().tolist() for column in ("specimen", "landmark"))
        return (
            table.iloc[:, 2:].to_numpy().reshape(len(names), len(landmarks), -1),
            names,
            landmarks,
            " ".join(warnings),
        )

    return read


@pytest.mark.parametrize(
    ("text", "landmarks"),
    [
        ("1.5,2\n4,5.5\n7,1\n", NUMBERS),
        ("a 1.5 2\nb 4 5.5\nc 7 1\n", ABC),
        ("a;1,5;2\nb;4;5,5\nc;7;1\n", ABC),
        ("1.5,2,a\n4,5.5,b\n7,1,c\n", ABC),
        ("1,1.5,2\n2,4,5.5\n3,7,1\n", NUMBERS),
        (",0,1\n0,1.5,2\n1,4,5.5\n2,7,1\n", list("012")),
        ("Position X,Position Y\n-,-\n1.5,2\n4,5.5\n7,1\n", NUMBERS),
        ("label,x,y\na,1.5,2\nb,4,5.5\nc,7,1\nTotal,12.5,8.5\n", ABC),
        ("label,x,y\na,1.5,2\nb,4,5.5\nc,7,1\nMean,4.2,2.8\nSD,2.8,2.4\n", ABC),
        ("101,1.5,2\n102,4,5.5\n103,7,1\n", ["101", "102", "103"]),
        ("label,x,y,placed\na,1.5,2,today\nb,4,5.5,today\nc,7,1,today\n", ABC),
        ("# my points\na 1.5 2\nb 4 5.5\nc 7 1\n", ABC),
        ("label,x,y\ntext,mm,mm\na,1.5,2\nb,4,5.5\nc,7,1\n", ABC),
        ("a,1.5,2,4,5.5,7,1\n", NUMBERS),
        ("V1,V2\n1.5,2\n4,5.5\n7,1\n", NUMBERS),
        ("Name,X,Y\n,mm,mm\na,1.5,2\nb,4,5.5\nc,7,1\n", ABC),
        ("site,x,y\na,1.5,2\nb,4,5.5\nc,7,1\n", ABC),
        ("x_mm,y (cm)\n1.5,0.2\n4,0.55\n7,0.1\n", NUMBERS),
        ("x,y,unit\n1.5,2,mm\n4000,5500,µm\n7,1,mm\n", NUMBERS),
    ],
)
def test_one_specimen(read, text, landmarks):
    points, _, found, _ = read(text)
    np.testing.assert_allclose(points, [ONE], rtol=1e-15)
    assert found == landmarks


@pytest.mark.parametrize(
    ("text", "landmarks"),
    [
        (ROWS, NUMBERS),
        ("ID,V1,V2,V3,V4,V5,V6\n" + ROWS, NUMBERS),
        ("ID,Xa,Ya,Xb,Yb,Xc,Yc\n" + ROWS, ABC),
        ("ID,a (x),a (y),b (x),b (y),c (x),c (y)\n" + ROWS, ABC),
        (ROWS.replace("u,", "u,0,5,").replace("v,", "v,1,5,"), NUMBERS),
        ("id,a_x,a_y,b_x,b_y,c_x,c_y,tile_x,tile_y\n" + ROWS.replace("\n", ",0.3,0.4\n"), ABC),
        ("id,a_x,a_y,origin_x,origin_y,c_x,c_y\n" + ROWS, ["a", "origin", "c"]),
        ("id,a_x,a_y,b_x,b_y,c_x,c_y,scalebar_x,scalebar_y\n" + ROWS.replace("\n", ",3,4\n"), ABC),
        ("ID,aX,aY,bX,bY,cX,cY\n" + ROWS, ABC),
        ("ID,Xa,Ya,Xb,Yb,Xc,Yc\nID,X1,Y1,X2,Y2,X3,Y3\n" + ROWS, ABC),
        (",a,,b,,c,\nID,x,y,x,y,x,y\n,(mm),(mm),(mm),(mm),(mm),(mm)\n" + ROWS, ABC),
        ("scorer,n,n,n,n,n,n\nbodyparts,a,a,b,b,c,c\ncoords,x,y,x,y,x,y\n" + ROWS, ABC),
        ("id,a_x,a_y,b_x,b_y,c_x,c_y,pixel_size_x,pixel_size_y\n" + ROWS.replace("\n", ",0.1,0.2\n"), ABC),
        ("id,a_x,a_y,b_x,b_y,c_x,c_y,age_x,age_y\n" + ROWS.replace("\n", ",3,3\n"), ABC),
        ("image,name,x,y\nu,a,1.5,2\nu,b,4,5.5\nu,c,7,1\nv,c,7.1,1.2\nv,a,1.6,2.1\nv,b,4.2,5.4\n", ABC),
        ("u,a,1.5,2\nu,b,4,5.5\nu,c,7,1\nv,a,1.6,2.1\nv,b,4.2,5.4\nv,c,7.1,1.2\n", ABC),
        (" ,Label,X,Y\n1,u,1.5,2\n2,u,4,5.5\n3,u,7,1\n4,v,1.6,2.1\n5,v,4.2,5.4\n6,v,7.1,1.2\n", NUMBERS),
    ],
)
def test_two_specimens(read, text, landmarks):
    points, names, found, _ = read(text, dimensions=2)
    assert (points.tolist(), names, found) == (TWO, ["u", "v"], landmarks)


@pytest.mark.parametrize("name", ["a.csv", "a.xyz"])
def test_a_third_column_that_may_be_a_likelihood(read, name):
    text = "15,20,0.9\n40,55,1\n70,10,0.8\n"
    assert "If it is a likelihood" in read(text, name)[3]
    assert read(text, name, dimensions=2)[0].tolist() == [np.multiply(ONE, 10).tolist()]


@pytest.mark.parametrize(("axis", "slices"), [(0, [3, 9, 5, 1, 7]), (2, [1, 2, 3, 1, 2])])
def test_slice_numbers_are_coordinates(read, shapes, axis, slices):
    points = np.insert(shapes[0], axis, slices, axis=1)
    assert read("".join(f"{x} {y} {z}\n" for x, y, z in points), "a.txt")[0].tolist() == [points.tolist()]


def test_a_name_that_ends_in_a_number(read):
    points, _, landmarks, _ = read("LM 1 1.5 2\nLM 2 4 5.5\nLM 3 7 1\n", "a.pts")
    assert (points.tolist(), landmarks) == ([ONE], ["LM 1", "LM 2", "LM 3"])


def test_a_frame_for_each_row_of_a_wide_table(read):
    text = "frame,x1,y1,z1,x2,y2,z2,x3,y3,z3\nlps,1,2,3,4,5,6,7,8,8\nRAS,-1,-2,3,-4,-5,6,-7,-8,8\n"
    assert read(text)[0].tolist() == [[[1, 2, 3], [4, 5, 6], [7, 8, 8]]] * 2


def test_points_that_are_flagged_or_left_at_zero(problems, study, long):
    assert "lacks landmark '3'" in problems(long.assign(missing=long.index == 7))[0]
    long.loc[7, ["x", "y"]] = 0
    assert "'data.missing_codes: [0]'" in study(long).attrs["warnings"]


def test_visits_without_a_time_follow_each_other(study, long):
    sizes = study(long.drop(columns="time"), size_as="time")["size"]
    np.testing.assert_allclose(sizes, study(long, size_as="time")["size"])


@pytest.mark.parametrize("head", ["1 2 L 6 0 DIM=2", "1 2L 6 0 Dim=2 skulls"])
def test_nts_as_it_is_typed(read, head):
    assert read(f"{head}\nu v\n1.5, 2, 4, 5.5, 7, 1\n1.6 2.1 4.2 5.4 7.1 1.2\n", "a.nts")[0].tolist() == TWO


def test_a_tps_record_that_kept_only_its_name(read):
    with pytest.raises(InputError, match="line 6: expected LM= before another ID="):
        read("LM=3\n1 2\n3 4\n5 7\nID=u\nID=v\n", "a.tps")


def test_an_id_that_is_a_number_is_no_coordinate(read):
    points, names, _, _ = read(ROWS.replace("u", "17").replace("v", "4"), dimensions=2)
    assert (points.tolist(), names) == (TWO, ["17", "4"])


@pytest.mark.parametrize(
    ("labels", "slices", "names"),
    [
        ([f"{image}.tif:0{n}-01" for image in "uv" for n in range(3)], "111111", ["u.tif", "v.tif"]),
        (["u.tif"] * 6, "111222", ["u.tif:1", "u.tif:2"]),
    ],
)
def test_imagej_labels_selections_and_slices(read, labels, slices, names):
    table = pd.DataFrame(np.reshape(TWO, (6, 2)), columns=["X", "Y"]).assign(Label=labels, Slice=list(slices))
    points, found, _, _ = read(table)
    assert (points.tolist(), found) == (TWO, names)
    with pytest.raises(InputError, match="has 4 points where the others have 3"):
        read(pd.concat([table, table[-1:]]).assign(Label=["u.tif"] * 3 + ["v.tif"] * 4))


def test_deeplabcut_likelihoods_and_animals(read):
    head = [
        "scorer" + ",net" * 18,
        "individuals" + ",m" * 9 + ",f" * 9,
        "bodyparts" + ",a,a,a,b,b,b,c,c,c" * 2,
        "coords" + ",x,y,likelihood" * 6,
    ]
    text = "\n".join([*head, "0,1.5,2,1,4,5.5,1,7,1,1,1.6,2.1,1,4.2,5.4,0.2,7.1,1.2,1"])
    points, names, landmarks, warnings = read(text)
    assert (points.tolist(), names, landmarks) == (TWO, ["m 0", "f 0"], ABC)
    assert "likelihood below 0.5 for 1 of 6" in warnings
    assert np.argwhere(np.isnan(read(text, min_likelihood=0.6)[0])).tolist() == [[1, 1, 0], [1, 1, 1]]


@pytest.mark.parametrize(("axes", "sign"), [("l,p,s", 1), ("r,a,s", -1)])
def test_slicer_tables(read, axes, sign):
    points, _, landmarks, _ = read(f"label,{axes},defined,visible\na,1,2,3,1,0\nb,0,0,0,0,1\nc,4,5,7,1,1\n")
    np.testing.assert_array_equal(points[0], np.array([[1, 2, 3], [np.nan] * 3, [4, 5, 7]]) * [sign, sign, 1])
    assert landmarks == ABC


def test_headers_that_differ_only_in_case_are_picked_by_patterns(read):
    text = "x_0,y_0,x_1,y_1,x_2,y_2,X_0,Y_0,X_1,Y_1,X_2,Y_2\n" + "0," * 6 + "1.5,2,4,5.5,7,1\n"
    with pytest.raises(InputError, match=r"'x_0', 'X_0' clash.*data.columns"):
        read(text)
    assert read(text, columns={"x": "X_*", "y": "Y_*"})[0].tolist() == [ONE]


def test_a_coordinate_that_lost_its_partner(read):
    with pytest.raises(InputError, match="landmark 'b' needs one column for each"):
        read("a_x,a_y,b_x,c_x,c_y,d_x,d_y\n1,2,3,4,5,6,8\n")


@pytest.mark.parametrize("order", ["by_landmark", "by_axis"])
def test_a_header_that_contradicts_its_values(read, shapes, order):
    shapes = shapes + np.random.default_rng(0).normal(0, 50, (6, 1, 2))
    headers = {
        "by_landmark": [f"{a}{n}" for n in range(5) for a in "xy"],
        "by_axis": [f"{a}{n}" for a in "xy" for n in range(5)],
    }
    values = (shapes if order == "by_landmark" else shapes.mT).reshape(6, -1)
    assert not read(pd.DataFrame(values, columns=headers.pop(order)))[3]
    table = pd.DataFrame(values, columns=headers.popitem()[1])
    assert f"data.coordinate_order: {order}" in read(table)[3]
    np.testing.assert_allclose(read(table, coordinate_order=order)[0], shapes)


def test_shapes_far_from_the_origin_raise_no_doubt_of_their_order(read, wide):
    assert not read(wide.assign(**{f"x{n}": wide[f"x{n}"] + 5000 for n in range(1, 6)}))[3]


def test_the_specimen_column_may_have_another_header_in_each_table(study, problems, save, wide, visits):
    names = [f"s{n}" for n in range(6)]
    subjects, table = (
        save(visits.assign(specimen=names), "subjects.csv"),
        wide.filter(regex=r"^[xy]\d").assign(Sample=names),
    )
    assert "'data.columns.specimen: Sample'" in problems(table, subjects=subjects)[0]
    assert study(table, subjects=subjects, columns={"specimen": "Sample"})["specimen"].values.tolist() == names


@pytest.mark.parametrize("name", ["grades.sas7bdat", "grades.xpt"])
def test_sas_tables(name, save):
    """ReadStat wrote both from these invented rows."""
    path = Path(__file__).parents[1] / "fixtures" / name
    table = read_table(path)
    table = table.iloc[:, :4]
    assert list(table) == ["ID", "SIDE", "READPRJ", "V00XRKL"]
    assert table.to_numpy().tolist() == [["007", "1", "15", "0"], ["007", "2", "37", ""], ["12", "1", "15", "3"]]
    with pytest.raises(InputError, match="SAS table that cannot be read"):
        read_table(save(path.read_bytes()[:300], name))


@pytest.mark.parametrize("label", ["f{}.tif:{}", "f{}.tif:{}:1", "f{}:{}"])
def test_imagej_selections_are_paired_by_name(read, label):
    rows = [
        f"{label.format(image, ABC[n])},{ONE[n][0]},{ONE[n][1]}\n"
        for image in range(3)
        for n in np.roll([0, 1, 2], image)
    ]
    points, _, landmarks, _ = read("Label,X,Y\n" + "".join(rows))
    assert (points.tolist(), landmarks) == ([ONE] * 3, ABC)


@pytest.mark.parametrize(("name", "warned"), [("010{}-020{}", False), ("p{}{}", True)])
def test_imagej_selections_that_do_not_recur_go_by_order(read, name, warned):
    rows = [
        f"f{image}.tif:{name.format(image, n)},{x},{y}\n" for image in range(2) for n, (x, y) in enumerate(TWO[image])
    ]
    points, _, _, warnings = read("Label,X,Y\n" + "".join(rows))
    assert points.tolist() == TWO
    assert ("paired by their order" in warnings) == warned


@pytest.mark.parametrize("count", [3, 4, 8, 30])
def test_trc_markers_keep_their_names(study, count):
    markers = [f"R.Toe{n}" for n in range(count)]
    points = np.random.default_rng(0).normal(0, 50, 3 * count) + np.random.default_rng(1).normal(size=(3, 3 * count))
    rows = [
        ["PathFileType", 4, "(X/Y/Z)", "a.trc"],
        ["DataRate", "CameraRate", "NumFrames", "NumMarkers", "Units", "OrigDataRate"],
        [50, 50, 3, count, "mm", 50],
        ["Frame#", "Time", *(cell for name in markers for cell in (name, "", ""))],
        ["", "", *(f"{axis}{n + 1}" for n in range(count) for axis in "XYZ")],
        [],
        *([n + 1, n / 2, *row] for n, row in enumerate(points)),
    ]
    data = study("\n".join("\t".join(map(str, row)) for row in rows), "a.trc", columns={"subject": "Frame#"})
    assert data["landmark"].values.tolist() == markers
    assert (data["time"].values.tolist(), data.attrs["units"]) == ([0, 0.5, 1], "mm")


@pytest.mark.parametrize("centre", [[3.0, -2, 5], [40.0, 3]])
def test_rows_far_from_the_origin_show_their_axes(read, centre):
    random = np.random.default_rng(0)
    shape = (24 // len(centre), len(centre))
    points = centre + random.normal(0, 0.5, shape) + random.normal(0, 0.2, (20, *shape))
    assert read(pd.DataFrame(points.reshape(20, -1)).to_csv(index=False, header=False))[0].shape == points.shape


@pytest.mark.parametrize(("stem", "file"), [("X", False), ("V", False), ("coords.", True), ("X", True)])
def test_columns_that_r_numbered(study, visits, wide, shapes, stem, file):
    table = visits.join(pd.DataFrame(shapes.reshape(6, -1), columns=range(1, 11)).add_prefix(stem))
    table = table.assign(file="clip.csv") if file else table
    assert np.array_equal(study(table.to_csv())["points"], study(wide)["points"])


def test_numbered_covariates_are_no_coordinates(study, long):
    table = long.drop(columns="landmark").assign(**{f"X{n}": n for n in range(1, 7)})
    assert study(table)["points"].shape == (6, 5, 2)


def test_rows_without_a_landmark(study, read, long, shapes):
    expected, table = study(long)["points"], long.drop(columns="landmark")
    assert np.array_equal(study(table)["points"], expected)
    shuffled = long.rename(columns={"landmark": "Punkt"}).sample(frac=1, random_state=0)
    assert np.array_equal(study(shuffled)["points"], expected)
    points, _, _, warnings = read(table.rename(columns={"subject": "id", "time": "leaf"}))
    assert np.array_equal(points, shapes)
    assert "'leaf' cuts the rows into like shapes" in warnings


def test_too_many_observations_are_refused_before_they_are_kept(study, problems, long, wide, monkeypatch):
    monkeypatch.setattr(limits, "OBSERVATIONS", 6)
    assert len(study(long)["time"]) == len(study(wide)["time"]) == 6
    monkeypatch.setattr(limits, "OBSERVATIONS", 5)
    for table in (long, wide):
        assert "more observations than the limit of 5" in problems(table)[0]


def test_a_named_pair_beside_numbered_ones_is_not_dropped_unsaid(study, wide):
    assert "'nose'" in study(wide.rename(columns={"x5": "nose_x", "y5": "nose_y"})).attrs["warnings"]
