"""Make the labelled dataset that a step gives."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from shapetrend.arrays import Array, Indices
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


def read_rows(data: xr.Dataset, rows: Indices) -> Array:
    """The points of some rows. A stored dataset reads runs of rows far quicker than a list of them."""
    points = data["points"].variable
    runs = [points[run[0] : run[-1] + 1].values for run in np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)]
    return runs[0] if len(runs) == 1 else np.concatenate(runs)
