"""The one place that decodes what a dataset of a study carries in its attributes."""

import json
from collections.abc import Hashable, Mapping
from typing import Any

import xarray as xr

from shapetrend.data.units import split_time_unit
from shapetrend.geometry import SPACES, Manifold
from shapetrend.settings.study import StudySettings
from shapetrend.study.timeline import Timeline
from shapetrend.trends import METRICS, TrendMetric


def manifold_of(dataset: xr.Dataset) -> Manifold:
    return SPACES[dataset.attrs["space"]]


def metric_of(dataset: xr.Dataset, name: str, settings: StudySettings) -> TrendMetric:
    """The metric `name`, with the study's settings of the same name if it has any."""
    own = getattr(settings, name, None)
    return METRICS[name](manifold_of(dataset), **({} if own is None else own.plain()))


def timeline_of(dataset: xr.Dataset) -> Timeline:
    return Timeline.from_json(dataset.attrs["timeline"])


def time_unit(attrs: Mapping[Hashable, Any], timeline: Timeline) -> str:
    """As it was set or as the time's header states it, or "". Dates count in days."""
    if timeline.dates:
        return "days"
    return attrs.get("time_unit") or split_time_unit(attrs.get("time_name", ""))[1]


def warnings_of(*datasets: xr.Dataset) -> list[str]:
    return list(dict.fromkeys(text for one in datasets for text in json.loads(one.attrs.get("warnings", "[]"))))


def made_with(dataset: xr.Dataset) -> StudySettings:
    """The metrics' settings that means or a model were made with."""
    return StudySettings.of({"l2": json.loads(dataset.attrs["l2"])})


def observations_in_words(dataset: xr.Dataset) -> str:
    """What an observation is, in words that follow "observations"."""
    if dataset.attrs["space"] == "sphere":
        return "on the sphere"
    points = "vertices" if "faces" in dataset else "landmarks"
    return f"of {dataset.sizes['landmark']:,} {points} in {dataset.sizes['axis']}D"


def distance_name(dataset: xr.Dataset) -> str:
    """What the distance between two observations is called, with its unit if it has one."""
    if dataset.attrs["space"] == "form":
        return "Size-and-shape distance" + (f" ({units})" if (units := dataset.attrs.get("units")) else "")
    return "Arc (radians)" if dataset.attrs["space"] == "sphere" else "Procrustes distance"


def length_scale(trends: xr.Dataset) -> float:
    """The length in the data's units that a distance of one stands for. Forms are in those units already."""
    return float(trends["mean_size"]) if trends.attrs["space"] == "kendall" else 1.0
