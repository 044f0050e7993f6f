"""Make the labelled dataset that a step gives."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from shapetrend.data.kinds import Kind, marked

POINT = ("landmark", "axis")
TREND = ("end", *POINT)
_CARRIED = (
    "space",
    "synthetic",
    "timeline",
    "units",
    "frame",
    "size_as",
    "time_name",
    "time_unit",
    "group_name",
    "cluster_name",
    "component",
)


def labelled(
    source: xr.Dataset, kind: Kind, variables: dict[str, Any], coords: dict[str, Any], /, **attrs: Any
) -> xr.Dataset:
    """A new dataset with the landmarks, the axes and the study-wide attributes of `source`."""
    carried = {key: source.attrs[key] for key in _CARRIED if key in source.attrs}
    dataset = marked(xr.Dataset(variables, coords, carried | attrs), kind)
    return dataset.assign_coords(
        {dim: source[dim].values for dim in TREND if dim in dataset.dims and dim in source.coords}
    )


def string_array(values: Iterable[object]) -> np.ndarray:
    """Labels as an array that NetCDF stores as text, even when there are none."""
    return np.array(list(values), dtype=str)
