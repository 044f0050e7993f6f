"""What the tests of every earlier release share."""

import json
import re
import subprocess
import sys

import numpy as np
import xarray as xr

import shapetrend as st


def assert_same(new, old, name):
    """Numbers agree to well within the solvers' tolerance, which leaves room for another machine's rounding."""
    new, old = np.asarray(new), np.asarray(old)
    assert new.shape == old.shape, name
    if old.dtype.kind == "f":
        np.testing.assert_allclose(new, old, rtol=1e-6, atol=1e-8, err_msg=name)
    else:
        assert new.tolist() == old.tolist(), name


def assert_holds(new, old, name=""):
    if isinstance(old, list) and old and isinstance(old[0], dict):
        new, old = dict(enumerate(new)), dict(enumerate(old))
    if not isinstance(old, dict):
        return assert_same(new, old, name)
    for key in old:
        assert key in new, f"{name}/{key} is gone"
        assert_holds(new[key], old[key], f"{name}/{key}")


def at_the_origin(numbers, names):
    """Both releases put a prediction from a dataset at the origin, and only one from a file at its visits' place."""
    return numbers | {name: numbers[name] - numbers[name].mean(axis=-2, keepdims=True) for name in names}


def python_m(*words, folder):
    done = subprocess.run([sys.executable, "-m", *words], cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def assert_opens_whole(path):
    opened = st.load(path)
    raw = xr.load_dataset(path, decode_times=False)
    assert raw.attrs["format_version"] == 1
    for variable in raw.variables:
        xr.testing.assert_identical(opened.variables[variable], raw.variables[variable])
    assert_holds(opened.attrs, raw.attrs)


def run_notebook(path, results):
    """Run a notebook's cells on a folder of results, and give the names that they define."""
    cells = json.loads(path.read_text("utf-8"))["cells"]
    parameters, *code = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    names = {}
    exec(parameters, names)
    names["folder"] = str(results)
    for cell in code:
        exec(cell, names)
    return names


def module_rules(snakefile, config, folder):
    """The rules that a workflow gets by using ours as a module."""
    listed = python_m("snakemake", "--snakefile", snakefile, "--configfile", config, "--list-rules", folder=folder)
    return set(re.findall(r"^shapetrend_(\w+)", listed, re.MULTILINE))
