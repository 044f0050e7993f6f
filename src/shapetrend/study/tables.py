"""What the tables of both models share."""

from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.data.safe_output import write_csv
from shapetrend.study import pairs


def write_table(table: pd.DataFrame, target: str | Path | TextIO, source: xr.Dataset) -> None:
    """Write a CSV file. If `source` is synthetic, a last column says so."""
    write_csv(table.assign(data="synthetic") if source.attrs["synthetic"] else table, target)


def with_units(table: pd.DataFrame, source: xr.Dataset, names: tuple[str, ...] = ("units", "frame")) -> pd.DataFrame:
    """Add the unit and the frame as columns, where the data state them."""
    return table.assign(**{name: source.attrs[name] for name in names if source.attrs.get(name)})


def map_table(maps: xr.Dataset) -> pd.DataFrame:
    """Where each pair differs. The geodesic model's maps have a metric too."""
    metric = ["metric"] if "metric" in maps.dims else []
    columns = [*metric, *pairs.COLUMNS, "aspect", "landmark", "distance", "f", "p_fwe"]
    return with_units(frame_of(maps, columns, [*metric, "pair", "aspect", "landmark"]), maps, ("units",))


def coordinate_table(points: xr.DataArray, suffix: str = "") -> pd.DataFrame:
    """Points (..., landmark, axis) as a long table, with a column for each label and each axis."""
    dims = [str(dim) for dim in points.dims[:-1]]
    labels = [str(name) for dim in dims for name, coord in points.coords.items() if coord.dims == (dim,)]
    table = frame_of(points.isel(axis=0).to_dataset(name="_"), labels, dims)
    axes = [f"{axis}{suffix}" for axis in points["axis"].values]
    return table.join(pd.DataFrame(points.values.reshape(len(table), len(axes)), columns=axes))


def frame_of(dataset: xr.Dataset, columns: list[str], dims: list[str] | None = None) -> pd.DataFrame:
    """Variables as columns, with a row for each cell of `dims`, which default to those of the first."""
    sizes = {dim: dataset.sizes[dim] for dim in dims or dataset[columns[0]].dims}
    return pd.DataFrame({name: dataset[name].variable.set_dims(sizes).values.ravel() for name in columns})


def shape_table(shapes: xr.DataArray, source: xr.Dataset) -> pd.DataFrame:
    """Shapes as a long table. Points of the sphere also get their latitude and longitude."""
    table = coordinate_table(shapes)
    if source.attrs["space"] != "sphere":
        return with_units(table, source)
    x, y, z = (table[axis] for axis in "xyz")
    return table.assign(lat=np.degrees(np.arctan2(z, np.hypot(x, y))), lon=np.degrees(np.arctan2(y, x)))


def prediction_table(predicted: xr.Dataset) -> pd.DataFrame:
    """Either model's predicted shapes. The trajectories' have a radius."""
    table = shape_table(predicted["points"], predicted)
    for name in ("radius", "outside"):
        if name in predicted:
            table[name] = np.repeat(predicted[name].values.ravel(), predicted.sizes["landmark"])
    return table
