"""Small studies with hostile names, run as a user would, and a browser with no network to open their reports."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml
from playwright.sync_api import sync_playwright

from shapetrend.data.formats.meshes import write_mesh
from shapetrend.data.safe_output import read_csv, write_csv
from shapetrend.simulation.femur_surface import femur_surface

GROUPS = ("</script><script>window.broken = 1</script>", '<b>"it\'s"</b> &amp; %{x} <!--')
LANDMARKS = ["<i>tip</i>", '<a href="x">b</a>', "</script>", "$x^2$", "e"]
TIMES = (1, 2, 4, 7)
# Without a graphics card, Chromium otherwise copies every WebGL frame back, and says so in the console of any page.
FLAGS = ["--disable-background-networking", "--use-angle=swiftshader", "--enable-unsafe-swiftshader"]


@pytest.fixture(scope="session")
def names():
    return {"groups": GROUPS, "landmarks": LANDMARKS}


@pytest.fixture(scope="session")
def results(tmp_path_factory, cohort, long_table):
    folder, rng = tmp_path_factory.mktemp("studies"), np.random.default_rng(0)
    for name, axes in (("plane", 2), ("space", 3)):
        table = pd.read_csv(long_table(folder / f"{name}.csv", **cohort(GROUPS, axes=axes, times=TIMES)))
        write_csv(table.assign(landmark=np.take(LANDMARKS, table["landmark"] - 1)), folder / f"{name}.csv")
    table = read_csv(folder / "plane.csv")
    write_csv(table[(table["group"] != max(GROUPS)) | (table["time"] < 7)], folder / "dropout.csv")
    visits = pd.DataFrame(
        [(f"s{subject}", GROUPS[subject % 2], time) for subject in range(10) for time in TIMES],
        columns=["subject", "group", "time"],
    )
    drift = (visits["time"] * (1 + (visits["group"] == GROUPS[1]))).to_numpy()
    places = {"lat": 10 + 2 * drift + rng.normal(size=40), "lon": 170 + 3 * visits["time"] + rng.normal(size=40)}
    visits.assign(**places).to_csv(folder / "globe.csv", index=False)
    bone, faces = femur_surface(6000)
    for row, amount in enumerate(drift):
        grown = bone * [1 + 0.01 * amount, 1, 1] + rng.normal(0, 0.02, bone.shape)
        write_mesh(folder / f"{row}.ply", grown, faces)
    visits.assign(file=[f"{row}.ply" for row in range(40)]).to_csv(folder / "surface.csv", index=False)
    common = {"title": GROUPS[0], "test": {"permutations": 99, "method": "tangent"}, "export": {"times": list(TIMES)}}
    studies = {
        "plane": {"data": {"path": "plane.csv", "outline": True, "synthetic": True}},
        "dropout": {"data": {"path": "dropout.csv", "synthetic": True}},
        "space": {"data": {"path": "space.csv", "outline": True, "synthetic": True}},
        "surface": {"data": {"path": "surface.csv", "synthetic": True}},
        "globe": {"data": {"path": "globe.csv", "synthetic": True}, "space": "sphere"},
    }
    (folder / "study.yaml").write_text(
        yaml.safe_dump({"studies": {name: common | one for name, one in studies.items()}})
    )
    done = subprocess.run([sys.executable, "-m", "shapetrend", "run", "study.yaml"], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return folder / "results"


@pytest.fixture(scope="session")
def browser():
    """SHAPETREND_BROWSER, or a Chromium on PATH, or else Playwright's own."""
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    program = os.environ.get("SHAPETREND_BROWSER") or next(filter(None, found), None)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


def is_own(url):
    """The page, or an object in its memory, through which plotly makes an image."""
    return url.endswith("report.html") or url.startswith("blob:")


@pytest.fixture
def visit(browser, results, tmp_path):
    """A function that opens a copy of one page, alone in its folder. Any message or request fails the test."""
    remarks, contexts = [], []

    def open_page(study, width=1280, **options):
        contexts.append(browser.new_context(offline=True, viewport={"width": width, "height": 850}, **options))
        page, address = contexts[-1].new_page(), shutil.copy(results / study / "report.html", tmp_path)
        page.on("console", lambda message: remarks.append(message.text))
        page.on("pageerror", lambda error: remarks.append(str(error)))
        page.on("request", lambda request: is_own(request.url) or remarks.append(request.url))
        page.goto((tmp_path / address).as_uri())
        if options.get("java_script_enabled", True):
            page.wait_for_selector("#viewer[aria-busy=false]")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert remarks == []
