"""Smooth synthetic objects of about 80 mm, which have no feature to hold on to and no symmetry."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from shapetrend.arrays import Array
from shapetrend.data.registration.surface import Surface, unit_vectors

HALF_AXES = np.array([40.0, 28.0, 21.0])
BUMP_AT, BUMP_WIDTH = unit_vectors(np.array([0.5, 0.3, 0.8])), 0.25  # a direction, and its sd in radians
_SWELLINGS, _SWELLING_WIDTH = 14, 0.55


@dataclass(frozen=True)
class Pebble:
    """An ellipsoid with wide swellings of some `heights` in some `directions`, and a `bump` of so many millimetres."""

    directions: Array
    heights: Array
    bump: float = 0.0

    @classmethod
    def drawn(cls, rng: np.random.Generator, sd: float = 0.12) -> "Pebble":
        return cls(unit_vectors(rng.normal(size=(_SWELLINGS, 3))), rng.normal(0, sd, _SWELLINGS))

    def varied(self, rng: np.random.Generator, sd: float = 0.025) -> "Pebble":
        """Another of its kind."""
        own = Pebble.drawn(rng, sd)
        return replace(
            self, directions=np.vstack([self.directions, own.directions]), heights=np.append(self.heights, own.heights)
        )

    def points(self, directions: Array) -> Array:
        swelling = np.exp((directions @ self.directions.T - 1) / _SWELLING_WIDTH**2) @ self.heights
        bump = self.bump * np.exp((directions @ BUMP_AT - 1) / BUMP_WIDTH**2)
        normals = unit_vectors(directions / HALF_AXES)
        return np.exp(swelling)[:, None] * directions * HALF_AXES + bump[:, None] * normals

    def mesh(self, vertices: int, rng: np.random.Generator, noise: float = 0.0) -> Surface:
        """With vertices in other places at each call, and `noise` in each coordinate."""
        heights, angles = 1 - (2 * np.arange(vertices) + 1) / vertices, np.pi * (3 - np.sqrt(5)) * np.arange(vertices)
        radii = np.sqrt(1 - heights**2)
        spiral = np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])
        directions = Rotation.from_quat(rng.normal(size=4)).apply(spiral)
        faces = ConvexHull(directions).simplices.astype(np.intp)
        inward = np.linalg.det(directions[faces]) < 0
        faces[inward] = faces[inward, ::-1]
        return Surface(self.points(directions) + rng.normal(0, noise, (vertices, 3)), faces)
