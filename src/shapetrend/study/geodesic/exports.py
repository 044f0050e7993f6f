"""The mean shapes, bands and maps of the geodesic model in the data's own units, as tables and as meshes."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.study.attributes import length_scale, manifold_of, timeline_of
from shapetrend.study.datasets import string_array
from shapetrend.study.exports import Meshes, write_meshes
from shapetrend.study.geodesic.bands import export_times
from shapetrend.study.geodesic.tables import map_table
from shapetrend.study.groups import members
from shapetrend.study.results import Results
from shapetrend.study.tables import coordinate_table, shape_table, with_units, write_table
from shapetrend.study.timeline import format_date

_MOST_PREPARED = 10**7  # coordinates; more are read from the stored dataset


def export(results: Results, folder: Path) -> None:
    """Fill `folder` with everything that the study has."""
    trends, times = results.trends, export_times(results.trends, results.settings)
    folder.mkdir(parents=True, exist_ok=True)
    position = trends["position"].values if "position" in trends else 0  # so that meshes open where the data do
    shapes = shapes_at(trends, results.means, times) + position
    tables = {"mean_shapes": shape_table(shapes, trends)}
    meshes: Meshes = {
        f"mean {row.metric.item()} {row.group.item()} {row.time.item()}": (row.values, {})
        for row in (shapes[index] for index in np.ndindex(shapes.shape[:3]))
    }
    if results.bands is not None:
        tables["bands"] = with_units(_band_table(shapes, results.bands, trends, times), trends)
    if results.covariates is not None:
        tables["covariate_shapes"] = shape_table(shapes_at(trends, results.covariates, times) + position, trends)
    if results.maps is not None:
        tables["difference_map"] = with_units(map_table(results.maps), trends, ("units",))
        meshes |= _map_meshes(trends, results.maps, position) if "faces" in trends else {}
    data = results.data
    if ("estimated" in data or "semilandmark" in data) and data["points"].size <= _MOST_PREPARED:
        tables["prepared_landmarks"] = _prepared_table(data)
    for name, table in tables.items():
        write_table(table, folder / f"{name}.csv", trends)
    write_meshes(meshes, folder, trends)


def shapes_at(trends: xr.Dataset, means: xr.Dataset, times: Array) -> xr.DataArray:
    """The points of `endpoints` (..., end, landmark, axis) at elapsed times, in the data's units."""
    timeline, ends = timeline_of(trends), means["endpoints"]
    points = manifold_of(trends).sample(ends.values, timeline.to_unit(times)) * length_scale(trends)
    coords = {name: coord for name, coord in ends.coords.items() if name != "end"}
    labels = string_array(map(timeline.label, times))
    return xr.DataArray(points, coords | {"time": labels}, [*ends.dims[:-3], "time", "landmark", "axis"])


def _prepared_table(data: xr.Dataset) -> pd.DataFrame:
    """Every observation's centred points, and which of them were estimated or slid."""
    points = data["points"] * (data["size"] if data.attrs["space"] == "kendall" else 1)
    table = coordinate_table(points)
    if data.attrs["time_kind"] == "date":
        table["time"] = table["time"].map(format_date)
    if "estimated" in data:
        table["estimated"] = data["estimated"].values.ravel().astype(bool)
    if "semilandmark" in data:
        table["semilandmark"] = np.tile(data["semilandmark"].values, len(points))
    return with_units(table, data)


def _band_table(shapes: xr.DataArray, bands: xr.Dataset, trends: xr.Dataset, times: Array) -> pd.DataFrame:
    centre = shapes.sel(group=bands["group"].values)
    widths = bands["half_width"].sel(unit_time=timeline_of(trends).to_unit(times), method="nearest").values
    low, high = (
        coordinate_table(centre + sign * length_scale(trends) * widths, end)
        for sign, end in ((-1, "_low"), (1, "_high"))
    )
    return low.join(high.filter(like="_high"))


def _map_meshes(trends: xr.Dataset, maps: xr.Dataset, position: Array | int) -> Meshes:
    """Each pair's average baseline shape, with its maps as point data."""
    meshes = {}
    for i, j in np.ndindex(maps["f"].shape[:2]):
        one = maps.isel(metric=i, pair=j)
        a, b = one["group_a"].item(), one["group_b"].item()
        values = {
            f"{aspect}_{name}": one[name].sel(aspect=aspect).values
            for aspect in maps["aspect"].values
            for name in maps.data_vars
        }
        shape = manifold_of(trends).rough_mean(members(trends, a, b)[:, 0]) * length_scale(trends) + position
        meshes[f"map {one['metric'].item()} {a} vs {b}"] = (shape, values)
    return meshes
