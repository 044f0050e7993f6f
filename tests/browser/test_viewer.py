"""The report in a real browser."""

import numpy as np
import pytest
from PIL import Image
from scipy.interpolate import RBFInterpolator

from shapetrend.data.safe_output import read_csv

KINDS = ["plane", "space", "surface", "globe"]
# What plotly was given for each group, and the names that pointing would show.
DRAWN = """() => [...document.querySelectorAll(".panel:not([hidden]) .plot")].flatMap((plot) => plot.data)
    .filter((trace) => trace.meta !== undefined)
    .map((t) => ({ axes: t.lat ? [t.lat, t.lon] : [t.x, t.y, t.z].filter(Boolean), names: t.hovertext,
                   heat: t.intensity ?? t.marker?.color }))"""


def settle(page):
    page.wait_for_selector("#viewer[aria-busy=false]")


def choose(page, **options):
    for name, label in options.items():
        page.locator(f"[name={name}]").select_option(label=label)
    settle(page)


def go_to(page, time):
    times = page.evaluate("""() => JSON.parse(document.querySelector("#viewer script").textContent)
        .models[document.querySelector("[name=model]").value].times""")
    page.locator("input[type=range]").fill(str(times.index(str(time))))
    settle(page)
    assert page.locator("output").inner_text().endswith(f": {time}")


def shapes(page):
    return [np.array(trace["axes"]).T for trace in page.evaluate(DRAWN)]


def picture(page, panel=0):
    page.evaluate("() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.locator(".plot").nth(panel).screenshot()


def globe_lines(page, panel):
    """The browser may shade the edges of the same lines differently when it paints them again."""
    paths = page.locator(".plot").nth(panel).locator(".geolayer path")
    return paths.evaluate_all("(all) => all.map((path) => [path.getAttribute('d'), path.getAttribute('transform')])")


def turned_onto(points, target):
    left, _, right = np.linalg.svd(points.T @ target)
    assert np.linalg.det(left @ right) > 0
    return points @ left @ right


@pytest.mark.parametrize("kind", KINDS)
def test_the_slider_moves_the_drawing_through_the_stored_shapes(visit, results, names, kind):
    page = visit(kind)
    for model, table in (("Trajectory model", "trajectory_shapes"), ("Geodesic model", "mean_shapes")):
        choose(page, model=model)
        stored, pictures = read_csv(results / kind / "exports" / f"{table}.csv"), set()
        for time in (1, 4, 7):
            go_to(page, time)
            pictures.add(picture(page))
            for group, trace in zip(sorted(names["groups"]), page.evaluate(DRAWN), strict=True):
                own, drawn = stored[(stored["group"] == group) & (stored["time"] == time)], np.array(trace["axes"]).T
                if kind == "globe":
                    np.testing.assert_allclose(drawn, own[["lat", "lon"]], atol=1e-3)
                    continue
                if kind == "surface":
                    own = own.set_index("landmark").loc[[name.split("<br>")[0].split()[1] for name in trace["names"]]]
                expected = own.filter(list("xyz")).to_numpy()
                np.testing.assert_allclose(turned_onto(drawn, expected), expected, atol=1e-5 * np.abs(expected).max())
        assert len(pictures) == 3


def test_magnification_and_colour_follow_the_chosen_reference(visit, names):
    page = visit("plane")
    go_to(page, 1)
    start = shapes(page)
    go_to(page, 7)
    end = shapes(page)
    choose(page, gain="5×")
    np.testing.assert_allclose(shapes(page)[1], start[1] + 5 * (end[1] - start[1]), atol=1e-9)
    assert "magnified 5 times" in page.locator(".legend").inner_text()
    choose(page, reference=f"difference from {sorted(names['groups'])[0]}")
    np.testing.assert_allclose(shapes(page)[1], end[0] + 5 * (end[1] - end[0]), atol=1e-9)
    np.testing.assert_allclose(page.evaluate(DRAWN)[1]["heat"], np.linalg.norm(end[1] - end[0], axis=1), atol=1e-9)


def test_the_grid_is_the_thin_plate_spline_from_the_start(visit):
    def grid():
        lines = page.evaluate("() => document.querySelector('.plot').data.find((trace) => trace.name === 'grid')")
        places = np.array([lines["x"], lines["y"]], float).T
        return places[np.isfinite(places[:, 0])], shapes(page)[0]

    page = visit("plane")
    go_to(page, 1)
    square, start = grid()
    go_to(page, 7)
    bent, end = grid()
    np.testing.assert_allclose(bent, RBFInterpolator(start, end, kernel="thin_plate_spline")(square), atol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_groups_are_overlaid_or_apart_and_can_be_hidden(visit, kind):
    page = visit(kind)
    for layout, panels in (("overlaid", 1), ("side by side", 2)):
        choose(page, layout=layout)
        assert (page.locator(".plot:visible").count(), len(shapes(page))) == (panels, 2)
    for left, box in zip((1, 0), page.locator("[name=group]").all(), strict=True):
        box.uncheck()
        settle(page)
        assert len(shapes(page)) == left


@pytest.mark.parametrize("kind", KINDS)
def test_the_keyboard_is_enough(visit, kind):
    page = visit(kind)
    page.locator("[name=play]").focus()
    before = page.locator("output").inner_text()
    page.keyboard.press("Enter")
    page.wait_for_function("(before) => document.querySelector('output').value !== before", arg=before)
    for key in ("Space", "Tab", "Home"):
        page.keyboard.press(key)
    settle(page)
    assert page.locator("output").inner_text().endswith(": 1")
    pictures = set()
    for key in ("Tab", "ArrowLeft", "ArrowUp", "+"):
        page.keyboard.press(key)
        settle(page)
        pictures.add(picture(page))
    assert len(pictures) == 4


@pytest.mark.parametrize("kind", ["surface", "globe"])
def test_dragging_one_panel_turns_all_and_the_view_outlasts_time(visit, kind):
    page = visit(kind)
    choose(page, layout="side by side")
    page.locator(".plot").first.scroll_into_view_if_needed()
    drawing = globe_lines if kind == "globe" else picture
    before, frame = drawing(page, 1), page.locator("input[type=range]").input_value()
    box = page.locator(".plot").first.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 60, y + 20, steps=4)
    picture(page)
    page.mouse.up()
    settle(page)
    turned = drawing(page, 1)
    assert turned != before
    go_to(page, 1)
    page.locator("input[type=range]").fill(frame)
    settle(page)
    assert drawing(page, 1) == turned


def test_names_stay_text(visit, names):
    page = visit("plane")
    assert page.title().startswith(names["groups"][0])
    for place in (".findings", ".panels", "fieldset"):
        assert all(group in page.locator(place).inner_text() for group in names["groups"])
    choose(page, layout="overlaid")
    page.locator(".plot").first.scroll_into_view_if_needed()
    for marker, name in zip(page.locator(".plot .point").all(), names["landmarks"], strict=False):
        marker.hover(force=True)
        page.locator(".hovertext").filter(has_text=f"Landmark {name}").wait_for()
    assert page.evaluate("window.broken") is None
    assert page.locator(".findings b, .plot a, .plot i").count() == 0


@pytest.mark.parametrize("kind", KINDS)
def test_the_view_is_saved_as_a_large_picture(visit, kind, tmp_path):
    page = visit(kind)
    with page.expect_download() as download:
        page.locator("[name=save]").click()
    download.value.save_as(tmp_path / "view.png")
    with Image.open(tmp_path / "view.png") as image:
        panels = np.asarray(image.convert("L"))[image.height // 5 : image.height // 2]
    assert panels.shape[1] > 2000
    assert (panels < 230).mean() > 0.003


def test_no_group_is_compared_with_another_at_a_different_time(visit, names):
    page, (first, second) = visit("dropout"), sorted(names["groups"])
    go_to(page, 7)
    assert len(shapes(page)) == 1
    assert page.locator(".remark").nth(1).inner_text() == f"Not seen at this time: {second}"
    choose(page, reference=f"difference from {second}")
    assert shapes(page) == []
    go_to(page, 4)
    assert len(shapes(page)) == 2
    choose(page, reference=f"difference from {first}", layout="overlaid")
    go_to(page, 7)
    assert len(shapes(page)) == 1


def test_a_thinned_mesh_says_so(visit):
    page = visit("surface")
    drawn = len(shapes(page)[0])
    assert 4000 < drawn < 6000
    assert f"Thinned for display only: {drawn:,} of the 6,000" in page.locator("#viewer").inner_text()


@pytest.mark.parametrize("kind", KINDS)
def test_a_phone_needs_no_sideways_scrolling(visit, kind):
    page = visit(kind, width=360)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_page_reads_without_javascript_and_on_paper(visit):
    page = visit("plane", java_script_enabled=False)
    assert page.locator(".answer").is_visible()
    assert page.locator(".still").is_visible()
    assert not page.locator("input[type=range]").is_visible()
    assert page.locator("figure img:visible").count() > 8
    for link in page.locator("nav a").all():
        assert page.locator(link.get_attribute("href")).text_content() == link.text_content()
    page = visit("plane")
    page.emulate_media(media="print")
    assert page.locator(".still").is_visible()
    assert not page.locator("input[type=range]").is_visible()
