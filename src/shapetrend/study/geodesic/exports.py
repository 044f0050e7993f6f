"""The mean shapes, bands and maps of the geodesic model in the data's own units."""

from pathlib import Path

import numpy as np
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.study.attributes import manifold_of, timeline_of
from shapetrend.study.datasets import POINT, string_array
from shapetrend.study.exports import Exports
from shapetrend.study.geodesic.bands import export_times
from shapetrend.study.groups import members
from shapetrend.study.results import Results
from shapetrend.study.tables import map_table, shape_table


def export_trends(results: Results, folder: Path) -> None:
    """Add them to `folder`, if the study has the model."""
    if not results.has_trends:
        return
    trends = results.trends
    times = export_times(trends, results.settings)
    exports = Exports(trends)
    shapes = _shapes_at(exports, results.means, times)
    exports.tables["mean_shapes"] = shape_table(shapes, trends)
    exports.add_shape_meshes("mean", shapes)
    if (bands := results.bands) is not None:
        widths = bands["half_width"].sel(unit_time=timeline_of(trends).to_unit(times), method="nearest").values
        exports.tables["bands"] = exports.band_table(shapes.sel(group=bands["group"].values), widths)
    if results.covariates is not None:
        exports.tables["covariate_shapes"] = shape_table(_shapes_at(exports, results.covariates, times), trends)
    if (maps := results.maps) is not None:
        exports.tables["difference_map"] = map_table(maps)
        if "faces" in trends:
            _add_map_meshes(exports, maps)
    exports.write(folder)


def _shapes_at(exports: Exports, means: xr.Dataset, times: Array) -> xr.DataArray:
    """The points of `endpoints` (..., end, landmark, axis) at elapsed times, in the data's units."""
    timeline, ends = timeline_of(exports.source), means["endpoints"]
    points = exports.in_data_units(manifold_of(exports.source).sample(ends.values, timeline.to_unit(times)))
    coords = {name: coord for name, coord in ends.coords.items() if name != "end"}
    labels = string_array(map(timeline.label, times))
    return xr.DataArray(points, coords | {"time": labels}, [*ends.dims[:-3], "time", *POINT])


def _add_map_meshes(exports: Exports, maps: xr.Dataset) -> None:
    """On each pair's average baseline shape."""
    trends = exports.source
    for metric, pair in np.ndindex(maps["f"].shape[:2]):
        own = maps.isel(metric=metric, pair=pair)
        baselines = members(trends, own["group_a"].item(), own["group_b"].item())[:, 0]
        exports.add_map_mesh(f"map {own['metric'].item()}", manifold_of(trends).rough_mean(baselines), own)
