"""What a scanner makes of a closed surface: a mesh with vertices of its own, or a mask, in some pose."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from shapetrend.arrays import Array, Flags
from shapetrend.data.registration.pose import Pose
from shapetrend.data.registration.surface import Surface
from shapetrend.simulation.pebbles import Pebble


@dataclass(frozen=True)
class Scanner:
    """It makes masks if it has a `spacing`, and else meshes with `noise` in each coordinate. Lengths are millimetres.

    `cut` is the share of the length that lies outside its field of view, give or take a hundredth.
    """

    vertices: int = 6000
    noise: float = 0.1
    spacing: tuple[float, float, float] | None = None
    cut: float = 0.0

    def scan(self, pebble: Pebble, stem: Path, rng: np.random.Generator, pose: Pose | None = None) -> Path:
        """Write an STL or NRRD file, and give its path."""
        mesh = pebble.mesh(self.vertices, rng)
        points = mesh.vertices
        if self.cut:
            length = points[:, 0]
            np.minimum(length, length.max() - np.ptp(length) * (self.cut + rng.uniform(-0.01, 0.01)), out=length)
        if not self.spacing:
            points = points + rng.normal(0, self.noise, points.shape)
        mesh = posed(Surface(points, mesh.faces), pose or random_pose(rng))
        path = stem.with_name(stem.name + (".nrrd" if self.spacing else ".stl"))
        path.parent.mkdir(parents=True, exist_ok=True)
        if self.spacing:
            write_mask(path, *voxelised(mesh, self.spacing))
        else:
            path.write_bytes(stl_bytes(mesh))
        return path


def random_pose(rng: np.random.Generator) -> Pose:
    return Pose(Rotation.from_quat(rng.normal(size=4)).as_matrix(), rng.normal(0, 20, 3))


def posed(surface: Surface, pose: Pose) -> Surface:
    return Surface(surface.vertices @ pose.linear + pose.shift, surface.faces)


def voxelised(surface: Surface, spacing: tuple[float, float, float]) -> tuple[Flags, Array]:
    """The voxels whose centres lie inside, and the affine (4, 4) from their indices to space."""
    origin = surface.vertices.min(axis=0) - np.pi / 2 * np.array(spacing)  # no edge then meets a line of centres
    vertices = (surface.vertices - origin) / spacing
    shape = np.ceil(vertices.max(axis=0)).astype(int) + 2
    first, second, third = corners = vertices[surface.faces.T]
    low, areas = np.ceil(corners.min(axis=0)[:, :2]), _cross(second - first, third - first)
    crossings = np.zeros(shape, np.int8)
    for offset in np.ndindex(*(np.floor(corners.max(axis=0)[:, :2]) - low + 1).max(axis=0).astype(int)):
        line = low + offset
        weights = np.array([_cross(corners[k - 2, :, :2] - line, corners[k - 1, :, :2] - line) for k in range(3)])
        hit = np.all(weights * areas > 0, axis=0)
        heights = (weights[:, hit] * corners[:, hit, 2]).sum(axis=0) / areas[hit]
        np.add.at(crossings, (*line[hit].T.astype(int), np.ceil(heights).astype(int)), np.sign(areas[hit]).astype(int))
    affine = np.diag([*spacing, 1.0])
    affine[:3, 3] = origin
    return crossings.cumsum(axis=2, dtype=np.int8) != 0, affine


def write_mask(path: Path, inside: Flags, affine: Array) -> None:
    """As NRRD in millimetres."""
    import nrrd

    header = {"space": "left-posterior-superior", "space directions": affine[:3, :3].T, "space origin": affine[:3, 3]}
    path.parent.mkdir(parents=True, exist_ok=True)
    nrrd.write(str(path), inside.astype(np.uint8), header | {"space units": ["mm"] * 3}, compression_level=3)


def stl_bytes(surface: Surface) -> bytes:
    triangles = np.zeros(len(surface.faces), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    triangles["corners"] = surface.vertices[surface.faces]
    return b"synthetic".ljust(80) + len(triangles).to_bytes(4, "little") + triangles.tobytes()


def _cross(a: Array, b: Array) -> Array:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
