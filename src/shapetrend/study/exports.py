"""Mean shapes, bands and maps in the data's own units, as tables and as meshes."""

from pathlib import Path

import xarray as xr

from shapetrend.arrays import Array
from shapetrend.data.formats.meshes import write_mesh
from shapetrend.data.safe_output import file_names

Meshes = dict[str, tuple[Array, dict[str, Array]]]


def write_meshes(meshes: Meshes, folder: Path, source: xr.Dataset) -> None:
    """If `source` has faces, write each named set of points as PLY, or with its point data as VTK."""
    label, frame = (
        "synthetic_" * bool(source.attrs["synthetic"]),
        [source.attrs.get(key, "") for key in ("units", "frame")],
    )
    for name, stem in file_names(list(meshes)).items() if "faces" in source else ():
        points, values = meshes[name]
        write_mesh(
            folder / f"{label}{stem}.{'vtk' if values else 'ply'}",
            points,
            source["faces"].values,
            values or None,
            *frame,
        )
