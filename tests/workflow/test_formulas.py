"""One formula serves both models, and `check` says how."""

import json
import re

import numpy as np
import pytest
import yaml

import shapetrend as st
from shapetrend.cli import main
from shapetrend.data.safe_output import read_csv

pytestmark = pytest.mark.xdist_group("formulas")
STUDIES = {
    "from covariates": {"covariates": {"formula": "Diet + sex", "permutations": 99}, "test": {"method": "tangent"}},
    "from trajectories": {"trajectories": {"formula": "sex + site"}},
    "each its own": {"covariates": {"formula": "sex", "permutations": 9}, "trajectories": {"formula": "Diet"}},
    "changing": {"trajectories": {"formula": "group + weight"}},
    "gap": {"covariates": {"formula": "group + height", "permutations": 9}},
    "nested": {"covariates": {"formula": "tank", "permutations": 9}},
}


def write_config(path, studies):
    shared = {"data": {"path": "visits.csv", "columns": {"group": "Diet"}}, "test": False, "bands": False}
    studies = {name: shared | study for name, study in studies.items()}
    for study in studies.values():
        study["trajectories"] = {"permutations": 99, "map": False} | study.get("trajectories", {})
    path.write_text(yaml.safe_dump({"chunks": 1, "studies": studies}))
    return str(path)


@pytest.fixture(scope="module")
def folder(cohort, long_table, tmp_path_factory):
    """Only sex has an effect, and the groups differ in it. The last subject came once, and has no height."""
    folder = tmp_path_factory.mktemp("formulas")
    rng = np.random.default_rng(0)
    columns = cohort(subjects=14, effect=0)
    number = np.repeat(np.arange(28), 4)
    male = (number < 11) | (number > 24)
    columns["points"][male, 0, 0] += 0.5
    columns["Diet"] = columns.pop("group")
    columns["sex"] = np.where(male, "m", "f")
    columns["site"] = 1 + number % 3
    columns["tank"] = np.char.add("t", (number // 7).astype(str))
    columns["weight"] = rng.normal(size=len(number))
    columns["height"] = np.append(rng.normal(size=27), np.nan)[number]
    long_table(folder / "visits.csv", **{name: values[:-3] for name, values in columns.items()})
    long_table(folder / "complete.csv", **columns)
    write_config(folder / "study.yaml", STUDIES)
    return folder


@pytest.fixture(scope="module")
def results(folder, python_m):
    python_m("shapetrend", "run", "study.yaml", "--no-report", "--cores", 1, cwd=folder)
    return folder / "results"


def warnings_of(results, study):
    return json.loads((results / study / "summary.json").read_text("utf-8"))["warnings"]


@pytest.mark.parametrize(
    ("study", "trajectories", "geodesic"),
    [
        ("from covariates", "Diet + sex", "Diet + sex"),
        ("from trajectories", "group + sex + site", "group + sex + site"),
        ("each its own", "Diet", "sex"),
        ("changing", "group + weight", None),
        ("gap", "", "group + height"),
        ("nested", "", "tank"),
    ],
)
def test_each_model_gets_the_formula_that_it_can_use(results, study, trajectories, geodesic):
    assert st.load(results / study / "trajectories.nc").attrs["formula"] == trajectories
    assert st.load(results / study / "covariates.nc").attrs.get("formula") == geodesic


def test_the_shared_formula_adjusts_the_trajectories(results):
    unadjusted = read_csv(results / "each its own" / "trajectory_tests.csv")["p"][0]
    adjusted = read_csv(results / "from covariates" / "trajectory_tests.csv")["p"][0]
    assert unadjusted <= 0.05 < adjusted


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ("from trajectories", r"write C\(site\)"),
        ("from trajectories", "has no term 'group'"),
        ("changing", "geodesic model cannot use 'trajectories.formula'.*changes between visits: 'weight'"),
        ("gap", "trajectories cannot use 'covariates.formula', and are not adjusted.*missing for 's27'"),
        ("nested", "not adjusted.*cannot be told from the groups"),
    ],
)
def test_the_run_warns_once_as_check_foresaw(folder, results, capsys, study, message):
    (warning,) = (warning for warning in warnings_of(results, study) if re.search(message, warning))
    assert main(["check", write_config(folder / "one.yaml", {study: STUDIES[study]})]) == 0
    said = capsys.readouterr().out
    assert said.count(warning) == 1
    assert said.endswith(f"No errors, but {said.count('warning: ')} warnings.\n")


def test_check_says_how_the_formula_is_read(folder, capsys):
    data = {"path": "complete.csv", "columns": {"group": "Diet"}}
    study = {"data": data, "test": True, "trajectories": {"formula": "Diet * sex + I(site)"}}
    assert main(["check", write_config(folder / "one.yaml", {"study": study})]) == 0
    lines = [line.strip() for line in capsys.readouterr().out.splitlines()]
    reading = [
        "group: categories (a, b)",
        "sex: categories (f, m)",
        "site: a number (1 to 3)",
        "The comparison of the groups is adjusted for sex, I(site).",
    ]
    assert lines[-12:] == [
        "Trajectories: group + sex + I(site) + group:sex",
        *reading,
        "Geodesic covariate model: group + sex + I(site) + group:sex",
        *reading,
        "The geodesic model's tests of pairs of groups (tests.csv) are never adjusted.",
        "No problems found.",
    ]


@pytest.mark.parametrize("key", ["covariates", "trajectories"])
@pytest.mark.parametrize("formula", ["sex + sight", "weight + sight"])
def test_a_mistake_is_refused_once_under_the_key_that_has_it(folder, capsys, key, formula):
    assert main(["check", write_config(folder / "one.yaml", {"study": {key: {"formula": formula}}})]) == 1
    assert re.findall(r"'(\w+).formula' names 'sight'", capsys.readouterr().err) == [key]
