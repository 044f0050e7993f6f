"""Which of the two models a study's data allow."""

import contextlib
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.errors import GeometryError, InputError, NotApplicableError


def has_series(data: xr.Dataset) -> bool:
    """Whether some subject was seen at two times, as a geodesic needs."""
    return bool(pd.Series(data["time"].values).groupby(data["subject"].values).nunique().max() > 1)


def require_series(data: xr.Dataset) -> xr.Dataset:
    if np.ptp(data["time"].values) == 0:
        raise NotApplicableError("The study has one time only, so there are no geodesics to fit.")
    if not has_series(data):
        raise NotApplicableError(
            "No subject was seen at two different times, so there are no geodesics to fit, and only the trajectories "
            "can use these data. If subjects were seen again, check the subject and time columns ('data.columns')."
        )
    return data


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


@contextlib.contextmanager
def or_skipped() -> Iterator[None]:
    """The trajectories are on by default, so where they fail, the rest of a study goes on."""
    try:
        yield
    except (GeometryError, np.linalg.LinAlgError, MemoryError) as error:
        cause = "They need more memory than there is" if isinstance(error, MemoryError) else str(error).rstrip(".")
        raise NotApplicableError(f"The trajectories could not be computed. {cause}.") from None
