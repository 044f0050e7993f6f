"""What both models export: shapes, bands and maps in the data's own units, as tables and as meshes."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.data.formats.meshes import write_mesh
from shapetrend.data.safe_output import file_names
from shapetrend.study.attributes import length_scale
from shapetrend.study.tables import coordinate_table, with_units, write_table
from shapetrend.study.timeline import format_date

_MOST_PREPARED = 10**7  # coordinates; more are read from the stored dataset


@dataclass
class Exports:
    """The files of one model, by name. `source` is its dataset, with the units and any faces."""

    source: xr.Dataset
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    meshes: dict[tuple[str, ...], tuple[Array, dict[str, Array]]] = field(default_factory=dict)

    def in_data_units(self, points: Array) -> Array:
        """At the study's mean size. Meshes that state their frame also get their place, to open where the data do."""
        position = self.source["position"].values if "position" in self.source else 0
        return points * length_scale(self.source) + position

    def add_shape_meshes(self, prefix: str, shapes: xr.DataArray) -> None:
        """One for each of the shapes (..., landmark, axis), named by its labels."""
        for index in np.ndindex(shapes.shape[:-2]):
            labels = [str(shapes[dim].values[place]) for dim, place in zip(shapes.dims, index, strict=False)]
            self.meshes[prefix, *labels] = shapes.values[index], {}

    def add_map_mesh(self, prefix: str, shape: Array, maps: xr.Dataset) -> None:
        """The shape, with one pair's maps (aspect, landmark) as its point data."""
        values = {
            f"{aspect}_{name}": maps[name].sel(aspect=aspect).values
            for aspect in maps["aspect"].values
            for name in ("distance", "f", "p_fwe")
        }
        name = prefix, maps["group_a"].item(), "vs", maps["group_b"].item()
        self.meshes[name] = self.in_data_units(shape), values

    def band_table(self, centre: xr.DataArray, half_widths: Array) -> pd.DataFrame:
        """Around shapes in the data's units. Where a band is infinitely wide, it has no row."""
        reach = half_widths * length_scale(self.source)
        low = coordinate_table(centre - reach, "_low")
        high = coordinate_table(centre + reach, "_high")
        return with_units(low.join(high.filter(like="_high"))[np.isfinite(low["x_low"])], self.source)

    def write(self, folder: Path) -> None:
        """The tables as CSV. If there are faces, also the meshes as PLY, or with point data as VTK."""
        folder.mkdir(parents=True, exist_ok=True)
        for name, table in self.tables.items():
            write_table(table, folder / f"{name}.csv", self.source)
        if "faces" not in self.source:
            return
        attrs = self.source.attrs
        label = "synthetic_" if attrs["synthetic"] else ""
        for parts, stem in file_names(list(self.meshes)).items():
            points, values = self.meshes[parts]
            path = folder / f"{label}{stem}.{'vtk' if values else 'ply'}"
            write_mesh(
                path, points, self.source["faces"].values, values, attrs.get("units", ""), attrs.get("frame", "")
            )


def export_prepared(data: xr.Dataset, folder: Path) -> None:
    """Every observation's centred points, if some were estimated or slid, and which those are."""
    if ("estimated" not in data and "semilandmark" not in data) or data["points"].size > _MOST_PREPARED:
        return
    points = data["points"] * data["size"] if data.attrs["space"] == "kendall" else data["points"]
    table = coordinate_table(points)
    if data.attrs["time_kind"] == "date":
        table["time"] = table["time"].map(format_date)
    if "estimated" in data:
        table["estimated"] = data["estimated"].values.ravel().astype(bool)
    if "semilandmark" in data:
        table["semilandmark"] = np.tile(data["semilandmark"].values, len(points))
    write_table(with_units(table, data), folder / "prepared_landmarks.csv", data)
