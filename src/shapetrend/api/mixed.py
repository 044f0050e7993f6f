"""The verbs of the mixed-effects model of curved change."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from shapetrend.api.arguments import label, listed, require, warn_of
from shapetrend.api.documentation import documented
from shapetrend.data.dataset import reprojected
from shapetrend.data.kinds import Kind
from shapetrend.errors import InputError
from shapetrend.settings.time import TimeSettings
from shapetrend.settings.trajectories import TrajectorySettings
from shapetrend.study.formula.groups import group_by_header
from shapetrend.study.mixed import shapes
from shapetrend.study.mixed.fitting import fit_curves
from shapetrend.study.mixed.growth import growth_of
from shapetrend.study.mixed.model import Curves


@documented(TrajectorySettings, TimeSettings)
def trajectories(
    data: xr.Dataset,
    formula: str | None = None,
    scale: str = TimeSettings.scale,
    origin: str = TimeSettings.origin,
    knots: str | int | Sequence[Any] = TrajectorySettings.knots,
    robust: bool = TrajectorySettings.robust,
) -> xr.Dataset:
    """Fit the mixed-effects model of curved change to all visits at once.

    Parameters
    ----------
    data : xarray.Dataset
        From `read` or `from_arrays`.
    {keys}

    Returns
    -------
    xarray.Dataset
        Each group's `curves` (group, time, landmark, axis), the `share` (part) of the variance, and each visit's
        `residual` and `weight`. `compare`, `locate`, `bands`, `predict`, `shape_at` and `plot` take it.

    Examples
    --------
    >>> model = st.trajectories(st.read("leaves/visits.csv"), formula="group + seed_mass")
    >>> model["group"].values.tolist()
    ['shade', 'sun']
    """
    require(data, Kind.DATA)
    options = TrajectorySettings.of(
        {"knots": knots, "robust": robust} | ({} if formula is None else {"formula": formula})
    )
    return warn_of(fit_curves(reprojected(data), TimeSettings.of({"scale": scale, "origin": origin}), options))


def shape_at(
    model: xr.Dataset, at: Any, group: str | int | None = None, subject: str | int | None = None, **covariates: Any
) -> xr.Dataset:
    """Give the shapes that the trajectories expect at some times.

    Parameters
    ----------
    model : xarray.Dataset
        From `trajectories`.
    at : number, date or list
        The times, written like the data's. Those outside the visits give a warning.
    group : str or int, optional
        The group. Its column's header works as a keyword too. Without one, the groups are averaged.
    subject : str or int, optional
        One of the study's subjects, for its own curve in place of a group's.
    **covariates
        One value for each variable of the formula that is to be set. The others are averaged over the subjects.

    Returns
    -------
    xarray.Dataset
        `points` (time, landmark, axis), centred and of size one unless they are forms, and which times lie `outside`.

    Examples
    --------
    >>> model = st.trajectories(st.read(source="rats"), scale="log")
    >>> st.shape_at(model, at=[7, 30, 150])["points"].shape
    (3, 8, 2)
    """
    require(model, Kind.TRAJECTORIES)
    group, covariates = group_by_header(model, group, covariates)
    return warn_of(shapes.shape_at(Curves(model), listed(at), label(group), label(subject), covariates))


def growth(model: xr.Dataset) -> xr.Dataset:
    """Give how far and how fast each group's mean has changed at each time, and its size.

    Parameters
    ----------
    model : xarray.Dataset
        From `trajectories`.

    Returns
    -------
    xarray.Dataset
        A `row` for each `group` and `time`. `path_length` and `from_start` are Procrustes distances, along the curve
        and direct, and `rate` is that distance per unit of time. All are corrected for noise. `size` is centroid size,
        and `size_ratio` that over the first. Each has a 95% interval, as `rate_low` and `rate_high`.

    Examples
    --------
    >>> found = st.growth(st.trajectories(st.read(source="rats"), scale="log"))
    >>> round(found["from_start"][-1].item(), 2)
    0.19
    """
    require(model, Kind.TRAJECTORIES)
    curves = Curves(model)
    if curves.timeline.one_time:
        raise InputError("The study has one time only, so there is no growth to follow.")
    return growth_of(curves)
