"""All that is known of the subjects before any fit."""

import json
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.data.kinds import Kind
from shapetrend.study.datasets import labelled, string_array
from shapetrend.study.geodesic.series import Series
from shapetrend.words import quoted_list

LEFT_OUT = {
    "one visit": "Left out for having one visit: {}.",
    "short series": (
        "Left out of the geodesic model as short series: {}. Stretched over the time window, their trends grow so long "
        "that two endpoints no longer determine them. Set 'time.window' to subject or to a shorter [from, to]."
    ),
    "no geodesic": (
        "Left out of the geodesic model, as no geodesic could be fitted: {}. Their visits lie too far apart. "
        "Look for mirrored, mislabelled or collinear landmarks."
    ),
}


def subject_labels(data: xr.Dataset, series: Series, statuses: Sequence[str] = ()) -> xr.Dataset:
    """The groups, visits and covariates of the subjects that can be fitted, and the names of those left out.

    `statuses` say why each of the series' subjects is left out, and are empty for the others.
    """
    names, groups = data["subject"].values, data["group"].values
    status = np.where(series.visits == 1, "one visit", "").astype(object)
    if len(statuses):
        status[series.visits > 1] = statuses
        series = series.without(np.array(statuses) != "")
    out = status != ""
    absent = series.first_rows[out]
    variables = {
        "visits": ("subject", series.visits[~out]),
        "observations": ("subject", np.diff(series.starts)),
        "row": ("observation", series.rows),
        "unit_time": ("observation", series.times),
        **_covariates(data, series),
    }
    coords = {
        "subject": string_array(names[series.fitted]),
        "group": ("subject", string_array(groups[series.fitted])),
        "observed": ("observation", string_array(names[series.rows])),
        "covariate": string_array(data["covariate"].values),
        "left_out": string_array(names[absent]),
        "left_out_group": ("left_out", string_array(groups[absent])),
        "left_out_visits": ("left_out", series.visits[out]),
        "left_out_status": ("left_out", string_array(status[out])),
    }
    if "cluster" in data.coords:
        coords["cluster"] = "subject", string_array(data["cluster"].values[series.fitted])
    warnings = [
        warning.format(quoted_list(names[series.first_rows[status == cause]]))
        for cause, warning in LEFT_OUT.items()
        if cause in status
    ]
    if series.timeline.scale == "visit" and len(series.timeline.visits) > 2 * series.visits.max():
        warnings.append(
            f"'time.scale: visit' ranks the study's {len(series.timeline.visits)} distinct times, though no subject "
            f"has over {series.visits.max()} visits. To space visits equally, give their numbers as the time."
        )
    if data.attrs["space"] == "sphere" and "landmark" in map(str.lower, data["covariate"].values):
        warnings.append("Under 'space: sphere' each row is a point, and 'landmark' is ignored. Shapes need 'kendall'.")
    return labelled(
        data, Kind.TRENDS, variables, coords, timeline=series.timeline.to_json(), warnings=json.dumps(warnings)
    )


def observations_of(trends: xr.Dataset, subjects: Iterable[str]) -> list[xr.Dataset]:
    """Each subject's `row` in the data and `unit_time`. They are found by name, as a user may select subjects."""
    observations = trends[["row", "unit_time"]]
    places = pd.Series(observations["observed"].values).groupby(observations["observed"].values).indices
    return [observations.isel(observation=places[subject]) for subject in subjects]


def _covariates(data: xr.Dataset, series: Series) -> dict[str, tuple]:
    """Each subject's first value that is not empty, and whether it has another. Log size is averaged."""
    table = data["covariates"].values[series.rows]
    given, subject = table != "", np.repeat(np.arange(len(series.fitted)), np.diff(series.starts))
    positions = np.where(given, np.arange(len(table))[:, None], len(table))
    first = np.minimum(np.minimum.reduceat(positions, series.starts[:-1]), series.starts[1:, None] - 1)
    values = np.take_along_axis(table, first, axis=0)
    varies = np.logical_or.reduceat(given & (table != values[subject]), series.starts[:-1])
    if data.attrs.get("size_as") == "covariate":
        values, column = values.astype(object), data["covariate"].values == "log_size"
        means = np.bincount(subject, np.log(data["size"].values[series.rows])) / np.diff(series.starts)
        values[:, column], varies[:, column] = means.astype(str)[:, None], False
    dims = ("subject", "covariate")
    return {"covariates": (dims, values.astype(str)), "covariate_varies": (dims, varies)}
