"""Against the values of an independent solver."""

import functools
import json

import numpy as np
import pandas as pd
import pytest

from shapetrend.geometry import Kendall, Sphere
from shapetrend.inference.hotelling import ExactTest
from shapetrend.trends import METRICS, L2Metric, fit_geodesics

from ..geometry.cases import assert_close, assert_same_points

MANIFOLDS = {"cohort3d": Kendall(), "hurricanes": Sphere()}


def cohort3d(shared):
    table = pd.read_csv(shared / "reference/cohort3d.csv").sort_values(["time", "landmark"])
    window = table.time.min(), table.time.max()
    for (subject, group), rows in table.groupby(["subject", "group"]):
        times = np.interp(rows.time.unique(), window, [0, 1])
        yield subject, group, times, Kendall().project(rows[["x", "y", "z"]].to_numpy().reshape(len(times), -1, 3))


def hurricanes(shared):
    table = pd.read_csv(shared / "data/hurricanes.csv", parse_dates=["date"])
    for (storm, peak), rows in table.groupby(["storm", "peak"]):
        elapsed, (lat, lon) = rows.date - rows.date.min(), np.radians(rows[["lat", "lon"]].to_numpy().T)
        points = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
        yield storm, peak, (elapsed / elapsed.max()).to_numpy(), points[:, None]


@functools.cache
def fitted(shared, study, solver="batched"):
    """The expected values, each subject's R², and each group's trends."""
    subjects, groups, times, points = zip(*{"cohort3d": cohort3d, "hurricanes": hurricanes}[study](shared), strict=True)
    longest = max(map(len, times))

    def padded(series, mode):
        return np.stack([np.pad(one, [(0, longest - len(one))] + [(0, 0)] * (one.ndim - 1), mode) for one in series])

    weights = padded(map(np.ones_like, times), "constant")
    fit = fit_geodesics(MANIFOLDS[study], padded(points, "edge"), padded(times, "edge"), weights, solver)
    assert fit.converged.all() and fit.determined.all()
    expected = json.loads((shared / f"reference/{study}.json").read_text())
    trends = {group: fit.endpoints[np.array(groups) == group] for group in groups}
    return expected, dict(zip(subjects, fit.r2, strict=True)), trends


@pytest.mark.parametrize("study", MANIFOLDS)
@pytest.mark.parametrize("solver", ["batched", "trust-regions"])
def test_r2(shared, study, solver):
    expected, r2, _ = fitted(shared, study, solver)
    assert r2 == pytest.approx(expected["r2"], abs=1e-7)


@pytest.mark.parametrize(
    ("study", "metric", "tolerance"),
    [("cohort3d", "l2", 1e-6), ("cohort3d", "sasaki", 1e-5), ("hurricanes", "l2", 1e-6)],
)
def test_means(shared, study, metric, tolerance):
    expected, _, trends = fitted(shared, study)
    manifold = MANIFOLDS[study]
    for group, means in expected["means"].items():
        mean = METRICS[metric](manifold).mean(trends[group])
        assert_same_points(manifold, mean, np.reshape(means[metric], mean.shape), tolerance)


def test_energy_at_the_mean(shared):
    expected, _, trends = fitted(shared, "cohort3d")
    metric = L2Metric(Kendall())
    for group, means in expected["means"].items():
        assert_close(np.sum(metric.distance(metric.mean(trends[group]), trends[group]) ** 2), means["l2_energy"], 1e-7)


@pytest.mark.parametrize(("study", "a", "b"), [("cohort3d", "a", "b"), ("hurricanes", "hurricane", "cat4-5")])
def test_t2(shared, study, a, b):
    expected, _, trends = fitted(shared, study)
    forms = list(expected["t2_l2"])
    test = ExactTest(L2Metric(MANIFOLDS[study]), np.concatenate([trends[a], trends[b]]), len(trends[a]), forms)
    assert dict(zip(forms, test.observed(), strict=True)) == pytest.approx(expected["t2_l2"], rel=1e-4)
