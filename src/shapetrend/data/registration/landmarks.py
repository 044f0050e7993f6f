"""The template's landmarks. Each follows the deformation, and then the patch of surface around it."""

from dataclasses import dataclass, replace

import numpy as np

from shapetrend.arrays import Array, Flags
from shapetrend.data.registration.pairing import Target, robust_weights
from shapetrend.data.registration.surface import Cloud, search_tree, unit_vectors

PATCH = 1 / 500  # of the surface
SLIDING, RIDGE = 0.03, 0.01
STEPS = 8


@dataclass(frozen=True)
class Landmarks:
    names: tuple[str, ...]
    points: Array
    patches: Cloud
    """The same number of points for each landmark, one patch after another."""

    @classmethod
    def on(cls, surface: Cloud, names: tuple[str, ...], points: Array) -> "Landmarks":
        near = search_tree(surface.points).query(points, max(int(PATCH * len(surface)), 4))[1]
        return cls(names, points, surface[near.ravel()])

    @classmethod
    def none(cls) -> "Landmarks":
        return cls((), np.empty((0, 3)), Cloud.of(np.empty((0, 7))))

    def moved(self, linear: Array, shift: Array | float) -> "Landmarks":
        return replace(self, points=self.points @ linear + shift, patches=self.patches.moved(linear, shift))

    def all_points(self) -> Array:
        return np.vstack([self.points, self.patches.points])

    def transfer(self, displacements: Array, scan: Target) -> tuple[Array, Flags]:
        """Their places on the scan, and which it lacks. The deformation has the `displacements` of `all_points`.

        Each patch is shifted until it lies on the scan. A landmark that is off the surface stays as far off.
        """
        count = len(self.names)
        if not count:
            return self.points, np.zeros(0, bool)
        patches, normals, moves = (
            values.reshape(count, -1, 3)
            for values in (self.patches.points, self.patches.normals, displacements[count:])
        )
        squares = np.sum((patches - self.points[:, None]) ** 2, axis=2)
        nearness = np.exp(-2 * squares / (squares.max(axis=1, keepdims=True) + 1e-300))
        shifts = np.zeros((count, 3))
        for _ in range(STEPS):
            points = patches + moves + shifts[:, None]
            distances, nearest = scan.nearest(points, normals)
            present = ~scan.lacks(points, nearest)
            weights = robust_weights(distances, present) * nearness
            weights *= present / weights.sum(axis=1, keepdims=True)
            both = unit_vectors(scan.cloud.normals[nearest] + normals)
            metrics = weights[..., None, None] * (both[..., :, None] * both[..., None, :] + SLIDING * np.eye(3))
            pulls = np.einsum("lpij,lpj->li", metrics, scan.cloud.points[nearest] - points) - RIDGE * shifts
            shifts += np.linalg.solve(metrics.sum(axis=1) + RIDGE * np.eye(3), pulls[..., None])[..., 0]
        return self.points + displacements[:count] + shifts, np.average(present, axis=1, weights=nearness) < 0.25
