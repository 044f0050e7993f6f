"""What registration leaves of a scan, and its file."""

import json
import os
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from shapetrend.arrays import Array, Flags
from shapetrend.data.registration.cleaning import Repair
from shapetrend.data.registration.deformation import FACING
from shapetrend.data.registration.fitting import Fitter, Match
from shapetrend.data.registration.pairing import Target
from shapetrend.data.registration.scan import Scan
from shapetrend.data.registration.surface import Cloud, search_tree

SAMPLE = 4000
FAR = 0.08  # radii


@dataclass(frozen=True)
class Quality:
    """Lengths are in radii of the template, but for the `radius` and the resolutions, which have the `unit`."""

    radius: float
    gap: float
    """The mean distance between the deformed template and the scan, both ways, where they overlap."""
    unmatched: float
    """The share of the scan that lies far from the deformed template, though not beyond its rim."""
    lacking: float
    """The share of the template that lies beyond the scan's rim."""
    beyond: float
    """The share of the scan that lies beyond the template's rim."""
    strain: float
    """The size of the deformation, in which a local bend counts more than a wide one."""
    folded: float
    """The share of the template that lies where the scan faces the other way."""
    cost: float
    other_side: float
    other_pose: float
    reflected: bool
    resolution: float
    mean_resolution: float
    is_mask: bool
    unit: str
    frame: str
    repairs: list[str]


@dataclass(frozen=True)
class Fit:
    """The template's `vertices` and `landmarks` in the scan's own coordinates. A landmark that it lacks is NaN."""

    quality: Quality
    vertices: Array
    landmarks: Array
    gaps: Array
    absent: Flags
    sample: Array
    """Points of the scan in the template's pose, each with its distance from the deformed template: (point, 4)."""

    @classmethod
    def of(cls, scan: Scan, fitter: Fitter, match: Match) -> "Fit":
        nodes = fitter.deformed_nodes(match)
        vertices, (landmarks, lacked) = fitter.vertices(match), fitter.landmarks(match)
        sample = match.scan.cloud.thinned(SAMPLE)
        distances, beyond = _distances(sample, nodes)
        both_ways = np.append(distances[~beyond], vertices.gaps[~vertices.absent])
        quality = Quality(
            radius=1 / match.pose.scale,
            gap=float(both_ways.mean()) if len(both_ways) else 1.0,
            unmatched=float(np.mean((distances > FAR) & ~beyond)),
            lacking=float(vertices.absent.mean()),
            beyond=float(beyond.mean()),
            strain=float(np.linalg.norm(match.weights)),
            folded=_folded(nodes, match.scan),
            cost=match.cost,
            other_side=match.other_side,
            other_pose=match.other_pose,
            reflected=match.pose.reflects,
            resolution=scan.resolution,
            mean_resolution=scan.mean_resolution,
            is_mask=scan.is_mask,
            unit=scan.unit,
            frame=scan.frame,
            repairs=list(map(str, scan.repairs + [Repair.CUT] * match.is_cut)),
        )
        return cls(
            quality,
            match.pose.undo(vertices.cloud.points),
            np.where(lacked[:, None], np.nan, match.pose.undo(landmarks)),
            vertices.gaps.astype(np.float32),
            vertices.absent,
            np.column_stack([sample.points, np.where(beyond, np.nan, distances)]).astype(np.float16),
        )

    @classmethod
    def load(cls, path: Path) -> "Fit":
        with np.load(path) as stored:
            return cls(cls.quality_in(path), *(stored[one.name] for one in fields(cls)[1:]))

    @staticmethod
    def quality_in(path: Path) -> Quality:
        with np.load(path) as stored:
            return Quality(**json.loads(stored["quality"].item()))

    def save(self, path: Path) -> None:
        """The file appears whole or not at all."""
        arrays: dict[str, Any] = {one.name: getattr(self, one.name) for one in fields(self)}
        partial = path.with_name(f".{os.getpid()}.{path.name}")
        arrays["quality"] = json.dumps(asdict(self.quality))
        np.savez(partial, **arrays)
        partial.replace(path)


def _folded(nodes: Cloud, scan: Target) -> float:
    nearest = scan.nearest(nodes.points, nodes.normals)[1]
    return float(
        np.mean((np.vecdot(nodes.normals, scan.cloud.normals[nearest]) < 0) & ~scan.lacks(nodes.points, nearest))
    )


def _distances(sample: Cloud, nodes: Cloud) -> tuple[Array, Flags]:
    """How far points lie from the surface through the nodes, and which lie beyond its rim."""
    target = Target(nodes, FACING)
    nearest = target.nearest(sample.points, sample.normals)[1]
    spacing = np.median(search_tree(nodes.points).query(nodes.thinned(200).points, 7)[0][:, -1])
    offsets = sample.points - nodes.points[nearest]
    heights = np.vecdot(offsets, nodes.normals[nearest] + sample.normals) / 2
    sideways = np.sqrt(np.maximum(np.vecdot(offsets, offsets) - heights**2, 0))
    return np.hypot(heights, np.maximum(sideways - spacing, 0)), target.lacks(sample.points, nearest)
