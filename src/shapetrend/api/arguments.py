"""What the API's functions share: their keywords become settings, and their datasets are checked.

A keyword's default is its field's. `**unknown` takes a misspelt one to the message that suggests the nearest key.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import fields
from datetime import date
from typing import Any

import numpy as np
import xarray as xr

from shapetrend.arrays import prime_allocator
from shapetrend.data.kinds import Kind, kind_of
from shapetrend.errors import InputError
from shapetrend.settings.base import Settings
from shapetrend.study.attributes import warnings_of
from shapetrend.study.groups import group_sizes

Names = str | Sequence[str]

_MADE_BY = {
    Kind.DATA: "read",
    Kind.TRENDS: "fit",
    Kind.MEANS: "mean",
    Kind.REGRESSION: "regress",
    Kind.TREND: "trend_at",
    Kind.TRAJECTORIES: "trajectories",
    Kind.SHAPES: "shape_at",
    Kind.TESTS: "compare",
    Kind.MAPS: "locate",
    Kind.BANDS: "bands",
    Kind.PREDICTION: "predict",
    Kind.ASYMMETRY: "asymmetry",
    Kind.REPLICATES: "replicates",
}
# For each kind that a function takes, an array that a selection from it must keep, with its dimensions.
_WHOLE = {
    Kind.DATA: ("points", 3),
    Kind.TRENDS: ("endpoints", 4),
    Kind.MEANS: ("endpoints", 5),
    Kind.REGRESSION: ("coefficients", 5),
    Kind.TRAJECTORIES: ("nodes", 3),
}
_INSTEAD = {
    (Kind.TRAJECTORIES, Kind.REGRESSION): "For the trajectories' shapes, use shape_at().",
    (Kind.TRAJECTORIES, Kind.TRENDS): "The trajectories hold their own mean curves, and take a formula themselves.",
    (Kind.REGRESSION, Kind.TRAJECTORIES): "For that model's trends, use trend_at().",
}


def keys_among(arguments: Mapping[str, Any], block: type[Settings]) -> dict[str, Any]:
    """Those of a function's `locals()` that are keys of the block and have a value, and its `unknown` keywords."""
    given = {key.name: arguments[key.name] for key in fields(block) if arguments.get(key.name) is not None}
    return given | arguments["unknown"]


def listed(at: Any) -> list[Any]:
    """One time or several, as numbers or ISO dates."""
    times = np.atleast_1d(at)
    times = np.datetime_as_string(times, "auto") if times.dtype.kind == "M" else times
    return [time.isoformat() if isinstance(time, date) else time for time in times.tolist()]


def label(name: object) -> str | None:
    """A group or subject as text. It may be given as the number that it is in the user's table."""
    return None if name is None else str(name)


def warn_of(dataset: xr.Dataset) -> xr.Dataset:
    """Raise a dataset's warnings as Python's, at the caller of the API."""
    for warning in warnings_of(dataset):
        warnings.warn(warning, stacklevel=3)
    return dataset


def warn_of_unused(whose: str, **given: bool) -> None:
    """Say which of the options were `given`, though they do not apply to what was passed."""
    for option in filter(given.get, given):
        warnings.warn(f"'{option}' does not apply to {whose}, and is ignored.", stacklevel=3)


def require(dataset: object, *kinds: Kind) -> Kind:
    """Which of the kinds a dataset is. Every function that computes starts here."""
    prime_allocator()
    kind = kind_of(dataset)
    wanted = " or ".join(f"shapetrend.{_MADE_BY[kind]}()" for kind in kinds)
    if kind is None or kind not in kinds:
        actual = f", but that of {_MADE_BY[kind]}()" if kind in _MADE_BY else ""
        remedy = _INSTEAD.get((kind or Kind.OTHER, kinds[0]), "Pass that result.")
        raise InputError(f"This is not the result of {wanted}{actual}. {remedy}")
    assert isinstance(dataset, xr.Dataset)
    variable, dimensions = _WHOLE[kind]
    if variable not in dataset or dataset[variable].ndim != dimensions:
        raise InputError(
            f"This is not the result of {wanted}, but only a part of it: '{variable}' needs {dimensions} dimensions. "
            "Select with a list, as in sel(group=['a']), which keeps them."
        )
    return kind


def require_means_of(trends: xr.Dataset, means: xr.Dataset) -> None:
    require(trends, Kind.TRENDS)
    if kind_of(means) is not Kind.MEANS:
        require(means, Kind.MEANS)
    same = means.attrs["timeline"] == trends.attrs["timeline"] and means["landmark"].equals(trends["landmark"])
    if not same or means["endpoints"].ndim != 5 or means["subjects"].to_series().to_dict() != group_sizes(trends):
        raise InputError("These are not the whole means of these trends. Pass the result of mean(trends).")
