"""Read a landmark or mesh file with the reader of its format."""

import pkgutil
from pathlib import Path

from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.meshes import read_surface
from shapetrend.data.formats.registry import format_of
from shapetrend.data.formats.specimens import Specimens
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings


def read_specimens(path: Path, settings: DataSettings, findings: Findings) -> Specimens:
    """Read any file that is not a table. A lone specimen without a name takes the file's."""
    if not (found := format_of(path)):
        raise InputError(f"{path} is not a landmark or mesh file that shapetrend knows. Check its ending.")
    if found.mesh:
        specimens = read_surface(path)
    else:
        specimens = pkgutil.resolve_name(found.reader)(path, settings, findings)
        if not any(points.size for points in specimens.points):
            raise InputError(f"{path} holds no points. Export it again.")
    if len(specimens.points) == 1:
        specimens.namings.append([path.stem.removesuffix(".mrk")])
    return specimens
