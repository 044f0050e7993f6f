"""Find where a scan was cut off by a plane and closed again, as a bone's shaft is by the field of view.

Such a cap is no part of the object, and moves with the cut. Of the outermost points that face one way, a cap has
nearly all in one plane, where a rounded end spreads them evenly in depth.
"""

from dataclasses import dataclass, replace

import numpy as np

from shapetrend.arrays import Array, Flags
from shapetrend.data.registration.surface import Cloud, unit_vectors

# Lengths are in radii of the scan.
FACING = np.cos(np.radians(25))
DEPTH = 0.1
FLATNESS, OWN_FLATNESS = 0.01, 0.03  # how far a cap's points may leave its plane; the second in radii of the cap
FLAT_SHARE = 0.8
LEAST_AREA, MOST_AREA = 0.01, 0.25  # of the surface: a larger flat side is that of a plate
MARGIN = 0.03  # goes with the cap, whose edge is rounded
MOST_CUTS, LEAST_LEFT = 3, 0.5  # or else the flat faces are the object's own
SHARED = 0.04
_DIRECTIONS, _POINTS = 300, 6000


@dataclass(frozen=True, eq=False)
class Cut:
    """What has points @ normal > height is left out."""

    normal: Array
    height: float
    margin: float
    """The cap itself lies so much higher."""

    def depths(self, points: Array) -> Array:
        return self.height - points @ self.normal


def without_caps(cloud: Cloud, cuts: list[Cut]) -> Cloud:
    for cut in cuts:
        depths = cut.depths(cloud.points)
        cloud = replace(cloud, inset=np.minimum(cloud.inset, depths))[depths > 0]
    return cloud


def find_cuts(cloud: Cloud, voxel: float) -> list[Cut]:
    """`voxel` is the longest side of a mask's voxels, whose steps roughen a slanting cut, or else zero."""
    cloud, cuts = cloud.thinned(_POINTS), list[Cut]()
    directions = cloud.thinned(_DIRECTIONS).normals
    for _ in range(2):
        directions = unit_vectors(_outermost(cloud, directions).astype(float) @ cloud.normals)
    zones = _outermost(cloud, directions)
    tried = np.zeros(len(directions), bool)
    for number in np.argsort(-zones.sum(axis=1), kind="stable"):
        if not tried[number] and LEAST_AREA < zones[number].mean() < MOST_AREA:
            tried |= directions @ directions[number] > 0.99
            cut = _flat_end(cloud, zones[number], directions[number], voxel)
            if cut and all(cut.normal @ other.normal < FACING for other in cuts):
                cuts.append(cut)
    return cuts if len(without_caps(cloud, cuts)) > LEAST_LEFT * len(cloud) and len(cuts) <= MOST_CUTS else []


def beside_template(cuts: list[Cut], template: Cloud) -> list[Cut]:
    """The cuts that the `template` bears out, once it is deformed onto the scan without them.

    A flat end that it shares is part of the object. Where it ends before the scan does, the cut moves in to there.
    """
    kept = []
    for cut in cuts:
        end = template[_outermost(template, cut.normal[None])[0]]
        is_closed = len(end) > LEAST_AREA * len(template) / 2
        beyond = float(np.quantile(-cut.depths(end.points), 0.9)) - cut.margin if is_closed else np.inf
        if abs(beyond) > max(SHARED * template.radius, cut.margin / 2):  # a mask's last layer is flat too
            kept.append(replace(cut, height=cut.height + beyond) if beyond < 0 else cut)
    return kept


def _outermost(cloud: Cloud, directions: Array) -> Flags:
    """(direction, point): those that face a direction, and lie nearly as far along it as any."""
    heights = directions @ cloud.points.T
    return (directions @ cloud.normals.T > FACING) & (heights > heights.max(axis=1)[:, None] - DEPTH * cloud.radius)


def _flat_end(cloud: Cloud, zone: Flags, direction: Array, voxel: float) -> Cut | None:
    points = near = cloud.points[zone]
    for _ in range(3):  # the plane of the nearer half, so that a rounded edge does not tilt it
        normal = np.linalg.eigh(np.cov(near.T))[1][:, 0]
        normal *= np.sign(normal @ direction)
        height = float(np.median(points @ normal))
        offsets = np.abs(points @ normal - height)
        near = points[offsets <= np.median(offsets)]
    own_radius = np.sqrt(2 * points.var(axis=0).sum())
    allowed = min(max(FLATNESS * cloud.radius, voxel / 5), OWN_FLATNESS * own_radius)
    margin = max(MARGIN * cloud.radius, voxel)
    if np.mean(offsets < allowed) < FLAT_SHARE or np.max(cloud.points @ normal) > height + margin:
        return None
    return Cut(normal, height - margin, margin)
