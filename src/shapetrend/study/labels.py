"""What every dataset of a study carries along, and how to read it."""

import json
import re
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.data.timeline import Timeline
from shapetrend.errors import InputError, some
from shapetrend.geometry import SPACES, Manifold
from shapetrend.schema import Settings
from shapetrend.trends import METRICS, TrendMetric

TREND = ("end", "landmark", "axis")
_CARRIED = ("space", "synthetic", "timeline")


def labelled(source: xr.Dataset, variables: dict[str, Any], coords: dict[str, Any], **attrs: Any) -> xr.Dataset:
    """A new dataset with the landmarks, the axes and the study-wide attributes of `source`."""
    dataset = xr.Dataset(variables, coords, {key: source.attrs[key] for key in _CARRIED if key in source.attrs} | attrs)
    return dataset.assign_coords(
        {dim: source[dim].values for dim in TREND if dim in dataset.dims and dim in source.coords}
    )


def text(values: Iterable[object]) -> np.ndarray:
    """Labels as an array that NetCDF stores as text, even when there are none."""
    return np.array(list(values), dtype=str)


def manifold_of(dataset: xr.Dataset) -> Manifold:
    return SPACES[dataset.attrs["space"]]


def metric_of(dataset: xr.Dataset, name: str, settings: Settings) -> TrendMetric:
    """The metric `name`, with the study's settings of the same name if it has any."""
    return METRICS[name](manifold_of(dataset), **settings.get(name, {}))


def timeline_of(dataset: xr.Dataset) -> Timeline:
    return Timeline.from_json(dataset.attrs["timeline"])


def warnings_of(*datasets: xr.Dataset) -> list[str]:
    return list(dict.fromkeys(text for one in datasets for text in json.loads(one.attrs.get("warnings", "[]"))))


def warn_of(dataset: xr.Dataset) -> xr.Dataset:
    """Raise a dataset's warnings as Python's, at the caller of the API."""
    for warning in warnings_of(dataset):
        warnings.warn(warning, stacklevel=3)
    return dataset


def l2_of(dataset: xr.Dataset) -> Settings:
    """The `l2` settings that means or a model were made with."""
    return json.loads(dataset.attrs["l2"])


def group_sizes(trends: xr.Dataset) -> dict[str, int]:
    """The fitted subjects of each group, with the groups in natural order."""
    names, counts = np.unique(trends["group"].values, return_counts=True)
    return dict(sorted(zip(names.tolist(), counts.tolist(), strict=True), key=lambda item: natural_key(item[0])))


def members(trends: xr.Dataset, *groups: str) -> Array:
    """The trends (N, 2, k, m) of the groups, one group after another."""
    return np.concatenate([trends["endpoints"].values[trends["group"].values == group] for group in groups])


def observations_of(trends: xr.Dataset, subjects: Iterable[str]) -> list[xr.Dataset]:
    """Each subject's `row` in the data and `unit_time`. They are found by name, as a user may select subjects."""
    observations = trends[["row", "unit_time"]]
    places = pd.Series(observations["observed"].values).groupby(observations["observed"].values).indices
    return [observations.isel(observation=places[subject]) for subject in subjects]


def require_figure_names(options: Settings, landmarks: Iterable[str], groups: Iterable[str]) -> None:
    """Refuse `figures` settings that name a landmark or a group which the study lacks."""
    named = [("zoom", options["zoom"], list(landmarks))] if "zoom" in options else []
    named += [("groups", group, list(groups)) for group in options["groups"]]
    problems = [
        f"'figures.{key}' names '{name}', which the study lacks. Use one of {some(known)}, in quotes."
        for key, name, known in named
        if str(name) not in known
    ]
    if problems:
        raise InputError(*problems)


def kind_of(dataset: xr.Dataset) -> str:
    """What an observation is, in words that follow "observations"."""
    if dataset.attrs["space"] == "sphere":
        return "on the sphere"
    points = "vertices" if "faces" in dataset else "landmarks"
    return f"of {dataset.sizes['landmark']:,} {points} in {dataset.sizes['axis']}D"


def natural_key(name: str) -> tuple[list[object], str]:
    """Sorts 'g2' before 'g10'."""
    parts = re.split(r"([0-9]{1,30})", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def unit(trends: xr.Dataset) -> float:
    """The length in the data's units that a shape distance of one stands for."""
    return 1.0 if trends.attrs["space"] == "sphere" else float(trends["mean_size"])
