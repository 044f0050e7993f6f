"""What files say beside their points: curves, groups, sliders and scales."""

import io
import json

import numpy as np
import pytest

from shapetrend.data.convert import convert
from shapetrend.data.dataset import read_study
from shapetrend.errors import InputError
from shapetrend.study.exports import export_prepared


def lines(points, labels=None):
    starts = [f"{label}\t" for label in labels] if labels else [""] * len(points)
    return "".join(start + "\t".join(map(str, point)) + "\n" for start, point in zip(starts, points, strict=True))


def arc(start, end, count):
    along = np.linspace(0, 1, count)[:, None]
    return ((1 - along) * start + along * end + 20 * along * (1 - along)).round(3)


def matrix(name, points, labels=None, header=""):
    keys = f"rownames={str(bool(labels)).upper()} colnames={str(bool(header)).upper()} nrow={len(points)}"
    return f"<{name} type=matrix {keys} >\n{header}{lines(points, labels)}</{name}>\n"


def stereomorph(*parts):
    return f"<shapes type=list>\n{''.join(parts)}</shapes>\n"


def converted(path):
    convert(path, stream := io.StringIO())
    return stream.getvalue().splitlines()[1:]


@pytest.fixture
def manifest(save, visits):
    return lambda texts, ending: visits.assign(file=[save(text, f"{n}.{ending}").name for n, text in enumerate(texts)])


@pytest.mark.parametrize(
    ("single", "curve", "patch"), [("S{:03}", "C000-{:03}", "P000-{:03}"), ("S.{}", "C.1.{:02}", "P.1.{}")]
)
def test_labels_mark_the_curves_of_a_pts_file(study, problems, manifest, shapes, single, curve, patch):
    def file(points, count):
        labels = [*map(single.format, range(3)), *map(curve.format, range(count)), *map(patch.format, range(2))]
        rows = [*points[:3], *arc(points[0] + 3, points[1] + 3, count), *points[3:]]
        return f"Version 1.0\n{len(rows)}\n{lines(rows, labels)}"

    table = manifest([file(points, 5 + n) for n, points in enumerate(shapes)], "pts")
    data = study(table, resample=4, slide=True)
    assert data["semilandmark"].values.tolist() == [""] * 4 + ["curve"] * 2 + [""] * 3
    assert "has curves of [6] points" in problems(table, missing="drop_landmark")[0]
    assert study(manifest([file(points, 5) for points in shapes], "pts"))["landmark"][3] == curve.format(0)


def test_named_landmarks_are_not_resampled_in_silence(study, manifest, shapes):
    table = manifest([lines(points, "abcde") for points in shapes], "pts")
    assert "joined all points" in study(table, resample=6).warnings


@pytest.mark.parametrize(("first", "rows"), [(0, [[1, 2, 3]]), (0, [[0, 1, 2]]), (1, [[1, 2, 3]]), (11, [[1, 2, 3]])])
def test_sliders_count_from_one(study, long, first, rows):
    data = study(long.assign(landmark=long["landmark"] - 1 + first), sliders=rows, slide=True)
    assert data["semilandmark"].values.tolist() == ["", "curve", "", "", ""]


def test_curves_that_end_on_landmarks(study, manifest, shapes, tmp_path):
    texts = [
        stereomorph(
            matrix("landmarks.pixel", points, "abcde"),
            f"<curves.pixel type=list>\n{matrix('back', arc(points[0], points[1], 9))}</curves.pixel>\n",
        )
        for points in shapes
    ]
    table = manifest(texts, "txt").assign(subject=list("abcdef"))
    assert "'curve 1.1' is 'a'; 'curve 1.5' is 'b'" in study(table, resample=5, slide=True).warnings
    data = study(table, resample=5, slide=True, landmarks=["a..e", "curve 1.2..curve 1.4"])
    assert json.loads(data.attrs["curves"]) == [[0, 5, 6, 7, 1]]
    assert "repeat" not in data.warnings
    export_prepared(data, tmp_path)
    assert (tmp_path / "prepared_landmarks.csv").read_text().count(",curve,") == 6 * 3


def test_stereomorph_variants(save):
    points = [[1.0, 2.0], [4.0, 5.0]]
    pixels = matrix("landmarks.pixel", points, "ab")
    for parts in (
        [matrix("landmarks.scaled", points, "ab", header="\tx\ty\n")],
        [pixels, matrix("landmarks.scaled", [["NA", "NA"]] * 2, "ab")],
    ):
        assert converted(save(stereomorph(*parts), "s.txt")) == ["s,a,1.0,2.0", "s,b,4.0,5.0"]
    assert converted(save(stereomorph(matrix("landmarks", [[1, 2, 3]])), "s.txt")) == ["s,1,1.0,2.0,3.0"]
    with pytest.raises(InputError, match="3 points are announced, but 2 follow"):
        converted(save(stereomorph(pixels.replace("nrow=2", "nrow=3")), "s.txt"))


def test_pixels_serve_where_only_some_files_are_scaled(study, problems, manifest, shapes):
    texts = []
    for n, points in enumerate(shapes):
        scaled = ["<scaling.units >mm</scaling.units>\n", matrix("landmarks.scaled", points / 10, "abcde")]
        texts.append(stereomorph(matrix("landmarks.pixel", points, "abcde"), *(scaled if n else [])))
    assert "'data.units: px'" in problems(manifest(texts, "txt"))[0]
    assert study(manifest(texts, "txt"), units="px")["size"].min() > 50


def test_morphologika_groups(save, study, problems, visits, shapes):
    head = f"[individuals]\n6\n[landmarks]\n5\n[dimensions]\n2\n[rawpoints]\n{lines(shapes.reshape(-1, 2))}"
    labels = f"[labels]\nsubject time\n[labelvalues]\n{lines(visits[['subject', 'time']].values)}"
    data = study(f"{head}{labels}[groups]\nold male 3 female 3\n", "a.txt")
    assert data["group"].values.tolist() == ["old male"] * 3 + ["female"] * 3
    assert "counts 5 specimens instead of 6" in problems(f"{head}{labels}[groups]\nm 3 f 2\n", "a.txt")[0]
    assert study(f"{head}{labels}[groups]\nm 2\nf 4\n", "a.txt")["covariate"].values.tolist() == ["groups"]
    table = save(visits.assign(specimen=range(1, 7)))
    assert set(
        read_study({"path": save(f"{head}[groups]\nm 3 f 3\n", "a.txt"), "subjects": table})["group"].values
    ) == {"g", "H"}


def test_winedma(save):
    text = "Voles\nXY\n2L 2 2\nnose ear\n1 2\n3 4\n5 6\n7 8\n"
    assert converted(save(f"{text}\nv1 scanned\nv2 scanned\n", "a.xyz"))[2] == "v2,nose,5.0,6.0"
    with pytest.raises(InputError, match="2 specimens of 2 points are announced"):
        converted(save(f"{text}9 9\n", "a.xyz"))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.xml", '<?xml version="1.0"?>\n<data-set>\n</data-set>', "a Deformetrica data set"),
        ("a.swproj", '{\n"data": [{"name": "a", "shape_1": "a.vtk"}]}', "a ShapeWorks project"),
        ("a.xls", "<html><table></table></html>", "an XML or HTML document"),
        ("a.csv", "Name,a,b\n" + "".join(f"{axis} point {n},1.5,2\n" for n in "123" for axis in "XYZ"), "Transpose"),
    ],
)
def test_a_refusal_names_the_format(save, name, text, cause):
    with pytest.raises(InputError, match=cause):
        converted(save(text, name))


def test_many_files_with_other_curves_are_told_once(save, shapes, tmp_path):
    for number in range(9):
        labels = [*map("S.{}".format, range(5)), *map("C.1.{}".format, range(4 + number))]
        rows = [*shapes[0], *arc(shapes[0, 0] + 3, shapes[0, 1] + 3, 4 + number)]
        save(f"Version 1.0\n{len(rows)}\n{lines(rows, labels)}", f"a_{number}.pts")
    with pytest.raises(InputError) as error:
        read_study({"path": tmp_path, "names": "{subject}_{time}"}, "kendall")
    (problem,) = error.value.problems
    assert "'data.resample' gives them one length. The same goes for 7 more files: 'a_2.pts', " in problem
