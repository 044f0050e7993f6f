"""The curves, bands and maps of the trajectories in the data's own units."""

from pathlib import Path

import numpy as np
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.study.attributes import timeline_of
from shapetrend.study.datasets import POINT, string_array
from shapetrend.study.exports import Exports
from shapetrend.study.mixed.bands import export_times
from shapetrend.study.mixed.shapes import group_curves
from shapetrend.study.mixed.tables import change_map_table, when_table
from shapetrend.study.results import Results
from shapetrend.study.tables import map_table, shape_table


def export_curves(results: Results, folder: Path) -> None:
    """Add them to `folder`, if the study has the model."""
    if (model := results.trajectories) is None:
        return
    timeline = timeline_of(model)
    asked = export_times(model, results.settings)
    times = asked if len(asked) else timeline.ticks()
    exports = Exports(model)
    shapes = _labelled(exports, group_curves(model, timeline.to_unit(times)), model["group"].values, times)
    outside = (times < model["first_time"].values[:, None] - 1e-9) | (times > model["last_time"].values[:, None] + 1e-9)
    flags = np.repeat(outside.ravel(), model.sizes["landmark"])
    exports.tables["trajectory_shapes"] = shape_table(shapes, model).assign(outside=flags)
    exports.add_shape_meshes("trajectory", shapes)
    if (bands := results.trajectory_bands) is not None:
        if "faces" in model:  # the whole grid would make a mesh's table very long
            shown = np.isclose(bands["unit_time"].values[:, None], [0, 0.5, 1, *timeline.to_unit(asked)])
            bands = bands.isel(time=shown.any(axis=1))
        centre = _labelled(exports, bands["centre"].values, bands["group"].values, bands["time"].values)
        exports.tables["trajectory_bands"] = exports.band_table(centre, bands["half_width"].values)
    if (tests := results.trajectory_tests) is not None and tests.sizes["pair"] and "when_p_fwe" in tests:
        exports.tables["trajectory_when"] = when_table(tests)
    if (maps := results.trajectory_maps) is not None:
        exports.tables["trajectory_map"] = map_table(maps)
        if "faces" in model:
            _add_map_meshes(exports, maps)
    if (changes := results.change_maps) is not None:
        exports.tables["trajectory_change_map"] = change_map_table(changes)
    if "faces" in model:  # a mesh's tables take seconds to write with every digit
        for name, table in exports.tables.items():
            exports.tables[name] = table.astype(dict.fromkeys(table.select_dtypes(float), np.float32))
    exports.write(folder)


def _labelled(exports: Exports, points: Array, groups: np.ndarray, elapsed: Array) -> xr.DataArray:
    model = exports.source
    coords = {"group": groups, "time": string_array(map(timeline_of(model).label, elapsed))}
    coords |= {dim: model[dim].values for dim in POINT}
    return xr.DataArray(exports.in_data_units(points), coords, ("group", "time", *POINT))


def _add_map_meshes(exports: Exports, maps: xr.Dataset) -> None:
    """On each pair's average shape at the start of the time that they share."""
    for pair in range(maps.sizes["pair"]):
        own = maps.isel(pair=pair)
        curves = exports.source["curves"].sel(group=[own["group_a"].item(), own["group_b"].item()])
        start = curves.sel(time=float(own["shared_from"]), method="nearest")
        exports.add_map_mesh("trajectory map", start.mean("group").values, own)
