import io
import json

import numpy as np
import pytest

from shapetrend.data.checks.findings import Findings
from shapetrend.data.convert import convert
from shapetrend.data.formats.reading import read_specimens
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings

NAN = np.nan
TPS = "LM=2\r\n1,5 2\r\n-1 -1\r\nCURVES=1\r\nPOINTS=1\r\n5 6\r\nIMAGE=a.jpg\r\nID=007 \r\nSCALE=0,5\r\n"
MORPHOLOGIKA = (
    "[Individuals]\n2\n[landmarks]\n3\n[DIMENSIONS]\n2\n[names]\nRat 1\nRat 2\n[labels]\nSubject Time\n"
    "[labelvalues]\na 7\na 14\n[rawpoints]\n'#1\n0 0\n2 0\n0 1\n\n'#2\n0 0\n3 0\n0 1\n"
    "[wireframe]\n1 2\n3 1\n[polygons]\n1 2 3\n"
)
FCSV = "# CoordinateSystem = {}\n# columns = id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID\n"
FCSV += '1,1,2,3,0,0,0,1,1,1,1,"tip, left",,\r,2,0\n2,0,0,0,0,0,0,1,1,1,1,base,,\r,0,0\n'


def markups(*points, system="RAS"):
    return json.dumps({"markups": [{"coordinateSystem": system, "controlPoints": points}]})


@pytest.fixture
def read(save):
    return lambda name, text, **settings: read_specimens(save(text, name), DataSettings.of(settings), Findings())


@pytest.mark.parametrize(
    ("name", "text", "names", "points"),
    [
        ("a.TPS", TPS, ["007"], [[[0.75, 1], [NAN, NAN]]]),
        ("a.txt", "lm=1\tPf 1\n1\t2\t3\nLM3=1 Pf 2\n4 5 6\nSCALE=\n", ["Pf 1", "Pf 2"], [[[1, 2, 3]], [[4, 5, 6]]]),
        ("a.tps", "LM=1\n-1 -1\nID=0\nSCALE=2\n\nLM=1\n-3 1\nID=0\n", ["1", "2"], [[[-1, -1]], [[-3, 1]]]),
        ("a.tps", "LM=0\nCURVES=2\nPOINTS=1\n1 2\nPOINTS=1\n3 4\n", ["a"], [[[1, 2], [3, 4]]]),
        (
            "a.nts",
            '" rats\n1 2L 4 1 -9 dim=2\nu v\n1 2\n3 4 -.5 6\n-9 -9',
            list("uv"),
            [[[1, 2], [3, 4]], [[-0.5, 6], [NAN, NAN]]],
        ),
        ("a.nts", "1 1B 4L 0\nx1 y1 x2 y2\nu\n1 2 3 4\n", ["u"], [[[1, 2], [3, 4]]]),
        ("a.txt", "1 1E 4 0\n1 2 3 4 u\n", ["u"], [[[1, 2], [3, 4]]]),
        ("a.dta", "1 1L 6 1 9999 Dim=3\n\nskull 1\n\n1 2 3\n4 5 6\n", ["skull 1"], [[[1, 2, 3], [4, 5, 6]]]),
        ("a.nts", "1 2 3 0\n1 2 3\n4 5 6\n", ["a"], [[[1, 2, 3], [4, 5, 6]]]),
        *[("a.fcsv", FCSV.format(code), ["a"], [[[-1, -2, 3], [NAN] * 3]]) for code in ("RAS", 0)],
        *[("a.fcsv", FCSV.format(code).replace("\r", "\n"), ["a"], [[[1, 2, 3], [NAN] * 3]]) for code in ("LPS", 1)],
        ("a.fcsv", "#numPoints = 1\n#label,x,y,z,sel,vis\nLE,1,2,3,1,1\n", ["a"], [[[-1, -2, 3]]]),
        (
            "a.mrk.json",
            markups({"position": [1, 2, 3]}, {"positionStatus": "preview"}),
            ["a"],
            [[[-1, -2, 3], [NAN] * 3]],
        ),
        ("a.pts", "Version 1.0\n2\nS0  1 2 3 \nS1 9999 9999 9999\n", ["a"], [[[1, 2, 3], [NAN] * 3]]),
        ("a.particles", "1   2 3\n4 5 6e0 \n", ["a"], [[[1, 2, 3], [4, 5, 6]]]),
        ("a.pts", "1.5, 2, 3\n4,5 5 NA\n", ["a"], [[[1.5, 2, 3], [4.5, 5, NAN]]]),
    ],
)
def test_the_quirks_of_each_format(read, name, text, names, points):
    specimens = read(name, text)
    assert specimens.names == names
    np.testing.assert_array_equal(specimens.points, points)


def test_curves_are_appended_on_request(read):
    assert read("a.tps", TPS, curves=True).points[0][2].tolist() == [2.5, 3]


def test_slicer_labels_name_the_landmarks(read):
    assert read("a.fcsv", FCSV.format("LPS")).landmarks == ["tip, left", "base"]


def test_morphologika_brings_its_labels_wireframe_and_polygons(study):
    data = study(MORPHOLOGIKA, "rats.txt")
    assert (data.specimen.values.tolist(), data.time.values.tolist()) == (["Rat 1", "Rat 2"], [7, 14])
    assert (data.edges.values.tolist(), data.faces.values.tolist()) == ([[0, 1], [2, 0]], [[0, 1, 2]])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.tps", "LM=3\n1 2\n3 4\nID=a\n", "line 1: LM=3 is followed by 2 points"),
        ("a.tps", "LM=2\n1 2\n3 x\n", "line 3: 'x' is not a number"),
        ("a.tps", "LM=2\n1 2\n3 4 5\n", "line 3: expected a point of 2"),
        ("a.tps", "LM=1\n1 2\nID=a\n3 4\n", "line 4: expected LM="),
        ("a.tps", "LM=0\n", "holds no points"),
        ("a.nts", "1 2 4 0\n1 2 3 4\n", "announces 8 labels and values, but 4 follow"),
        ("a.nts", "1 1 4 0 DIM=3\n1 2 3 4\n", "no points of 3 dimensions"),
        ("a.txt", MORPHOLOGIKA.replace("3 0\n", ""), r"\[rawpoints\] has 5 lines instead of 6"),
        ("a.txt", MORPHOLOGIKA.replace("3 1\n", "4 1\n"), "numbers from 1 to 3"),
        ("a.fcsv", FCSV.format("IJK"), "coordinate system 'IJK'"),
        ("a.json", markups({"position": [1, 2]}), "not a Slicer point list"),
        ("a.json", '{"markups": [{}, {}]}', "2 point lists"),
        ("a.pts", "Version 1.0\n2\nS0 1 2 3\n", "2 points are announced, but 1 follow"),
    ],
)
def test_a_fault_names_its_place(read, name, text, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(name, text)


def test_convert_writes_inert_names_and_empty_cells(save):
    stream = io.StringIO()
    warnings = convert(save(TPS.replace("007", "=1+1"), "a.tps"), stream, {})
    assert stream.getvalue() == "specimen,landmark,x,y\n'=1+1,1,0.75,1.0\n'=1+1,2,,\n"
    assert "data.curves" in warnings[0]


def test_converted_tables_are_read_back(save, study, wide, visits):
    stream = io.StringIO()
    convert(save(wide), stream)
    subjects = save(visits.assign(specimen=visits["subject"] + " at " + visits["time"].astype(str)), "subjects.csv")
    assert study(stream.getvalue(), subjects=subjects).identical(study(wide))


def test_convert_writes_nothing_if_a_specimen_is_short(save):
    stream = io.StringIO()
    with pytest.raises(InputError, match=r"specimen 'b' \(number 2 in the file\) has 1 points"):
        convert(save("LM=2 a\n1 2\n3 4\nLM=1 b\n1 2\n", "a.tps"), stream)
    assert stream.getvalue() == ""
