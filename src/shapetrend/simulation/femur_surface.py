"""A right distal femur built from simple solids, meshed evenly with any number of vertices.

Lengths are millimetres; x is medial, y posterior and z proximal. The bone is the zero set of a distance-like
function. A voxel skin of it is mapped conformally to the sphere, where the convex hull of any set of points
is their Delaunay triangulation, so evenly spread points get well-shaped triangles and a closed surface.
"""

import functools

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import ConvexHull, KDTree

_VOXEL = 2.5
_BOUNDS = ((-48, 48), (-40, 40), (-32, 70))


def femur_surface(vertices: int) -> tuple[np.ndarray, np.ndarray]:
    """Points (vertices, 3) and outward-wound triangles (2 vertices - 4, 3). Always the same ones."""
    points, on_sphere = np.hsplit(_spread(*_skin_with_sphere(), vertices), 2)
    on_sphere = _unit(on_sphere)
    faces = ConvexHull(on_sphere).simplices.astype(np.int64)
    inward = np.linalg.det(on_sphere[faces]) < 0
    faces[inward] = faces[inward, ::-1]
    return _relax(points, faces, rounds=6), faces


def _bone(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Roughly the distance to the bone's surface, negative inside."""

    def ellipsoid(centre: tuple[float, ...], radii: tuple[float, ...]) -> np.ndarray:
        squares = sum(((at - c) / r) ** 2 for at, c, r in zip((x, y, z), centre, radii, strict=True))
        return (np.sqrt(squares) - 1) * min(radii)

    # Both condyles and the trochlea are one spool: an oval from the side, waisted by the groove.
    spool = 20 * (_oval(y / 31, (z + 0.04 * x + 0.06 * y + 2) / 20) - 1)
    groove = 5 * np.exp(-((x / 11) ** 2)) + 0.014 * np.maximum(np.abs(x) - 19, 0) ** 2
    front = np.maximum(10 - y, 0) / 40
    medial_wall, lateral_wall = x - 37 + 15 * front**2, -x - 35 + 7 * front**2
    condyles = _intersect(spool + groove, np.maximum(medial_wall, lateral_wall), 8)

    flare = 1 / (1 + np.exp((z - 25) / 11))
    half_width, half_depth = 16 + 22 * flare, 14 + 7 * flare
    across, deep = (x + 0.06 * z - 2) / half_width, (y + 12 - 5 * flare) / half_depth
    shaft = half_depth * (_oval(across, deep) - 1)
    shaft = _intersect(_intersect(shaft, z - 62, 4), -z - 6, 20)

    epicondyles = np.minimum(ellipsoid((28, 1, 5), (11, 11, 13)), ellipsoid((-27, 1, 3), (10, 10, 11)))
    notch = np.hypot(x - 1, np.maximum(0.75 * (18 - y) + 0.66 * z, 0)) - 8.5
    return _intersect(_unite(_unite(condyles, shaft, 8), epicondyles, 8), -notch, 9)


def _oval(a: np.ndarray, b: np.ndarray, power: float = 2.3) -> np.ndarray:
    """A norm whose unit circle is slightly square."""
    return (np.abs(a) ** power + np.abs(b) ** power) ** (1 / power)


def _unite(a: np.ndarray, b: np.ndarray, fillet: float) -> np.ndarray:
    return np.minimum(a, b) - np.maximum(fillet - np.abs(a - b), 0) ** 2 / (4 * fillet)


def _intersect(a: np.ndarray, b: np.ndarray, fillet: float) -> np.ndarray:
    return -_unite(-a, -b, fillet)


def _onto_bone(points: np.ndarray) -> np.ndarray:
    """One Newton step towards the surface, damped where the gradient is small."""
    step = 1e-3
    values = _bone(*(points[:, None] + step * np.eye(4, 3)).T).T
    gradient = (values[:, :3] - values[:, 3:]) / step
    return points - gradient * values[:, 3:] / np.maximum((gradient**2).sum(axis=1, keepdims=True), 0.25)


def _relax(points: np.ndarray, faces: np.ndarray, rounds: int) -> np.ndarray:
    """Move each vertex to the centre of area of its triangles, and back onto the bone."""
    around = _incidence(faces, len(points))
    for _ in range(rounds):
        areas = _areas(points, faces)[:, None]
        points = _onto_bone(around @ (areas * points[faces].mean(axis=1)) / (around @ areas))
    return _onto_bone(_onto_bone(points))


def _voxel_skin() -> tuple[np.ndarray, np.ndarray]:
    """The outward-wound boundary of the voxels whose centres lie in the bone."""
    axes = [np.arange(low, high, _VOXEL) for low, high in _BOUNDS]
    inside = (_bone(*np.meshgrid(*axes, indexing="ij", sparse=True)) < 0).astype(int)
    squares = []
    for axis in range(3):
        normal, u, v = np.roll(np.eye(3, dtype=int), -axis, axis=0)
        for change, corners in ((-1, [0 * u, u, u + v, v]), (1, [0 * u, v, u + v, u])):
            squares.append(np.argwhere(np.diff(inside, axis=axis) == change)[:, None] + normal + corners)
    used, quads = np.unique(np.concatenate(squares).reshape(-1, 3), axis=0, return_inverse=True)
    faces = quads.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return np.array(_BOUNDS)[:, 0] + _VOXEL * (used - 0.5), faces


@functools.cache
def _skin_with_sphere() -> tuple[np.ndarray, np.ndarray]:
    """A coarse mesh of the bone whose vertices (k, 6) also carry their place on the unit sphere.

    The map is the conformalized mean curvature flow: the stiffness stays that of the bone.
    """
    points, faces = _voxel_skin()
    points = _relax(points, faces, rounds=3)
    opposite = points[np.roll(faces, 1, axis=1)] - points[np.roll(faces, -1, axis=1)]
    local = opposite @ opposite.transpose(0, 2, 1) / (4 * _areas(points, faces)[:, None, None])
    stiffness = sparse.csc_array((local.ravel(), (faces.repeat(3), np.tile(faces, 3).ravel())))
    around, flowing = _incidence(faces, len(points)), points
    for _ in range(8):
        mass = around @ _areas(flowing, faces)
        mass /= mass.sum()
        flowing = splu((sparse.diags_array(mass) + 0.05 * stiffness).tocsc()).solve(mass[:, None] * flowing)
        flowing -= mass @ flowing
        flowing /= np.abs(flowing).max()
    return np.hstack([points, _unit(flowing)]), faces


def _spread(skin: np.ndarray, faces: np.ndarray, count: int) -> np.ndarray:
    """`count` evenly spread points (count, 6) of the skin, by Lloyd's algorithm on a dense sample."""
    # In the order of a k-d tree, runs of samples are compact patches of equal area: a good start.
    faces = faces[KDTree(skin[faces, :3].mean(axis=1), leafsize=1).indices]
    each = max(6, 10_000 // count)
    index = np.arange(each * count) + 0.5
    area = np.r_[0, np.cumsum(_areas(skin[:, :3], faces))]
    face, position = np.divmod(np.interp(index / len(index), area / area[-1], np.arange(len(area))), 1)
    height, across = np.sqrt(position), index * (np.sqrt(5) - 1) / 2 % 1
    weights = np.column_stack([1 - height, height * across, height * (1 - across)])
    samples = np.einsum("sc,scd->sd", weights, skin[faces[face.astype(int)]])
    centres = samples[each // 2 :: each].copy()
    for _ in range(min(each // 2, 12)):
        members = _incidence(KDTree(centres[:, :3]).query(samples[:, :3])[1][:, None], count)
        sizes = members.sum(axis=1)[:, None]
        np.divide(members @ samples, sizes, out=centres, where=sizes > 0)
    return centres


def _incidence(cells: np.ndarray, vertices: int) -> sparse.csr_array:
    """The matrix (vertices, cells) that sums over the cells around each vertex."""
    columns = np.arange(len(cells)).repeat(cells.shape[1])
    return sparse.csr_array((np.ones(cells.size), (cells.ravel(), columns)), shape=(vertices, len(cells)))


def _areas(points: np.ndarray, faces: np.ndarray) -> np.ndarray:
    a, b, c = points[faces.T]
    return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
