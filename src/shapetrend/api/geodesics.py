"""The verbs of the paper's model: a geodesic for each subject, and statistics of those."""

from collections.abc import Sequence
from typing import Any, Never

import xarray as xr

from shapetrend.api.arguments import Names, keys_among, require, warn_of
from shapetrend.config import study_settings
from shapetrend.data.dataset import reprojected
from shapetrend.settings.inference import CovariateSettings
from shapetrend.settings.study import L2Settings, StudySettings
from shapetrend.settings.time import TimeSettings
from shapetrend.settings.top_level import Config
from shapetrend.study.geodesic.fitting import fit_subjects
from shapetrend.study.geodesic.follow_up import with_schedule_lines
from shapetrend.study.geodesic.means import mean_trends


def fit(
    data: xr.Dataset,
    scale: str = TimeSettings.scale,
    window: str | Sequence[Any] = TimeSettings.window,
    origin: str = TimeSettings.origin,
    solver: str = StudySettings.solver,
) -> xr.Dataset:
    """Each subject's geodesic: `endpoints` (subject, end, landmark, axis), `r2` and `status`."""
    require(data, "points", "read")
    settings = study_settings(time={"scale": scale, "window": window, "origin": origin}, solver=solver)
    data = reprojected(data)
    return warn_of(with_schedule_lines(data, fit_subjects(data, settings)))


def mean(
    trends: xr.Dataset,
    metrics: Names = StudySettings.metrics,
    *,
    steps: int = L2Settings.steps,
    nodes: int = L2Settings.nodes,
    **unknown: Never,
) -> xr.Dataset:
    """Each group's mean trend: `endpoints` (metric, group, end, landmark, axis)."""
    require(trends, "r2", "fit")
    return mean_trends(trends, study_settings(metrics=metrics, l2=keys_among(locals(), L2Settings)))


def regress(
    trends: xr.Dataset,
    formula: str,
    metrics: Names = StudySettings.metrics,
    permutations: int = CovariateSettings.permutations,
    seed: int = Config.seed,
    *,
    steps: int = L2Settings.steps,
    nodes: int = L2Settings.nodes,
    **unknown: Never,
) -> xr.Dataset:
    """A linear model of the trends on covariates: `f`, `partial_r2` and `p` (metric, term), and `coefficients`."""
    from shapetrend.study.geodesic.covariates import covariate_model

    require(trends, "r2", "fit")
    settings = study_settings(
        covariates={"formula": formula, "permutations": permutations},
        metrics=metrics,
        l2=keys_among(locals(), L2Settings),
    )
    return warn_of(covariate_model(trends, settings, seed))


def trend_at(model: xr.Dataset, /, **values: Any) -> xr.Dataset:
    """The model's trend at given covariates, averaged over the others: `endpoints` (metric, end, landmark, axis)."""
    from shapetrend.study.geodesic import covariates

    require(model, "coefficients", "regress")
    return covariates.trend_at(model, values)
