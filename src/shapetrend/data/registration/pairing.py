"""Pair the points of two clouds by place and normal, and judge each pair."""

from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.data.registration.surface import Cloud, search_tree, unit_vectors

ROUGHLY = 0.5  # a neighbour may be so much further than the nearest, which halves the time of a search


class Target:
    """A cloud to search. `facing` is the length that a unit of difference between normals counts as."""

    def __init__(self, cloud: Cloud, facing: float) -> None:
        self.cloud, self.facing, self._tree = cloud, facing, search_tree(cloud.features(facing))

    def nearest(self, points: Array, normals: Array, count: int = 1) -> tuple[Array, Indices]:
        """The distances in place and normal, and the neighbours, of points (..., 3)."""
        return self._tree.query(np.concatenate([points, self.facing * normals], axis=-1), count, eps=ROUGHLY)

    def lacks(self, points: Array, nearest: Indices) -> Flags:
        """Which points lie beyond the open rim, so that their `nearest` is no counterpart."""
        offsets, inset = points - self.cloud.points[nearest], self.cloud.inset[nearest]
        return np.vecdot(offsets, offsets) - np.vecdot(offsets, self.cloud.normals[nearest]) ** 2 > inset**2


@dataclass(frozen=True)
class Pairs:
    """Nearest neighbours both ways: the template's `nodes`, and the scan's `points` with the pairs' mean `normals`."""

    nodes: Indices
    points: Array
    normals: Array
    weights: Array
    """They add up to one."""
    counts: Flags
    """Which pairs lie within both surfaces."""

    @classmethod
    def of(cls, nodes: Cloud, scan: Target, back: Cloud) -> "Pairs":
        """`back` is a thinner cloud of the scan, whose points look for nodes."""
        own = Target(nodes, scan.facing)
        there, theirs = scan.nearest(nodes.points, nodes.normals)
        home, ours = own.nearest(back.points, back.normals)
        counts = ~np.append(scan.lacks(nodes.points, theirs), own.lacks(back.points, ours))
        places = np.append(np.arange(len(nodes)), ours)
        points = np.vstack([scan.cloud.points[theirs], back.points])
        # Along the mean of the two normals, points on one curved surface have no distance.
        normals = unit_vectors(np.vstack([scan.cloud.normals[theirs], back.normals]) + nodes.normals[places])
        weights = robust_weights(np.append(there, home), counts)
        return cls(places, points, normals, weights, counts)

    def distances(self, nodes: Array) -> Array:
        """From the nodes to their points, along the normals."""
        return np.vecdot(self.points - nodes[self.nodes], self.normals)


def robust_weights(distances: Array, counts: Flags) -> Array:
    """For pairs (..., pair). They fall off beyond twice the median distance, and add up to one."""
    usual = 2 * np.median(distances, axis=-1, keepdims=True) + 1e-12
    weights = (counts + 1e-9) / (1 + (distances / usual) ** 2) ** 2
    return weights / weights.sum(axis=-1, keepdims=True)
