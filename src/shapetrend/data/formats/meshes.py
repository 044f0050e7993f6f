"""Read and write triangle meshes. The order of the vertices is the correspondence, and always survives."""

import pkgutil
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from shapetrend.arrays import Array, Indices
from shapetrend.data.formats.binary import TO_REGISTER, refuse_binary
from shapetrend.data.formats.ply import write_ply
from shapetrend.data.formats.registry import FORMATS, format_of
from shapetrend.data.formats.specimens import Specimens
from shapetrend.data.formats.text import read_bytes
from shapetrend.data.formats.vtk import write_vtk
from shapetrend.data.units import unit_named
from shapetrend.errors import InputError

_WRITERS = {".ply": write_ply, ".vtk": write_vtk}


def read_mesh(path: str | Path) -> tuple[Array, Indices]:
    """The vertices (k, 3) and the triangles (face, 3), of which a point cloud has none."""
    surface = read_surface(Path(path))
    return surface.points[0], surface.faces


def read_surface(path: Path) -> Specimens:
    """The mesh as a specimen. One that Slicer has tagged SPACE=RAS is brought to LPS."""
    if (found := format_of(path)) and found.raw:
        raise InputError(f"{path}: STL keeps no vertex order, so its points do not correspond. {TO_REGISTER}.")
    surface = read_raw_surface(path)
    surface.convert(path, frame="LPS")
    return surface


def read_raw_surface(path: Path) -> Specimens:
    """Any mesh, in its file's own coordinates."""
    if not (found := format_of(path)) or not found.mesh:
        *names, last = (end[1:].upper() for one in FORMATS if one.mesh for end in one.suffixes)
        raise InputError(f"{path}: not a mesh format that shapetrend reads. Save it as {', '.join(names)} or {last}.")
    if not found.raw:  # a binary STL file may start with anything
        refuse_binary(path, read_bytes(path, 512))
    points, faces, comments = pkgutil.resolve_name(found.reader)(path)
    if not len(points):
        raise InputError(f"{path} holds no vertices. Export the mesh again.")
    if len(faces) and (faces.min() < 0 or faces.max() >= len(points)):
        raise InputError(f"{path} has a face with a corner beyond its {len(points)} vertices. Export it again.")
    frame, unit = (re.search(rf"\b{tag}=(\w+)", comments) for tag in ("SPACE", "UNITS"))
    surface = Specimens([points], faces=faces, unit=unit_named(unit[1]) if unit else "")
    surface.frame = frame[1] if frame and frame[1] in ("RAS", "LPS") else ""
    return surface


def write_mesh(
    path: str | Path,
    vertices: ArrayLike,
    faces: ArrayLike | None,
    point_data: Mapping[str, ArrayLike] | None = None,
    unit: str = "",
    frame: str = "",
) -> None:
    """Write a binary .ply or .vtk file in double precision. `point_data` are (k,) or (k, component)."""
    path, points = Path(path), np.asarray(vertices, dtype=float)
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: meshes are written as .ply or .vtk. Change the ending.")
    if points.shape[1] == 2:
        points = np.insert(points, 2, 0, axis=1)
    triangles = np.asarray([] if faces is None else faces, dtype=np.intp).reshape(-1, 3)
    columns = {
        re.sub(r"\W", "_", name, flags=re.ASCII): np.asarray(values, dtype=float).reshape(len(points), -1)
        for name, values in (point_data or {}).items()
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    comment = "shapetrend"
    if frame:
        comment += f" SPACE={frame}"
    if unit:
        comment += f" UNITS={unit}"
    _WRITERS[path.suffix.lower()](path, points, triangles, columns, comment)


def same_triangles(a: Indices, b: Indices) -> bool:
    """Whether two meshes have the same triangles, in any order and winding."""
    return np.array_equal(a, b) or np.array_equal(np.unique(np.sort(a), axis=0), np.unique(np.sort(b), axis=0))
