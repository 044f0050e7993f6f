"""Put deformed points onto the scan, for the detail that a smooth deformation leaves out."""

from typing import NamedTuple

import numpy as np

from shapetrend.arrays import Array, Flags
from shapetrend.data.registration.pairing import Target
from shapetrend.data.registration.surface import Cloud, unit_vectors

NEIGHBOURS = 24
BRIDGED = 0.03  # radii: the template spans a hole that is no wider


class Placed(NamedTuple):
    """Points of the template on a posed scan. Those that are `absent` from it are only deformed."""

    cloud: Cloud
    gaps: Array
    absent: Flags


def place(deformed: Cloud, scan: Target) -> Placed:
    projected, gaps = project(deformed, scan)
    nearest = scan.nearest(deformed.points, deformed.normals)[1]
    beyond = scan.lacks(deformed.points, nearest)
    absent = beyond & (np.linalg.norm(deformed.points - scan.cloud.points[nearest], axis=1) > BRIDGED)
    cloud = Cloud.of(np.where(beyond[:, None], deformed.table(), projected.table()))
    return Placed(cloud, np.where(beyond, 0, gaps), absent)


def project(moved: Cloud, scan: Target) -> tuple[Cloud, Array]:
    """The points on the scan with its normals there, and how far they had to go.

    Each moves along the normal, by the mean over a small patch. The nearest point alone would carry all its noise.
    """
    distances, near = scan.nearest(moved.points, moved.normals, NEIGHBOURS)
    squares = distances**2 - distances[:, :1] ** 2
    weights = np.exp(-2 * squares / (squares[:, -1:] + 1e-300))
    weights /= weights.sum(axis=1, keepdims=True)
    offsets, theirs = scan.cloud.points[near] - moved.points[:, None], scan.cloud.normals[near]
    normals = unit_vectors((weights[:, None] @ theirs)[:, 0])
    # Along the sum of two normals, points on one curved surface have no distance.
    both = theirs + normals[:, None]
    heights = np.vecdot(weights, np.vecdot(offsets, both) / np.maximum(np.vecdot(both, normals[:, None]), 1))
    # Past a sharp edge, the plane of the patch is not the surface.
    sideways = (weights[:, None] @ offsets)[:, 0]
    reach = np.sqrt(np.vecdot(weights, np.vecdot(offsets, offsets)) - np.vecdot(sideways, sideways) + 1e-18)
    sideways -= np.vecdot(sideways, normals)[:, None] * normals
    excess = np.maximum(1 - reach / np.maximum(np.linalg.norm(sideways, axis=1), 1e-300), 0)
    steps = heights[:, None] * normals + excess[:, None] * sideways
    return Cloud(moved.points + steps, normals, moved.inset), np.linalg.norm(steps, axis=1)
