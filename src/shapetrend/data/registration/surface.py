"""A triangle mesh, and an even cloud of points on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from shapetrend.arrays import Array, Flags, Indices, blocks


@dataclass(frozen=True)
class Cloud:
    """`points` (n, 3) with unit `normals`. Neighbours lie side by side, so every k-th is an even cloud too."""

    points: Array
    normals: Array
    inset: Array
    """The distance to the surface's open rim, which is infinite on a closed one."""

    @classmethod
    def of(cls, table: Array) -> "Cloud":
        return cls(table[:, :3], table[:, 3:6], table[:, 6])

    def table(self) -> Array:
        """(n, 7), as it is stored."""
        return np.column_stack([self.points, self.normals, self.inset])

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, some: slice | Indices | Flags) -> "Cloud":
        return Cloud(self.points[some], self.normals[some], self.inset[some])

    def thinned(self, count: int) -> "Cloud":
        return self[:] if len(self) <= count else self[((np.arange(count) + 0.5) * len(self) / count).astype(int)]

    @cached_property
    def centre(self) -> Array:
        return self.points.mean(axis=0)

    @cached_property
    def radius(self) -> float:
        """The root mean square distance from the centre."""
        return float(np.sqrt(self.points.var(axis=0).sum()))

    def moved(self, linear: Array, shift: Array | float = 0.0) -> "Cloud":
        """Under a similarity, which may reflect: points @ linear + shift."""
        scale = np.abs(np.linalg.det(linear)) ** (1 / 3)
        return Cloud(self.points @ linear + shift, self.normals @ linear / scale, scale * self.inset)

    def features(self, facing: float) -> Array:
        """Place and normal as one point (n, 6). The two sides of a thin wall then lie 2 × `facing` apart."""
        return np.hstack([self.points, facing * self.normals])


@dataclass(frozen=True)
class Surface:
    vertices: Array
    faces: Indices

    @cached_property
    def area_vectors(self) -> Array:
        """Each triangle's normal times its area."""
        vectors = np.empty(self.faces.shape)
        for some in blocks(len(vectors), 9):
            first, second, third = self.vertices[self.faces[some].T].astype(float, copy=False)
            vectors[some] = np.cross(second - first, third - first) / 2
        return vectors

    @cached_property
    def areas(self) -> Array:
        return np.sqrt(np.vecdot(self.area_vectors, self.area_vectors))

    @cached_property
    def normals(self) -> Array:
        """At the vertices."""
        corners, count = self.faces.ravel(), len(self.vertices)
        return unit_vectors(
            np.column_stack([np.bincount(corners, one.repeat(3), count) for one in self.area_vectors.T])
        )

    @cached_property
    def sorted_edges(self) -> tuple[Indices, Flags]:
        """The sides 3 f + c of all triangles, with equal edges adjacent, and which equal the one before them."""
        starts, ends = self.faces.ravel(), np.roll(self.faces, -1, axis=1).ravel()
        keys = np.minimum(starts, ends) * len(self.vertices) + np.maximum(starts, ends)
        order = np.argsort(keys)
        return order, np.diff(keys[order], prepend=-1) == 0

    @cached_property
    def rim_sides(self) -> Indices:
        """The sides 3 f + c that no other triangle shares."""
        order, repeats = self.sorted_edges
        return order[~repeats & ~np.append(repeats[1:], False)]

    @cached_property
    def rim(self) -> Indices:
        """The edges (edge, 2) that have one triangle."""
        face, corner = np.divmod(self.rim_sides, 3)
        return np.column_stack([self.faces[face, corner], self.faces[face, (corner + 1) % 3]])

    def with_faces(self, kept: Flags) -> "Surface":
        """Without the other triangles, and the vertices that only they use."""
        used = np.zeros(len(self.vertices), bool)
        used[self.faces[kept]] = True
        return Surface(self.vertices[used], (np.cumsum(used) - 1)[self.faces[kept]])

    def cloud(self, count: int) -> Cloud:
        """Even by area. The same surface always gives the same."""
        rng = np.random.default_rng(0)
        faces = self.faces[np.searchsorted(self.areas.cumsum(), (np.arange(count) + 0.5) / count * self.areas.sum())]
        weights = rng.dirichlet(np.ones(3), count)[:, None]
        points, normals = ((weights @ values[faces])[:, 0] for values in (self.vertices, self.normals))
        order = KDTree(points, leafsize=4).indices
        return Cloud(points[order], unit_vectors(normals[order]), self.inset_of(points[order]))

    def inset_of(self, points: Array) -> Array:
        if not len(self.rim):
            return np.full(len(points), np.inf)
        starts, ends = self.vertices[self.rim.T]
        along = np.linspace(starts, ends, 4, endpoint=False).reshape(-1, 3)
        return KDTree(along, compact_nodes=False).query(points, eps=0.2)[0]


def unit_vectors(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def search_tree(features: Array) -> KDTree:
    """These settings build it about three times as fast, and it answers no slower."""
    return KDTree(features, balanced_tree=False, compact_nodes=False)
