"""Readers of landmark and mesh files. Each module is imported when a file needs it."""

import importlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shapetrend.data.findings import Findings
from shapetrend.data.text import read_bytes, without_mark
from shapetrend.errors import InputError

if TYPE_CHECKING:
    from shapetrend.data.specimens import Specimens

MESH_SUFFIXES = (".ply", ".obj", ".off", ".vtk", ".vtp", ".stl")
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
_READERS = {
    ".tps": "tps.read_tps",
    ".nts": "nts.read_nts",
    ".dta": "nts.read_nts",
    ".fcsv": "slicer.read_fcsv",
    ".json": "slicer.read_markups",
    ".pts": "point_lists.read_pts",
    ".particles": "point_lists.read_bare_points",
    ".xyz": "point_lists.read_bare_points",
}
# A .txt file may be anything, so its start decides.
_SIGNATURES = {
    r"(?m)^\s*lm3?\s*=\s*\d": "tps.read_tps",
    r"(?m)^\s*\[(individuals|rawpoints)\]": "morphologika.read_morphologika",
    r"\A(\s*[\"'].*\n)*\s*1 +\d+[lbe]? +\d+l? +(0|1 +\S+)( +dim *= *\d)? *\n": "nts.read_nts",
    r"\A\s*([-+.\de]+[ \t]+){1,2}[-+.\de]+[ \t]*\n": "point_lists.read_bare_points",
}


def is_table(path: Path) -> bool:
    return path.suffix.lower() not in MESH_SUFFIXES and _reader_name(path) is None


def read_specimens(path: Path, settings: Mapping[str, Any], findings: Findings) -> "Specimens":
    """Read any file that is not a table. A lone specimen without a name takes the file's."""
    from shapetrend.data.meshes import read_mesh
    from shapetrend.data.specimens import Specimens

    if path.suffix.lower() in MESH_SUFFIXES:
        points, faces = read_mesh(path)
        specimens = Specimens([points], faces=faces)
    elif name := _reader_name(path):
        module, function = name.split(".")
        specimens = getattr(importlib.import_module(f"{__name__}.{module}"), function)(path, settings, findings)
        if not any(points.size for points in specimens.points):
            raise InputError(f"{path} holds no points. Export it again.")
    else:
        raise InputError(f"{path} is not a landmark or mesh file that shapetrend knows. Check its ending.")
    if len(specimens.points) == 1:
        specimens.namings.append([path.stem.removesuffix(".mrk")])
    return specimens


def _reader_name(path: Path) -> str | None:
    suffix = path.suffix.lower()
    if suffix in _READERS or suffix in _TABLE_SUFFIXES:
        return _READERS.get(suffix)
    start = without_mark(read_bytes(path, 4096))
    text = re.sub(r"\s*[\r\n]", "\n", start.decode("ascii", "replace").lower())
    return next((name for signature, name in _SIGNATURES.items() if re.search(signature, text)), None)
