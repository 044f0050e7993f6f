"""The verbs of the paper's model: a geodesic for each subject, and statistics of those."""

from collections.abc import Sequence
from typing import Any, Never

import xarray as xr

from shapetrend.api.arguments import Names, keys_among, require, warn_of
from shapetrend.api.documentation import documented
from shapetrend.config import study_settings
from shapetrend.data.dataset import reprojected
from shapetrend.data.kinds import Kind
from shapetrend.settings.inference import CovariateSettings
from shapetrend.settings.study import L2Settings, StudySettings
from shapetrend.settings.time import TimeSettings
from shapetrend.settings.top_level import Config
from shapetrend.study.geodesic.fitting import fit_subjects
from shapetrend.study.geodesic.follow_up import with_schedule_lines
from shapetrend.study.geodesic.means import mean_trends


@documented(TimeSettings, StudySettings)
def fit(
    data: xr.Dataset,
    scale: str = TimeSettings.scale,
    window: str | Sequence[Any] = TimeSettings.window,
    origin: str = TimeSettings.origin,
    solver: str = StudySettings.solver,
) -> xr.Dataset:
    """Fit a geodesic to each subject's visits: the first level of the paper's model.

    Parameters
    ----------
    data : xarray.Dataset
        From `read` or `from_arrays`.
    {keys}

    Returns
    -------
    xarray.Dataset
        `endpoints` (subject, end, landmark, axis) of each geodesic, with its `r2` and `status`. Subjects that cannot be
        fitted are `left_out`, with a warning.

    Examples
    --------
    >>> trends = st.fit(st.read(source="rats"), scale="log")
    >>> trends["endpoints"].shape
    (18, 2, 8, 2)
    """
    require(data, Kind.DATA)
    settings = study_settings(time={"scale": scale, "window": window, "origin": origin}, solver=solver)
    data = reprojected(data)
    return warn_of(with_schedule_lines(data, fit_subjects(data, settings)))


@documented(L2Settings, StudySettings)
def mean(
    trends: xr.Dataset,
    metrics: Names = StudySettings.metrics,
    *,
    steps: int = L2Settings.steps,
    nodes: int = L2Settings.nodes,
    **unknown: Never,
) -> xr.Dataset:
    """Find each group's mean geodesic.

    Parameters
    ----------
    trends : xarray.Dataset
        From `fit`.
    {keys}

    Returns
    -------
    xarray.Dataset
        `endpoints` (metric, group, end, landmark, axis), in the pose of the first subject, and each group's `subjects`.

    Examples
    --------
    >>> means = st.mean(st.fit(st.read(source="rats")))
    >>> means["subjects"].item()
    18
    """
    require(trends, Kind.TRENDS)
    return mean_trends(trends, study_settings(metrics=metrics, l2=keys_among(locals(), L2Settings)))


@documented(CovariateSettings, L2Settings, StudySettings, Config)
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
    """Fit a linear model of the subjects' geodesics on covariates, and test each term.

    Parameters
    ----------
    trends : xarray.Dataset
        From `fit`.
    formula : str
        Columns of the data and `group`, as in `group + age * sex`. `C(site)` reads numbers as categories.
    {keys}

    Returns
    -------
    xarray.Dataset
        `f`, `partial_r2` and `p` (metric, term), and the `coefficients` that `trend_at` uses.

    Examples
    --------
    >>> trends = st.fit(st.read("leaves/visits.csv"))
    >>> st.regress(trends, "group + seed_mass", permutations=99)["term"].values.tolist()
    ['group', 'seed_mass']
    """
    from shapetrend.study.geodesic.covariates import covariate_model

    require(trends, Kind.TRENDS)
    settings = study_settings(
        covariates={"formula": formula, "permutations": permutations},
        metrics=metrics,
        l2=keys_among(locals(), L2Settings),
    )
    return warn_of(covariate_model(trends, settings, seed))


def trend_at(model: xr.Dataset, /, **values: Any) -> xr.Dataset:
    """Give the mean geodesic that a regression expects at some values of its variables.

    Parameters
    ----------
    model : xarray.Dataset
        From `regress`. For the trajectories, use `shape_at`.
    **values
        One value for each variable that is to be set. The others are averaged over the subjects.

    Returns
    -------
    xarray.Dataset
        `endpoints` (metric, end, landmark, axis).

    Examples
    --------
    >>> model = st.regress(st.fit(st.read("leaves/visits.csv")), "group", permutations=99)
    >>> st.trend_at(model, group="sun")["endpoints"].dims
    ('metric', 'end', 'landmark', 'axis')
    """
    from shapetrend.study.geodesic import covariates

    require(model, Kind.REGRESSION)
    return covariates.trend_at(model, values)
