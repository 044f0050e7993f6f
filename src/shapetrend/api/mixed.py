"""The verbs of the mixed-effects model of curved change."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from shapetrend.api.arguments import require, warn_of
from shapetrend.data.dataset import reprojected
from shapetrend.settings.time import TimeSettings
from shapetrend.settings.trajectories import TrajectorySettings
from shapetrend.study.formula.groups import group_by_header
from shapetrend.study.mixed import shapes
from shapetrend.study.mixed.fitting import fit_curves
from shapetrend.study.mixed.model import Curves


def trajectories(
    data: xr.Dataset,
    formula: str | None = None,
    scale: str = TimeSettings.scale,
    origin: str = TimeSettings.origin,
    knots: str | int | Sequence[Any] = TrajectorySettings.knots,
    robust: bool = TrajectorySettings.robust,
) -> xr.Dataset:
    """Fit curved change to all visits at once: each group's `curves` (group, time, landmark, axis).

    `formula` names the effects, as in `group + sex`. `share` divides the variance, and `residual` is each visit's
    distance from its subject's curve. Gross outliers get a `weight` below one, unless `robust` is false.
    `compare`, `locate`, `bands`, `predict`, `shape_at` and `plot` take the result.
    """
    require(data, "points", "read")
    options = TrajectorySettings.of(
        {"knots": knots, "robust": robust} | ({} if formula is None else {"formula": formula})
    )
    return warn_of(fit_curves(reprojected(data), TimeSettings.of({"scale": scale, "origin": origin}), options))


def shape_at(
    model: xr.Dataset, at: Any, group: str | None = None, subject: str | None = None, **covariates: Any
) -> xr.Dataset:
    """The model's pre-shapes at the times `at`: `points` (time, landmark, axis), and which lie `outside` the data.

    They are those of a subject, or else of a group and covariate values, averaged over what is not given.
    The header of the group column works as a keyword too.
    """
    require(model, "nodes", "trajectories")
    group, covariates = group_by_header(model, group, covariates)
    group, subject = (None if name is None else str(name) for name in (group, subject))
    return warn_of(shapes.shape_at(Curves(model), listed(at), group, subject, covariates))


def listed(at: Any) -> list[Any]:
    """One time or several, as numbers or ISO dates."""
    times = np.atleast_1d(at)
    return (np.datetime_as_string(times, "auto") if times.dtype.kind == "M" else times).tolist()
