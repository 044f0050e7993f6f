"""A shaded triangle mesh on ordinary two-dimensional axes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import TriMesh
from matplotlib.colors import Colormap, Normalize, to_rgba
from matplotlib.tri import Triangulation

BONE = "#e9dfcb"
_LIGHT = np.array([-0.24, 0.3, 0.923])  # from the viewer's upper left
_AMBIENT = 0.35


def draw_surface(
    ax: Axes,
    points: np.ndarray,
    faces: np.ndarray,
    values: np.ndarray | None = None,
    *,
    view: tuple[float, float] = (-90, 0),
    cmap: Colormap | str | None = None,
    norm: Normalize | None = None,
) -> TriMesh:
    """Draw points (k, 3) and triangles (f, 3), coloured by `values` (k,) or as bone.

    `view` is the camera's azimuth (from +x towards +y) and elevation (towards +z) in degrees, as on
    matplotlib's 3D axes. The projection is orthographic. The result can be given to `Figure.colorbar`.
    """
    seen = points @ camera(view).T
    normals = _face_normals(seen, faces)
    visible = faces[normals[:, 2] >= 0] if _is_closed(faces) else faces
    far_first = visible[np.argsort(seen[visible, 2].sum(axis=1))]
    mesh = TriMesh(Triangulation(seen[:, 0], seen[:, 1], far_first), cmap=cmap, norm=norm, rasterized=True)
    colours = np.tile(to_rgba(BONE), (len(points), 1)) if values is None else mesh.to_rgba(values)
    facing = _at_vertices(normals, faces, len(seen))
    facing[:, 2] = np.abs(facing[:, 2])  # the inside of an open surface is lit like the outside
    colours[:, :3] *= _AMBIENT + (1 - _AMBIENT) * np.clip(facing @ _LIGHT, 0, 1)[:, None]
    mesh.set(facecolor=colours, in_layout=False)  # a layout would make a path of every triangle
    ax.add_collection(mesh, autolim=False)
    ax.update_datalim(seen[:, :2])
    ax.margins(0.02)
    ax.set_aspect("equal")
    ax.set_axis_off()
    return mesh


def camera(view: tuple[float, float]) -> np.ndarray:
    """Rows: to the right, up, and towards the viewer."""
    azimuth, elevation = np.radians(view)
    right = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
    towards = np.r_[np.cos(elevation) * np.array([np.cos(azimuth), np.sin(azimuth)]), np.sin(elevation)]
    return np.array([right, np.cross(towards, right), towards])


def outward_normals(points: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """A unit vector for each vertex."""
    return _at_vertices(_face_normals(points, faces), faces, len(points))


def _face_normals(points: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """Outwards, for either winding."""
    a, b, c = points[faces.T]
    normals = np.cross(b - a, c - a)
    return normals if np.vdot(normals, a - points.mean(axis=0)) >= 0 else -normals


def _is_closed(faces: np.ndarray) -> bool:
    """Whether each edge is run once each way. Then the triangles that face away are hidden, and need no drawing."""
    starts, ends, count = faces.ravel().astype(np.int64), faces[:, [1, 2, 0]].ravel().astype(np.int64), faces.max() + 1
    return np.array_equal(np.sort(starts * count + ends), np.sort(ends * count + starts))


def _at_vertices(of_faces: np.ndarray, faces: np.ndarray, count: int) -> np.ndarray:
    normals = np.stack([np.bincount(faces.ravel(), axis.repeat(3), count) for axis in of_faces.T], axis=1)
    return normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), np.finfo(float).tiny)
