"""Files as other programs write them, each with the points that it must give."""

import bz2
import gzip
import io
import json
import zipfile

import numpy as np
import pytest

from shapetrend.data.checks.findings import Findings
from shapetrend.data.convert import convert
from shapetrend.data.formats.meshes import read_surface, write_mesh
from shapetrend.data.formats.reading import read_specimens
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings

POINTS = [[1.5, 2, 3], [4, 5.5, 6], [7, 9, 8.5]]
FLAT = [row[:2] for row in POINTS]
ROWS, FLAT_ROWS = "1.5 2 3\n4 5.5 6\n7 9 8.5\n", "1.5 2\n4 5.5\n7 9\n"
AMIRA = "# Avizo 3D ASCII 2.0\ndefine Markers 3\nParameters {\n%s}\nMarkers { float[3] Coordinates } @1\n%s@1\n" + ROWS
PLY = (
    "ply\n%sformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\n%send_header\n%s"
)
CORNERS, FACES = "0 0 0\n1 0 0\n0 1 0\n0 0 1\n", "element face 2\nproperty list uchar int vertex_indices\n"
VTK = "# vtk DataFile Version 4.2\n%s\nASCII\nDATASET %s\nPOINTS 4 float\n" + CORNERS + "%s\n"


@pytest.fixture
def read(save):
    return lambda content, name, **keys: read_specimens(save(content, name), DataSettings.of(keys), Findings())


def markups(*lists):
    return json.dumps(
        {"markups": [{"controlPoints": [{"position": point} for point in points]} | keys for points, keys in lists]}
    )


@pytest.mark.parametrize(
    ("name", "text", "points", "landmarks"),
    [
        ("a.pts", "point\n3\n" + ROWS, POINTS, None),
        ("a.txt", "index\n3\n" + FLAT_ROWS, FLAT, None),
        ("a.pts", "version: 1\nn_points:  3\n{\n" + FLAT_ROWS + "}", FLAT, None),
        ("a.xyz", "tip of nose 1.5 2 3\nb 4 5.5 6\nc 7 9 8.5\n", POINTS, ["tip of nose", "b", "c"]),
        ("a.txt", "1 1.5 2\n2 4 5.5\n3 7 9\n", FLAT, ["1", "2", "3"]),
        ("a.txt", "4 1.5 2\n1 4 5.5\n2 7 9\n", FLAT, ["4", "1", "2"]),
        ("a.txt", "1,5 2 0\n4 5,5 1\n7 9 2\n", FLAT, ["0", "1", "2"]),
        ("a.xyz", "10 1.5 2 3\n20 4 5.5 6\n30 7 9 8.5\n", POINTS, ["10", "20", "30"]),
        ("a.txt", "3 1 2\n0 5 1\n1 2 2\n", [[3, 1, 2], [0, 5, 1], [1, 2, 2]], None),
        ("a.am", AMIRA % ("", "Markers { float Radius } @2\n") + "@2\n1\n1\n1\n", POINTS, None),
        (
            "a.pp",
            '<PickedPoints><point name="a" z="3" y="2" x="1.5"/>'
            '<point active="0" name="b" x="0" y="0" z="0"/></PickedPoints>',
            [POINTS[0], [np.nan] * 3],
            ["a", "b"],
        ),
        (
            "a.tag",
            'MNI Tag Point File\nVolumes = 1;\n% note\nPoints = 1.5 2 3 "a b"\n4 5.5 6 1 -1 -1 c\n7 9 8.5 1 1 1 "d;";',
            POINTS,
            ["a b", "c", "d;"],
        ),
        (
            "a.txt",
            "<shapes type=list >\n<scaling >2</scaling>\n<landmarks.pixel type=matrix >\na\t1\t1\n</landmarks.pixel>\n"
            "<landmarks.scaled type=matrix >\nupper lip\t1.5\t2\nb\tNA\tNA\n</landmarks.scaled>\n</shapes>",
            [FLAT[0], [np.nan] * 2],
            ["upper lip", "b"],
        ),
        ("a.tps", "LM=2\n1,140.5 2.5\n1,150.0 3.5\n", [[1140.5, 2.5], [1150, 3.5]], None),
        ("a.nts", "1 1 9 1 DIM=3 -9\n" + ROWS, POINTS, None),
        ("a.txt", "1\t1\t9\tDim = 3\t0\n" + ROWS, POINTS, None),
        ("a.nts", "1 1 6L 0 DIM=2\nx1 x2 x3 y1 y2 y3\n1.5 4 7 2 5.5 9", FLAT, ["1", "2", "3"]),
        ("a.tps", "LM=0\nOUTLINES=1\nPOINTS=3\n" + FLAT_ROWS + "COMMENT=two\nlines\n", FLAT, None),
        (
            "a.json",
            markups((np.multiply(POINTS, 10).tolist(), {"coordinateUnits": "mm"}), (FLAT, {"type": "ROI"})),
            np.multiply(POINTS, 10),
            [""] * 3,
        ),
        (
            "a.json",
            markups((POINTS, {"coordinateUnits": ["um", "UCUM", "micrometer"]})),
            np.divide(POINTS, 1000),
            [""] * 3,
        ),
    ],
)
def test_points_and_their_names(read, name, text, points, landmarks):
    found = read(text, name)
    np.testing.assert_allclose(found.points[0], points, rtol=1e-15)
    assert found.landmarks == landmarks


def test_a_first_column_that_counts_can_be_declared_a_coordinate(read):
    assert read("1 1.5 2\n2 4 5.5\n3 7 9\n", "a.txt", dimensions=3).shape == (3, 3)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.tps", "LM=1\n1 2\nCOMMENT=a\n3 4\nID=b\n", "line 4: expected LM="),
        ("a.tps", "LM=1\n1 2\n3 4\nID=b\n", "lost its LM="),
        ("a.tps", "LM=0\nCURVES=1\nPOINTS=1\n1 2\nID=a\nCURVES=1\nPOINTS=1\n3 4\n", "line 6: expected LM="),
        ("a.tps", "LM=0\nCURVES=1\nPOINTS=1\n1 2\nID=a\nPOINTS=1\n3 4\n", "line 6: expected LM="),
        (
            "a.tps",
            "LM=0\nPOINTS=1\n1 2\nPOINTS=2\n1 2\n3 4\nLM=0\nPOINTS=2\n1 2\n3 4\nPOINTS=1\n1 2\n",
            r"curves of \[2, 1\] points where the others have \[1, 2\]",
        ),
        ("a.txt", ("1 1.5 2\n2 4 5.5\n3 7 9\n") * 2, "numbers its points anew"),
        ("a.pts", "point\n4\n" + ROWS, "4 points are announced, but 3 follow"),
        ("a.am", AMIRA % ("", "Markers { float[3] Coordinates2 } @2\n"), "2 sets of landmarks"),
        ("a.tag", "MNI Tag Point File\nVolumes = 2;\nPoints =\n1 2 3 4 5 6;", "Volumes = 1"),
        ("a.pp", '<!DOCTYPE a [<!ENTITY b "c">]><PickedPoints/>', "declares no entities"),
        ("a.json", markups((POINTS, {"coordinateUnits": "furlong"})), "unknown 'coordinateUnits'"),
        ("a.ply", PLY % ("", "", CORNERS + "0 0 0\n"), "damaged"),
    ],
)
def test_what_would_be_misread_is_refused(read, name, text, message):
    with pytest.raises(InputError, match=message):
        read(text, name)


def test_curves_of_unequal_length_are_resampled(read):
    corner, straight = [[0, 0, 0], [2, 0, 0], [2, 2, 0]], [[0, 0, 0], [0, 0, 1], [0, 0, 3], [0, 0, 4]]
    found = read(
        markups((corner, {"type": "Curve"}), (POINTS, {}), (straight, {"type": "Curve"})), "a.json", resample=[5, 3]
    )
    expected = [*POINTS, [0, 0, 0], [1, 0, 0], [2, 0, 0], [2, 1, 0], [2, 2, 0], [0, 0, 0], [0, 0, 2], [0, 0, 4]]
    assert found.points[0].tolist() == expected
    square = read("LM=0\nOUTLINES=1\nPOINTS=4\n0 0\n2 0\n2 2\n0 2\n", "a.tps", resample=8)
    assert square.points[0][-1].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("name", "text", "faces"),
    [
        ("a.ply", PLY % ("comment format of end_header\n", FACES, CORNERS + "3 0 1 2\n3 2 1 3\n\0\0"), 2),
        ("a.ply", PLY % ("", "property float nx\n", "0 0 0 nan\n1 0 0 -nan(ind)\n0 1 0 1.#QNAN\n0 0 1 inf\n"), 0),
        (
            "a.ply",
            PLY % ("", "element tristrips 1\nproperty list int int vertex_indices\n", CORNERS + "8 0 1 2 3 -1 0 0 1\n"),
            2,
        ),
        ("a.vtk", VTK % ("an unstructured_grid <VTKFile", "POLYDATA", "TRIANGLE_STRIPS 1 5\n4 0 1 2 3"), 2),
        ("a.vtk", VTK % ("x", "UNSTRUCTURED_GRID", "CELLS 1 5\n4 0 1 2 3\nCELL_TYPES 1\n6"), 2),
    ],
)
def test_meshes_that_their_own_readers_accept(read, name, text, faces):
    if name.endswith("vtk"):
        pytest.importorskip("vtkmodules")
    found = read(text, name)
    assert found.points[0].tolist() == [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
    assert found.faces.tolist() == [[0, 1, 2], [2, 1, 3]][:faces]


@pytest.mark.parametrize("name", ["a.ply", "a.vtk", "a.obj"])
def test_a_mesh_in_ras_is_brought_to_lps(tmp_path, name):
    if name.endswith("vtk"):
        pytest.importorskip("vtkmodules")
    if name.endswith("obj"):
        (tmp_path / name).write_text(
            "# 3D Slicer output. SPACE=RAS UNITS=mm\n" + "".join(f"v {row}\n" for row in ROWS.split("\n")[:3])
        )
    else:
        write_mesh(tmp_path / name, POINTS, [[0, 1, 2]], unit="mm", frame="RAS")
    found = read_surface(tmp_path / name)
    assert (found.points[0].tolist(), found.unit, found.frame) == (
        np.multiply(POINTS, [-1, -1, 1]).tolist(),
        "mm",
        "LPS",
    )


def zipped(*names):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, "")
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.rda", gzip.compress(b"RDX3\nX\n", mtime=0), "an R data file"),
        ("a.rds", bz2.compress(b"X\n\0\0\0\3"), "an R data file"),
        ("a.csv", gzip.compress(b"x,y\n", mtime=0), "compressed with gzip"),
        ("a.dta", b"<stata_dta><header>", "a Stata table"),
        ("a.mat", b"MATLAB 5.0 MAT-file", "a MATLAB file"),
        ("a.ply", b"\x89PNG\r\n", "an image"),
        ("a.ods", zipped("content.xml"), "an OpenDocument file"),
        ("a.zip", zipped("a.jpg"), "a zip archive with no landmarks"),
        ("a.zip", zipped("a.tps")[:-10], "damaged or cut short"),
        ("a.bin", bytes(range(256)), "a binary file"),
    ],
)
def test_a_binary_file_is_named_for_what_it_is(save, name, content, kind):
    with pytest.raises(InputError, match=f"{name} is .*{kind}"):
        convert(save(content, name), io.StringIO())
