"""A raw scan, read and cleaned, in its file's own coordinates."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from shapetrend.data.checks.limits import check_triangles
from shapetrend.data.formats.masks import read_mask
from shapetrend.data.formats.meshes import read_raw_surface
from shapetrend.data.formats.registry import is_mask
from shapetrend.data.registration.cleaning import Repair, clean
from shapetrend.data.registration.cuts import Cut, find_cuts, without_caps
from shapetrend.data.registration.mask_surface import mask_surface
from shapetrend.data.registration.surface import Cloud, Surface
from shapetrend.errors import InputError
from shapetrend.settings.registration import RegistrationSettings

CLOUD_POINTS = 50_000
_THINNEST = 1e-3  # of the radius: a flat scan has no pose in space


@dataclass(frozen=True)
class Scan:
    surface: Surface
    whole: Cloud
    cuts: list[Cut]
    repairs: list[Repair]
    resolution: float
    """The longest side of a mask's voxels, or the side of a square of a mesh's area a vertex."""
    mean_resolution: float
    """The side of a cube as large as a mask's voxels. For a mesh it is the `resolution`."""
    is_mask: bool = False
    unit: str = ""
    frame: str = ""

    @cached_property
    def cloud(self) -> Cloud:
        return without_caps(self.whole, self.cuts)


def read_scan(path: Path, settings: RegistrationSettings) -> Scan:
    if is_mask(path):
        mask = read_mask(path, settings.label)
        raw, sides = mask_surface(mask)
        voxel, cube = float(sides.max()), float(np.cbrt(sides.prod()))
        unit, frame, notes = mask.unit, mask.frame, [] if mask.has_spacing else [Repair.NO_SPACING]
        del mask
    else:
        mesh = read_raw_surface(path)
        check_triangles(path, len(mesh.faces))
        raw, unit, frame, notes = Surface(mesh.points[0], mesh.faces), mesh.unit, mesh.frame, []
        voxel = cube = 0.0
        if not len(mesh.faces):
            raise InputError(f"{path} holds points and no triangles. Make a surface of them, as with MeshLab.")
        del mesh
    surface, repairs = clean(raw.vertices, raw.faces)
    del raw
    if not len(surface.faces):
        raise InputError(f"{path} has no surface left after cleaning. Export it again, or list it in 'data.exclude'.")
    cloud = surface.cloud(CLOUD_POINTS)
    if not np.linalg.eigvalsh(np.cov(cloud.points.T))[0] > (_THINNEST * cloud.radius) ** 2:
        raise InputError(f"{path} is flat, and only surfaces in 3D can be registered. Digitise its outline instead.")
    cuts = find_cuts(cloud, voxel) if settings.cuts else []
    resolution = voxel or float(np.sqrt(surface.areas.sum() / len(surface.vertices)))
    return Scan(surface, cloud, cuts, repairs + notes, resolution, cube or resolution, bool(voxel), unit, frame)
