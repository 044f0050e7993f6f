import io
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image
from scipy.spatial import ConvexHull

import shapetrend as st
from shapetrend.geometry import Kendall
from shapetrend.plots import deformations, style
from shapetrend.plots.globe import Globe
from shapetrend.plots.surface import outward_normals
from shapetrend.plots.trajectories import curves_of, model_scene
from shapetrend.simulation.random_geodesics import on_sphere


def texts(figure):
    figure.savefig(io.BytesIO(), dpi=20)
    return " | ".join(text.get_text() for text in figure.findobj(Text) if text.get_visible())


@pytest.mark.parametrize(
    ("shape", "kind"), [((5, 2), "auto"), ((5, 3), "change"), ((120, 3), "auto"), ((120, 2), "change")]
)
def test_names_stay_text_and_synthetic_data_say_so(cohort, shape, kind):
    arrays = cohort(groups=("_first", r"$\broken{$"), landmarks=shape[0], axes=shape[1])
    shown = texts(st.plot(st.fit(st.from_arrays(**arrays, synthetic=True)), kind=kind))
    assert "_first (n = 6)" in shown
    assert r"$\broken{$ (n = 6)" in shown
    assert "Synthetic data" in shown


def test_twenty_groups_keep_the_legend_short(cohort):
    figure = st.plot(st.fit(st.from_arrays(**cohort(groups=[f"g{n}" for n in range(20)], subjects=2, effect=0))))
    assert [text.get_text() for text in figure.legends[0].get_texts()][5:] == ["g5 (n = 2)", "Other groups"]


@pytest.mark.parametrize("centre", [(30, 179), (88, 0)])
def test_the_map_is_labelled_across_the_date_line_and_the_pole(centre):
    places = on_sphere(np.array(centre) + np.random.default_rng(0).normal(0, 9, (12, 2)))
    data = st.from_arrays(places, np.repeat(range(4), 3), [0, 1, 2] * 4, space="sphere")
    assert "°" in texts(st.plot(st.fit(data)))


def test_the_map_keeps_distances_with_north_up_and_east_right():
    centre, north, east = on_sphere(np.array([[0, 20], [70, 20], [0, 150]]))[:, 0]
    np.testing.assert_allclose(Globe(centre).flat(np.array([north, east])), [[0, 70], [130, 0]], atol=1e-9)


@pytest.mark.parametrize(("landmarks", "kind"), [(5, "auto"), (5, "change"), (120, "auto")])
def test_a_model_is_drawn_over_its_visits(cohort, landmarks, kind):
    model = st.trajectories(st.from_arrays(**cohort(groups=("_first", "b"), landmarks=landmarks), synthetic=True))
    shown = texts(st.plot(model, kind=kind))
    assert "_first (n = 6)" in shown
    assert "Synthetic data" in shown
    assert ("Observed visits" in shown) == (kind == "auto")


def test_a_curve_ends_where_its_group_was_last_seen(cohort):
    arrays = cohort(noise=0.001)
    kept = (arrays["group"] == "a") | (arrays["time"] < 7)
    model = st.trajectories(st.from_arrays(**{name: values[kept] for name, values in arrays.items()}))
    end = st.shape_at(model, 4, group="b")["points"].values[0]
    assert Kendall().distance(curves_of(model, ["b"])["b"][-1], Kendall().project(end)) < 1e-7


def test_a_pdf_keeps_its_text_as_an_embedded_font_and_repeats(cohort, tmp_path):
    trends = st.fit(st.from_arrays(**cohort()))
    for name in "ab":
        style.save(st.plot(trends), tmp_path / name)
    assert b"/FontFile2" in (tmp_path / "a.pdf").read_bytes()
    assert all(
        (tmp_path / f"a.{kind}").read_bytes() == (tmp_path / f"b.{kind}").read_bytes() for kind in ("pdf", "png", "svg")
    )


@pytest.mark.parametrize("width", [None, 89])
def test_a_figure_has_300_dpi_the_users_width_and_words_and_text_that_stays_text(cohort, tmp_path, width):
    model = st.trajectories(st.from_arrays(**cohort(groups=("a", "Größe γ"))))
    pixels = style.save(st.plot(model, width=width, labels={"a": "Sham", "Observed visits": "Fish"}), tmp_path / "f")
    with Image.open(tmp_path / "f.png") as image:
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
        assert image.width == pytest.approx((width or 183) / 25.4 * 300, abs=2)
        np.testing.assert_array_equal(image, pixels.convert("RGB"))
    words = {text.text for text in ElementTree.parse(tmp_path / "f.svg").iter("{http://www.w3.org/2000/svg}text")}
    assert {"Sham (n = 6)", "Größe γ (n = 6)", "Fish"} <= words


@pytest.mark.parametrize("kind", ["shapes", "pca", "change"])
def test_a_figure_names_the_groups_that_it_leaves_out(cohort, kind):
    model = st.trajectories(st.from_arrays(**cohort(groups=[f"g{n}" for n in range(9)], subjects=3, effect=0)))
    shown = texts(st.plot(model, kind=kind, groups=["g8"])).replace("\n", " ")
    assert "Drawn for 6 of 9 groups, and not for g5, g6, g7." in shown
    assert "g8 (n = 3)" in shown


def test_a_grid_follows_an_affine_map_and_a_surface_shows_in_and_out():
    start = np.random.default_rng(0).normal(size=(7, 2))
    shear = np.array([[1, 0.3], [0, 1.2]])
    for square, sheared in zip(deformations._grid(start, start), deformations._grid(start, start @ shear), strict=True):
        np.testing.assert_allclose(sheared, square @ shear, atol=1e-9)
    points = np.random.default_rng(0).normal(size=(200, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    faces = ConvexHull(points).simplices
    a, b, c = points[faces.T]
    faces = np.where(np.vecdot(np.cross(b - a, c - a), a)[:, None] > 0, faces, faces[:, ::-1])
    for winding in faces, faces[:, ::-1]:
        assert np.vecdot(outward_normals(points, winding), points).min() > 0.95


def test_the_label_of_group_1_is_not_given_to_landmark_1(cohort):
    model = st.trajectories(st.from_arrays(**cohort(groups=("1", "2"))))
    shown = texts(st.plot(model, labels={1: "Sham"}))
    assert "Sham (n = 6)" in shown and "Landmark 1" in shown


@pytest.mark.parametrize("width", [183, 89])
def test_long_names_do_not_push_a_title_off_the_page(cohort, width):
    model = st.trajectories(st.from_arrays(**cohort()))
    scene = model_scene(model, {"width": width})
    title = "From untreated littermates to heterozygous knock-outs, by day 7"
    figure = deformations.headline(scene, deformations.Deformation(title, model["curves"].values[:, -1]), 1)
    figure.draw_without_rendering()
    assert figure.axes[0].get_title().replace("-\n", "-").split() == title.split()
    box = figure.axes[0].title.get_window_extent()
    assert 0 <= box.x0 < box.x1 <= figure.bbox.x1
