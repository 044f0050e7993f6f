"""Two promises: a program written against 0.1.0 keeps working, and what it stored opens whole.

Only public names may be used here. A later release may add variables, columns, keys and rules, and take none away.
"""

import contextlib
import json
import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import shapetrend as st

from .promises import assert_holds, assert_opens_whole, assert_same, at_the_origin, module_rules, python_m, run_notebook

pytestmark = [pytest.mark.xdist_group("0.1.0"), pytest.mark.filterwarnings("ignore::UserWarning")]
RELEASE = Path(__file__).parent / "v0_1"
STORED = RELEASE / "results"
TIMINGS = re.compile("seconds")
RULES = """all acquire bands calibrate calibration calibration_figures covariates exports fit index linearise
map_example maps mean_trends permute pooled_fit predict preshapes reproduction sensitivity simulate simulation_report
simulation_tables stand_in study_report subject_trends summary tests"""


def stored(pattern, but="(none)"):
    return sorted(name for path in STORED.rglob(pattern) if but not in (name := path.relative_to(STORED).as_posix()))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The inputs and the stored results, far from where they were made."""
    folder = tmp_path_factory.mktemp("user")
    shutil.copytree(RELEASE / "inputs", folder, dirs_exist_ok=True)
    shutil.copytree(STORED, folder / "results")
    return folder


@pytest.fixture(scope="module")
def program():
    return runpy.run_path(str(RELEASE / "program.py"))


@pytest.fixture(scope="module")
def renewed(folder):
    """What this release makes of the same config."""
    flags = "--out renewed --cores 2 --no-report -- --set-threads fit=1"
    python_m("shapetrend", "run", "study.yaml", *flags.split(), folder=folder)
    return folder / "renewed"


def test_the_program_gives_the_same_numbers(folder, program):
    with contextlib.chdir(folder), np.load(RELEASE / "numbers.npz") as old:
        assert_holds(at_the_origin(program["numbers"](), ["predict: points"]), dict(old))


def test_the_other_commands_and_the_errors(folder, program):
    with contextlib.chdir(folder):
        assert "shapetrend" in program["command"]("--version")
        program["command"]("init", "example")
        assert {path.name for path in Path("example").iterdir()} == {"study.yaml", "visits.csv"}
        assert "leaves" in program["command"]("check", "example/study.yaml")
    assert all(issubclass(kind, st.ShapetrendError) for kind in (st.InputError, st.GeometryError, st.ConvergenceError))
    with pytest.raises(st.InputError) as refusal:  # the keywords are known, and their values are refused
        st.read(url="nowhere", sha256="0")
    assert [problem for problem in refusal.value.problems if "sha256" in problem and "unknown" not in problem]


@pytest.mark.parametrize("name", stored("*.nc"))
def test_a_stored_file_opens_whole(name):
    assert_opens_whole(STORED / name)


def test_stored_results_predict_what_they_predicted(folder):
    predicted = st.predict(folder / "results" / "leaves", folder / "new.csv", [2, 4])
    assert_same(predicted["points"], xr.load_dataset(STORED / "leaves" / "prediction.nc")["points"], "points")


@pytest.mark.parametrize(("notebook", "results"), [("study", "leaves"), ("simulations", "simulations")])
def test_a_copied_notebook_renders_stored_results(folder, notebook, results):
    run_notebook(folder / f"{notebook}.ipynb", folder / "results" / results)
    assert len(list((folder / "results" / results).glob("figures/*.png"))) >= 6


@pytest.mark.parametrize("name", stored("*.nc", but="meshes/"))
def test_a_run_writes_the_same_variables(renewed, name):
    new, old = (xr.load_dataset(root / name, decode_times=False) for root in (renewed, STORED))
    assert {"format_version", "shapetrend_version", "settings", "seed"} <= set(new.attrs)
    for variable in map(str, old.variables):
        assert variable in new.variables, f"{variable} is gone"
        assert new[variable].dims == old[variable].dims, variable
        if not TIMINGS.search(variable):
            assert_same(new[variable], old[variable], variable)


@pytest.mark.parametrize("name", stored("*.csv", but="meshes/"))
def test_a_run_writes_the_same_columns(renewed, name):
    new, old = (pd.read_csv(root / name).fillna(np.inf) for root in (renewed, STORED))
    assert [column for column in new if column in old] == list(old)
    for column in old:
        if not TIMINGS.search(column):
            assert_same(new[column], old[column], column)


def test_a_run_writes_the_same_summary(renewed):
    new, old = (json.loads((root / "leaves" / "summary.json").read_text("utf-8")) for root in (renewed, STORED))
    assert set(new) >= set(old)
    assert set(new["settings"]) >= set(old["settings"])
    assert_holds(new, {key: old[key] for key in ("synthetic", "pooled_r2", "counts", "groups", "seed")})


def test_a_module_takes_every_key_and_has_every_rule(folder):
    assert module_rules("module.smk", "every_key.yaml", folder) >= set(RULES.split())
