"""Which of the two models a study's data allow."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.errors import GeometryError, InputError, NotApplicableError
from shapetrend.settings.base import enabled
from shapetrend.settings.study import StudySettings
from shapetrend.settings.trajectories import TrajectorySettings


def has_series(data: xr.Dataset) -> bool:
    """Whether some subject was seen at two times, as a geodesic needs."""
    return bool(pd.Series(data["time"].values).groupby(data["subject"].values).nunique().max() > 1)


def require_series(data: xr.Dataset) -> xr.Dataset:
    if not has_series(data):
        raise NotApplicableError(
            "No subject was seen at two different times, so there are no geodesics to fit, and only the trajectories "
            "can use these data. If subjects were seen again, check the subject and time columns ('data.columns')."
        )
    return data


def trajectory_options(data: xr.Dataset, settings: StudySettings) -> TrajectorySettings:
    """The settings of the trajectories. They take over `covariates.formula` where the geodesic model cannot use it."""
    options = enabled(settings.trajectories)
    if options.formula is None and settings.covariates and only_for_trajectories(settings.covariates.formula, data):
        return replace(options, formula=settings.covariates.formula)
    return options


def only_for_trajectories(formula: str, data: xr.Dataset) -> bool:
    """Whether the data have no series, or the formula has a covariate that changes within a subject."""
    from shapetrend.study.formula_syntax import Formula

    names = {name.lower() for name in Formula.read(formula, "'covariates.formula'").variables} - {
        "log_size"
    }  # the geodesic model averages that
    cells = data["covariates"].values[:, [name.lower() in names for name in data["covariate"].values]]
    table = pd.DataFrame(cells).where(cells != "")
    return not has_series(data) or bool((table.groupby(data["subject"].values).nunique() > 1).any(axis=None))


def require_some_model(geodesic: str | None, trajectories: str | None, on: bool) -> None:
    """Refuse a study for which each model has a reason not to run."""
    if geodesic and (trajectories or not on):
        raise InputError(geodesic, trajectories or "'trajectories: false' turns that model off. Remove the line.")


def first_visits(data: xr.Dataset) -> xr.Dataset:
    """The labels of each subject's first row."""
    return data[["size"]].isel(observation=np.sort(np.unique(data["subject"].values, return_index=True)[1]))


def without_trends(data: xr.Dataset) -> xr.Dataset:
    """What stands for the trends in the tables of subjects and observations, where all have one visit."""
    first, none = first_visits(data), np.empty(0, int)
    variables = dict.fromkeys(["visits", "r2", "status", "group"], ("subject", none))
    variables |= {"residual": ("observation", none * 1.0), "row": ("observation", none)}
    coords = {
        "subject": none,
        "left_out": first["subject"].values,
        "left_out_group": ("left_out", first["group"].values),
    }
    return xr.Dataset(variables, coords, data.attrs)


def predicting_model(asked: str | None, geodesic: bool, trajectories: bool) -> str:
    """The model that predicts, given which of the two ran."""
    ran = {"geodesic": geodesic, "trajectories": trajectories}
    chosen = asked or ("geodesic" if geodesic else "trajectories")
    if chosen not in ran:
        raise InputError(f"'model' cannot be {asked!r}. Use geodesic or trajectories.")
    if not ran[chosen]:
        raise InputError(
            f"The study has no model '{chosen}' to predict from. Run it with that model on, or use the other."
        )
    return chosen


def leave_to_trajectories(formula: str, data: xr.Dataset) -> None:
    if only_for_trajectories(formula, require_series(data)):
        raise NotApplicableError(
            "A covariate of 'covariates.formula' changes between visits, which only the trajectories can model. "
            "They use that formula unless they have their own, and the geodesic model runs without covariates."
        )


@contextlib.contextmanager
def or_skipped() -> Iterator[None]:
    """The trajectories are on by default, so where they fail, the rest of a study goes on."""
    try:
        yield
    except (GeometryError, np.linalg.LinAlgError, MemoryError) as error:
        cause = "They need more memory than there is" if isinstance(error, MemoryError) else str(error).rstrip(".")
        raise NotApplicableError(f"The trajectories could not be computed. {cause}.") from None
