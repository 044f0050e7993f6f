"""The promises of test_v0_1.py, for what the later release 0.1.0 added.

A stored model of the trajectories keeps its shapes and predictions. New fits, p-values and bands of the trajectories
may be corrected, so only their names and dimensions are held. Only public names may be used here.
"""

import contextlib
import importlib
import json
import pkgutil
import runpy
import shutil
import zipfile
from fnmatch import fnmatch
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import shapetrend as st

from .promises import assert_holds, assert_opens_whole, assert_same, at_the_origin, module_rules, python_m, run_notebook

pytestmark = [pytest.mark.xdist_group("later 0.1.0"), pytest.mark.filterwarnings("ignore::UserWarning")]
RELEASE = Path(__file__).parent / "v0_1_later"
FIXED_VARIABLES = {
    "preshapes.nc": "points subject group time size",
    "subject_trends.nc": "endpoints r2 status",
    "mean_trends.nc": "endpoints",
    "bands.nc": "centre half_width",
    "tests.nc": "t2 p p_holm null",
    "maps.nc": "distance f p_fwe",
    "covariates.nc": "coefficients f partial_r2 p",
    "pooled_fit.nc": "r2",
}
FREE_VARIABLES = {
    "preshapes.nc": "expected",
    "tests.nc": "follow_up_warning",
    "trajectories.nc": "curves size_curves share residual between noise",
    "trajectory_tests.nc": """p p_holm distance effect_size overall_p term_p term_partial_r2 when_p_fwe bend_p size_p
        size_growth_p shared_from shared_to""",
    "trajectory_maps.nc": "distance f p_fwe",
    "trajectory_bands.nc": "centre half_width",
    "prediction.nc": "points radius outside",
}
FREE_TABLES = ("trajectory_", "size_tests", "predictions", "observations")
MODULES = """api arrays geometry geometry.manifold trends trends.metric bundle data.store plots report.blocks
report.study simulation.sphere_studies"""
FUNCTIONS = """plots.simulations:model plots.simulations:error_histograms plots.simulations:error_by_size
plots.simulations:shortest_paths plots.simulations:mean_geodesics plots.shapes:landmarks plots.shapes:subject_fits
plots.shapes:mean_trends plots.plane:tangent_pca geometry:Kendall.project geometry:Kendall.align
geometry:Kendall.distance geometry:Kendall.transport geometry:Kendall.curvature geometry:Manifold.misfit
geometry:Manifold.geodesic_adjoint trends:fit_geodesics trends.regression:pooled_r2 trends:SasakiMetric.exp
trends:SasakiMetric.log trends:SasakiMetric.mean simulation.random_geodesics:random_geodesics data.oai:select_cohort
trends:L2Metric.energy trends:L2Metric.path trends:L2Metric.mean geometry:Manifold.geodesic
inference.hotelling:ExactTest api:trajectories api:shape_at"""


def stored(pattern):
    with zipfile.ZipFile(RELEASE / "results.zip") as archive:
        return [name for name in archive.namelist() if fnmatch(name, pattern)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The inputs and the stored results, far from where they were made."""
    folder = tmp_path_factory.mktemp("user")
    shutil.copytree(RELEASE / "inputs", folder, dirs_exist_ok=True)
    shutil.unpack_archive(RELEASE / "results.zip", folder / "results")
    return folder


@pytest.fixture(scope="module")
def program():
    return runpy.run_path(str(RELEASE / "program.py"))


@pytest.fixture(scope="module")
def renewed(folder):
    """What this release makes of the same config."""
    python_m("shapetrend", "run", "study.yaml", "--out", "renewed", "--cores", "1", "--no-report", folder=folder)
    return folder / "renewed"


@pytest.mark.parametrize("name", stored("*.nc"))
def test_a_stored_file_opens_whole(folder, name):
    assert_opens_whole(folder / "results" / name)


def test_stored_models_give_the_same_shapes_and_predictions(folder, program):
    with contextlib.chdir(folder), np.load(RELEASE / "numbers.npz") as old:
        from_datasets = [name for name in old if name.endswith(": predict: points") and "prepared" not in name]
        assert_holds(at_the_origin(program["numbers"](), from_datasets), dict(old))


def test_the_other_results_keep_their_variables(folder, program):
    with contextlib.chdir(folder):
        assert_holds(program["layouts"](), json.loads((RELEASE / "layouts.json").read_text("utf-8")))


@pytest.mark.parametrize(
    ("study", "kind"), [("whole", "auto"), ("plain", "shapes"), ("no_group", "pca"), ("prepared", "change")]
)
def test_a_stored_model_is_drawn(folder, study, kind):
    figure = st.plot(trends=st.load(folder / "results" / study / "trajectories.nc"), kind=kind)
    assert any(axes.has_data() for axes in figure.axes)
    plt.close(figure)


def test_a_copied_notebook_renders_stored_results(folder):
    results = folder / "results" / "whole"
    report = run_notebook(folder / "study.ipynb", results)["report"]
    assert len(list(results.glob("figures/*.png"))) >= 10
    assert "size" in str(report.sections("size"))


def test_init_takes_an_example_or_a_file(folder, program):
    with contextlib.chdir(folder):
        for example in ("leaves", "rats", "grapevine", "fish"):
            program["command"]("init", example, "--example", example)
            assert Path(example, "study.yaml").is_file()
        program["command"]("init", "drafted", "--from", "visits.csv")
        assert "21 subjects" in program["command"]("check", "drafted/study.yaml")


def test_a_run_writes_the_same_files(renewed):
    assert [name for name in stored("whole/*") if not (renewed / name).exists()] == []


@pytest.mark.parametrize("name", stored("whole/*.nc"))
def test_a_run_writes_the_documented_variables(folder, renewed, name):
    new = xr.load_dataset(renewed / name, decode_times=False)
    old = xr.load_dataset(folder / "results" / name, decode_times=False)
    fixed = FIXED_VARIABLES.get(Path(name).name, "").split()
    free = FREE_VARIABLES.get(Path(name).name, "").split()
    assert fixed or free
    for variable in fixed + free:
        assert new[variable].dims == old[variable].dims, variable
    for variable in fixed:
        assert_same(new[variable], old[variable], variable)


@pytest.mark.parametrize("name", stored("whole/*.csv"))
def test_a_run_writes_the_same_columns(folder, renewed, name):
    new = pd.read_csv(renewed / name)
    old = pd.read_csv(folder / "results" / name)
    assert [column for column in new if column in old] == list(old)
    if not Path(name).name.startswith(FREE_TABLES):
        assert_holds(new.to_dict("list"), old.to_dict("list"))


def test_a_run_writes_the_same_summary(folder, renewed):
    new = json.loads((renewed / "whole" / "summary.json").read_text("utf-8"))
    old = json.loads((folder / "results" / "whole" / "summary.json").read_text("utf-8"))
    assert set(new) >= set(old)
    assert_holds(new, {key: old[key] for key in ("pooled_r2", "groups", "models", "settings")})


def test_a_module_takes_every_key_and_has_every_rule(folder):
    snakefile = RELEASE.with_name("v0_1") / "inputs" / "module.smk"
    rules = module_rules(snakefile, "every_key.yaml", folder)
    assert rules >= {"trajectories", "trajectory_tests", "trajectory_bands"}


def test_the_public_paths_lead_somewhere():
    for module in MODULES.split():
        importlib.import_module(f"shapetrend.{module}")
    for function in FUNCTIONS.split():
        assert callable(pkgutil.resolve_name(f"shapetrend.{function}")), function
