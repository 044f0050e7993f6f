"""The curves, bands and maps of the mixed-effects model in the data's own units, as tables and as meshes."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.settings.study import StudySettings
from shapetrend.study.attributes import length_scale, timeline_of
from shapetrend.study.datasets import string_array
from shapetrend.study.exports import Meshes, write_meshes
from shapetrend.study.mixed.model import POINT
from shapetrend.study.mixed.shapes import group_curves
from shapetrend.study.mixed.tables import change_map_table, map_table, when_table
from shapetrend.study.results import Results
from shapetrend.study.tables import coordinate_table, shape_table, with_units, write_table


def export_curves(results: Results, folder: Path) -> None:
    """Add them to `folder`, if the study has the model."""
    if (model := results.trajectories) is None:
        return
    times, dense = _export_times(model, results.settings), "faces" in model
    shapes = _in_units(model, group_curves(model, timeline_of(model).to_unit(times)), model["group"].values, times)
    outside = (times < model["first_time"].values[:, None] - 1e-9) | (times > model["last_time"].values[:, None] + 1e-9)
    tables = {"shapes": shape_table(shapes, model).assign(outside=np.repeat(outside.ravel(), model.sizes["landmark"]))}
    meshes: Meshes = {
        f"trajectory {one.group.item()} {one.time.item()}": (one.values, {})
        for one in (shapes[index] for index in np.ndindex(shapes.shape[:2]))
    }
    if (bands := results.trajectory_bands) is not None:
        tables["bands"] = _band_table(model, bands.isel(time=[0, 5, 10]) if dense else bands)
    if (tests := results.trajectory_tests) is not None and tests.sizes["pair"]:
        tables["when"] = when_table(tests)
    if (maps := results.trajectory_maps) is not None:
        tables["map"] = with_units(map_table(maps), model, ("units",))
        meshes |= _map_meshes(model, maps) if dense else {}
    if (changes := results.change_maps) is not None:
        tables["change_map"] = with_units(change_map_table(changes), model, ("units",))
    for name, table in tables.items():
        if dense:  # a mesh's tables take seconds to write with every digit
            table = table.astype(dict.fromkeys(table.select_dtypes(float), np.float32))
        write_table(table, folder / f"trajectory_{name}.csv", model)
    write_meshes(meshes, folder, model)


def _in_units(model: xr.Dataset, points: Array, groups: np.ndarray, elapsed: Array) -> xr.DataArray:
    coords = {"group": groups, "time": string_array(map(timeline_of(model).label, elapsed))}
    coords |= {dim: model[dim].values for dim in POINT}
    return xr.DataArray(points * length_scale(model) + _position(model), coords, ("group", "time", *POINT))


def _position(model: xr.Dataset) -> Array | int:
    return model["position"].values if "position" in model else 0


def _band_table(model: xr.Dataset, bands: xr.Dataset) -> pd.DataFrame:
    centre, width, groups, times = (bands[name].values for name in ("centre", "half_width", "group", "time"))
    low = coordinate_table(_in_units(model, centre - width, groups, times), "_low")
    high = coordinate_table(_in_units(model, centre + width, groups, times), "_high")
    return with_units(low.join(high.filter(like="_high"))[np.isfinite(low["x_low"])], model)


def _map_meshes(model: xr.Dataset, maps: xr.Dataset) -> Meshes:
    """Each pair's average shape when they first meet, with its maps as point data."""
    meshes = {}
    for one in (maps.isel(pair=place) for place in range(maps.sizes["pair"])):
        a, b = one["group_a"].item(), one["group_b"].item()
        start = model["curves"].sel(group=[a, b]).sel(time=float(one["shared_from"]), method="nearest")
        values = {
            f"{aspect}_{name}": one[name].sel(aspect=aspect).values
            for aspect in one["aspect"].values
            for name in ("distance", "f", "p_fwe")
        }
        meshes[f"trajectory map {a} vs {b}"] = (
            start.mean("group").values * length_scale(model) + _position(model),
            values,
        )
    return meshes


def _export_times(model: xr.Dataset, settings: StudySettings) -> np.ndarray:
    """The elapsed times of `export.times`, or else the study's start, middle and end."""
    timeline, given = timeline_of(model), settings.export.times
    if given is None:
        return timeline.ticks()
    if settings.time.window == "subject":  # they are shares of a series
        return timeline.from_unit(np.unique(np.array(given, float)))
    return np.unique(timeline.parse(given, "export.times"))
