"""config/ci.yaml: the paper's rules and notebooks on small data."""

import json
import re
from urllib.parse import unquote

import numpy as np
import pytest
import xarray as xr

from shapetrend.bundle import ROOT
from shapetrend.data.formats.meshes import read_mesh
from shapetrend.data.safe_output import read_csv
from shapetrend.geometry import Kendall
from shapetrend.simulation.femur_cohort import FemurModel

pytestmark = pytest.mark.xdist_group("small paper")
CONFIG = ROOT / "config" / "ci.yaml"


@pytest.fixture(scope="module")
def results(tmp_path_factory, python_m):
    folder = tmp_path_factory.mktemp("paper")
    python_m("shapetrend", "run", CONFIG, "--out", folder, "--cores", 2)
    return folder


def test_the_rats_reproduce(results):
    assert json.loads((results / "rats" / "summary.json").read_text())["pooled_r2"] == pytest.approx(
        0.79479091, abs=1e-7
    )
    assert read_csv(results / "rats" / "subjects.csv")["r2"].mean() == pytest.approx(0.8568, abs=1e-4)
    means = xr.load_dataset(results / "rats" / "mean_trends.nc")["endpoints"]
    assert means.dims == ("metric", "group", "end", "landmark", "axis")
    assert Kendall().distance(*means.sel(metric=["l2", "sasaki"], group="all").values).max() == pytest.approx(
        7.35e-5, abs=1e-7
    )


def test_the_verdicts(results):
    table = read_csv(results / "reproduction.csv", ["paper", "verdict"]).set_index("claim")
    assert list(table) == ["paper", "ours", "verdict"]
    assert table.loc["Rats: R² of one geodesic through all shapes"].tolist() == [
        "0.794",
        0.7948,
        "agrees (setting inferred)",
    ]
    assert table.filter(like="Femur (synthetic", axis=0)["verdict"].tolist() == ["needs OAI data"] * 23
    assert table.filter(like="error, mean", axis=0)["verdict"].tolist() == ["agrees (setting inferred)"] * 4
    assert table.filter(like="seconds", axis=0)["verdict"].tolist() == ["", ""]


def test_the_planted_change_is_found_where_it_was_planted(results):
    parts = read_csv(results / "femur" / "parts.csv").set_index(["covariance", "group_a", "group_b", "aspect"])
    assert parts.loc[("ridge", "HD", "HH", "change"), "p_holm"] <= 0.02
    maps = read_csv(results / "femur" / "exports" / "difference_map.csv")
    change = maps.query("group_a == 'HD' and group_b == 'HH' and aspect == 'change'")
    assert FemurModel({"vertices": 200}).region[change["f"].to_numpy().argmax()]


def test_an_exported_mesh_is_the_mean_at_the_datas_size(results):
    points, faces = read_mesh(results / "femur" / "exports" / "synthetic_mean_l2_HD_1.ply")
    mean = xr.load_dataset(results / "femur" / "mean_trends.nc")["endpoints"].sel(metric="l2", group="HD", end=1)
    assert Kendall().distance(Kendall().project(points), mean.values) < 1e-6
    assert np.ptp(points[:, 0]) == pytest.approx(80, rel=0.1)
    assert np.array_equal(faces, FemurModel({"vertices": 200}).faces)


def test_synthetic_results_say_so_and_real_ones_do_not(results):
    for pattern in ("*.csv", "data/*.csv", "exports/*.csv", "report.html"):
        files = list((results / "femur").glob(pattern))
        assert files
        assert all("synthetic" in file.read_text("utf-8") for file in files)
    assert "synthetic" not in (results / "rats" / "report.html").read_text("utf-8").lower()


def test_the_pages_work_offline_and_lead_to_every_figure(results):
    linked = set()
    for page in results.rglob("*.html"):
        html = page.read_text("utf-8")
        assert "import " not in html
        linked |= {page.parent / unquote(link) for link in re.findall(r'(?:href|src)="(?!data:|#)([^"]*)"', html)}
    assert all(path.is_file() for path in linked)
    figures = set(results.glob("*/figures/[!.]*"))
    assert len(figures) == 3 * (21 + 23 + 6)
    assert figures <= linked


def test_the_stand_ins_meshes_are_gone_and_its_tables_stay(results):
    assert {file.parent.name for file in results.rglob("*.ply")} == {"exports"}
    assert len(list((results / "femur" / "stand_in" / "tables").iterdir())) == 7


def test_a_second_run_does_nothing(results, python_m):
    assert (
        "Nothing to be done" in python_m("shapetrend", "run", CONFIG, "--out", results, "--", "--printshellcmds").stderr
    )
