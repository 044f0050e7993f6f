"""Lay a scan over the template by a similarity, from any pose. Both have the centre zero and the radius one."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from shapetrend.arrays import Array
from shapetrend.data.registration.pairing import Pairs, Target, robust_weights
from shapetrend.data.registration.surface import Cloud

FACING = 0.2
STAGES = ((72, 100, 4), (16, 200, 6), (5, 500, 8))  # the poses that are kept, the points of each cloud, the steps
SEARCHED = 1000  # points in which neighbours are sought
DISTINCT = np.cos(np.radians(25))
SCALES = (0.5, 2)  # a partial scan may be this much smaller or larger in its radius


@dataclass(frozen=True)
class Pose:
    """points @ linear + shift takes the scan to the template."""

    linear: Array
    shift: Array

    @classmethod
    def normalising(cls, cloud: Cloud, reflect: bool = False) -> "Pose":
        """To the centre zero and the radius one."""
        linear = np.diag([-1.0 if reflect else 1.0, 1, 1]) / cloud.radius
        return cls(linear, -cloud.centre @ linear)

    @property
    def scale(self) -> float:
        return float(np.abs(np.linalg.det(self.linear)) ** (1 / 3))

    @property
    def reflects(self) -> bool:
        return bool(np.linalg.det(self.linear) < 0)

    @property
    def inverse(self) -> "Pose":
        linear = np.linalg.inv(self.linear)
        return Pose(linear, -self.shift @ linear)

    def apply(self, cloud: Cloud) -> Cloud:
        return cloud.moved(self.linear, self.shift)

    def undo(self, points: Array) -> Array:
        return (points - self.shift) @ np.linalg.inv(self.linear)

    def then(self, other: "Pose") -> "Pose":
        return Pose(self.linear @ other.linear, self.shift @ other.linear + other.shift)


class PoseSearch:
    def __init__(self, template: Cloud) -> None:
        self._template = Target(template.thinned(SEARCHED), FACING)

    def candidates(self, scan: Cloud) -> list[tuple[float, Pose]]:
        """Poses that differ plainly, with their misfits, the best first. All starts take their steps together."""
        target = Target(scan.thinned(SEARCHED), FACING)
        turns: Array = _axes(target.cloud) @ _starts() @ _axes(self._template.cloud).T
        scales: Array = np.ones(len(turns))
        shifts: Array = np.zeros((len(turns), 3))
        misfits: Array = np.zeros(len(turns))
        for kept, count, steps in STAGES:
            best = _distinct(turns, misfits)[:kept]
            turns, scales, shifts = turns[best], scales[best], shifts[best]
            for _ in range(steps):
                misfits, turns, scales, shifts = self._step(target, count, turns, scales[:, None, None], shifts)
        return [(misfits[one], Pose(scales[one] * turns[one], shifts[one])) for one in _distinct(turns, misfits)]

    def _step(self, scan: Target, count: int, turns: Array, scales: Array, shifts: Array) -> tuple[Array, ...]:
        """One step of ICP for each pose, with the misfit before it."""
        own, theirs = self._template.cloud.thinned(count), scan.cloud.thinned(count)
        placed = scales * theirs.points @ turns + shifts[:, None]
        returned = (own.points - shifts[:, None]) @ turns.mT / scales
        there, nodes = self._template.nearest(placed, theirs.normals @ turns)
        back, points = scan.nearest(returned, own.normals @ turns.mT)
        counts = ~np.hstack([self._template.lacks(placed, nodes), scan.lacks(returned, points)])
        distances = np.hstack([there, back])
        moving = np.hstack([np.broadcast_to(theirs.points, placed.shape), scan.cloud.points[points]])
        fixed = np.hstack([self._template.cloud.points[nodes], np.broadcast_to(own.points, returned.shape)])
        # What has no counterpart costs a little more than the rest, so that no pose gains by overlapping less.
        misfits = (
            (distances * counts).sum(axis=1) / np.maximum(counts.sum(axis=1), 1) / (counts.mean(axis=1) + 1e-9) ** 0.5
        )
        return misfits + 9 * ~counts.any(axis=1), *similarities(moving, fixed, robust_weights(distances, counts))


def similarities(moving: Array, fixed: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The turns, scales and shifts that take points (..., n, 3) nearest to others, under weights that add up to one.

    The scale treats both alike, so nothing shrinks.
    """
    centres = [weights[..., None, :] @ points for points in (moving, fixed)]
    moving, fixed = moving - centres[0], fixed - centres[1]
    left, _, right = np.linalg.svd((weights[..., None] * moving).mT @ fixed)
    left[..., 2] *= np.linalg.det(left @ right)[..., None]
    spreads = [np.vecdot(weights, np.vecdot(points, points)) + 1e-300 for points in (moving, fixed)]
    turns, scales = left @ right, np.clip(np.sqrt(spreads[1] / spreads[0]), *SCALES)
    return turns, scales, (centres[1] - scales[..., None, None] * centres[0] @ turns)[..., 0, :]


def settle(template: Cloud, scan: Cloud, steps: int, facing: float) -> Pose:
    """Point-to-plane steps for a scan that is nearly in place.

    On a smooth surface, point-to-point steps stop short by a different amount at each visit.
    """
    target, back, pose = Target(scan, facing), scan.thinned(len(template)), Pose(np.eye(3), np.zeros(3))
    for _ in range(steps):
        nodes = pose.inverse.apply(template)
        pairs = Pairs.of(nodes, target, back)
        points, normals, distances = pairs.points, pairs.normals, pairs.distances(nodes.points)
        rows = np.column_stack([np.cross(points, normals), normals, np.vecdot(points, normals)])
        step = np.linalg.solve(rows.T * pairs.weights @ rows + 1e-4 * np.eye(7), rows.T * pairs.weights @ -distances)
        linear = np.exp(np.clip(step[6], -0.1, 0.1)) * Rotation.from_rotvec(step[:3]).as_matrix().T
        pose = Pose(linear, step[3:6]).then(pose)
    return pose


def _distinct(turns: Array, misfits: Array) -> list[int]:
    """From the best on, those that are not nearly a better one."""
    cosines, kept = (np.einsum("aij,bij->ab", turns, turns) - 1) / 2, list[int]()
    for one in np.argsort(misfits, kind="stable").tolist():
        if not misfits.any() or np.all(cosines[one, kept] < DISTINCT):
            kept.append(one)
    return kept


def _axes(cloud: Cloud) -> Array:
    axes = np.linalg.eigh(np.cov(cloud.points.T))[1]
    return axes * np.linalg.det(axes)


@cache
def _starts() -> Array:
    """The turns of the cube, which exchange principal axes, and of the icosahedron, for axes that mean little."""
    turns = np.concatenate([Rotation.create_group(name).as_matrix() for name in "OI"])
    return turns[np.sort(np.unique(turns.round(6) + 0.0, axis=0, return_index=True)[1])]
