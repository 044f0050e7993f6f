import warnings

import numpy as np
import pytest
import xarray as xr

import shapetrend as st
from shapetrend.config import study_settings
from shapetrend.data import store
from shapetrend.report.findings.box import findings
from shapetrend.report.report_data import ReportData
from shapetrend.settings.trajectories import TrajectorySettings
from shapetrend.study.combined.summary import summarise, write_summary
from shapetrend.study.geodesic import comparisons
from shapetrend.study.mixed.model import Curves
from shapetrend.study.mixed.rechecks import recheck

TIMES = np.arange(1.0, 7)
SHAPE = np.array([[0, 0], [2, 0], [3, 1], [2, 2], [0, 2], [-1, 1.0]])


def grown(level=0.0, change=0.0, last_visit=6, subjects=12):
    """Two groups on one curved path. `level` and `change` move landmark 3 of the second, which ends at `last_visit`.

    The groups draw the same noise, so that no difference but these can arise by chance.
    """
    rows = []
    for number in range(2 * subjects):
        rng, treated = np.random.default_rng(number % subjects), number >= subjects
        own = rng.normal(0, 0.02, SHAPE.shape)
        for time in TIMES[: last_visit if treated else None]:
            share, points = (time - 1) / 5, SHAPE + own + rng.normal(0, 0.02, SHAPE.shape)
            points[0] += [-0.5 * share, -0.5 * np.sin(np.pi * share)]
            points[2, 0] += treated * (level + change * share)
            size = (1 + share) * rng.lognormal(0, 0.02) * (1.2 if treated and level else 1)
            rows.append((points * size, f"s{number}", time, "treated" if treated else "control"))
    return dict(zip(("points", "subject", "time", "group"), map(np.array, zip(*rows, strict=True)), strict=True))


def store_study(folder, cohort, formula=None, **options):
    """Write the results that the findings read, far quicker than the workflow's jobs would."""
    data = st.from_arrays(**cohort, synthetic=True, outline=True, **options)
    settings = study_settings(test={"permutations": 199, "method": "tangent", "map": False}, bands=False)
    model = st.trajectories(data, formula)
    later = {
        "trajectories": model.drop_vars("points"),
        "trajectory_tests": st.compare(model, permutations=199),
        "trajectory_maps": st.locate(model, permutations=199),
    }
    curves, options = Curves(model), TrajectorySettings(permutations=199)
    later["trajectory_rechecks"] = recheck(data, curves, later["trajectory_tests"], options, 0)
    if len(set(cohort["subject"])) < len(cohort["subject"]):
        linear = comparisons.linearise(trends := st.fit(data), settings)
        means = st.mean(trends)
        later["tests"] = comparisons.gather_tests(linear, settings, [comparisons.permute(linear, settings, 0)])
    else:
        trends = means = xr.Dataset(attrs={"skipped": "No subject was seen twice."})
    for name, dataset in ({"preshapes": data, "subject_trends": trends, "mean_trends": means} | later).items():
        store.save(dataset, folder / f"{name}.nc", {}, 0)
    (folder / "distances.csv").write_text("metric\n")
    write_summary(summarise(data, trends, xr.Dataset(), later, settings, 0), folder / "summary.json")


@pytest.fixture(name="store_study")
def quiet_store_study():
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        yield store_study


@pytest.fixture
def findings_of(tmp_path):
    """A function from the arguments of `from_arrays`, and perhaps a formula, to the findings."""

    def find(cohort, formula=None, **options):
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            store_study(folder := tmp_path / str(len(list(tmp_path.iterdir()))), cohort, formula, **options)
        return findings(ReportData(folder, {}))

    return find


@pytest.fixture(scope="session")
def studies(tmp_path_factory):
    """The results of cohorts whose truth is known."""
    folder, once = tmp_path_factory.mktemp("findings"), grown(level=0.2)
    once["subject"] = np.array([f"s{row}" for row in range(len(once["time"]))])
    once["points"][7, [1, 2]] = once["points"][7, [2, 1]]
    once["points"][[20, 30], 5] = np.nan
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        store_study(folder / "none", grown())
        store_study(folder / "level", grown(level=0.2))
        store_study(folder / "change", grown(change=0.3))
        store_study(folder / "dropout", grown(last_visit=3))
        store_study(folder / "once", once, missing="estimate")
    return folder
