"""What the viewer plays, as plain arrays, and how it is packed into the page."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from markupsafe import Markup

from shapetrend.arrays import Array, Indices
from shapetrend.plots.colours import HEAT_STOPS
from shapetrend.report.templates import beside, filled
from shapetrend.report.viewer.thinning import merged, representatives, unfolded

MOST_POINTS = 5000  # what a phone still turns smoothly
MOST_NUMBERS = 600_000  # 3.2 MB in the page
TOLERANCE = 1e-6  # of a shape's extent


@dataclass(frozen=True)
class GroupFrames:
    """One group under one model."""

    shapes: Array
    """(frame, landmark, axis), in the data's units."""
    seen: tuple[int, int]
    """The first and the last frame within the group's data."""


@dataclass(frozen=True)
class ModelFrames:
    """One model: a label for each frame, and the frames of each group that it has."""

    name: str
    clock: str
    times: Sequence[str]
    tracks: dict[str, GroupFrames]


@dataclass(frozen=True)
class Group:
    name: str
    subjects: int
    colour: str
    shown: bool


@dataclass(frozen=True)
class ViewerData:
    models: Sequence[ModelFrames]
    groups: Sequence[Group]
    landmarks: Sequence[str]
    shape: Array
    """The average shape (landmark, axis), or the centre of a globe."""
    units: str = "the data's units"
    on_sphere: bool = False
    edges: Indices = field(default_factory=lambda: np.empty((0, 2), int))
    faces: Indices = field(default_factory=lambda: np.empty((0, 3), int))
    camera: Array = field(default_factory=lambda: np.eye(3))
    """Rows: to the right, up, and towards the viewer."""
    synthetic: bool = False
    paths: Sequence[tuple[str, Array]] = ()
    """On a globe, subjects' groups and observed points (visit, 3)."""


def viewer(data: ViewerData, notes: str = "") -> Markup:
    """The controls and the packed frames. `notes` is text for the caption."""
    return filled(beside(__file__, "viewer.jinja"), packed=pack(data), points=len(data.landmarks), notes=notes)


def pack(data: ViewerData) -> dict[str, Any]:
    """The frames as JSON for `viewer.js`. A group's frames are stored as weights of the few shapes that span them."""
    weights = [{name: _weights(track.shapes) for name, track in model.tracks.items()} for model in data.models]
    per_point = data.shape.shape[1] * sum(one.shape[1] for model in weights for one in model.values())
    stand_ins = representatives(data.shape, min(MOST_POINTS, MOST_NUMBERS // per_point))
    kept, places = np.unique(stand_ins, return_inverse=True)
    faces = unfolded(data.faces, stand_ins, data.shape) if len(data.faces) else data.faces

    def packed(track: GroupFrames, weights: Array) -> dict[str, Any]:
        basis = weights.T @ track.shapes[:, kept].reshape(len(weights), -1)
        return {"weights": _encoded(weights), "basis": _encoded(basis), "seen": track.seen}

    return {
        "kind": "globe" if data.on_sphere else "plane" if data.shape.shape[1] == 2 else "space",
        "axes": data.shape.shape[1],
        "landmarks": [data.landmarks[index] for index in kept],
        "shape": _encoded(data.shape[kept]),
        "edges": merged(data.edges, places).tolist(),
        "faces": _encoded(merged(faces, places).T, "<u2"),
        "heat": HEAT_STOPS,
        "units": data.units,
        "label": "Synthetic data" if data.synthetic else "",
        "camera": data.camera.tolist(),
        "paths": [{"group": group, "points": _encoded(points)} for group, points in data.paths],
        "groups": [vars(group) for group in data.groups],
        "models": [
            {
                "name": model.name,
                "clock": model.clock,
                "times": list(model.times),
                "tracks": [
                    packed(model.tracks[group.name], own[group.name]) if group.name in own else None
                    for group in data.groups
                ],
            }
            for model, own in zip(data.models, weights, strict=True)
        ],
    }


def _weights(shapes: Array) -> Array:
    """Orthonormal columns (frame, rank) whose span holds every coordinate's course, to the tolerance."""
    flat = shapes.reshape(len(shapes), -1)
    directions = np.linalg.eigh(flat @ flat.T)[1][:, ::-1]
    rest, allowed = flat.copy(), TOLERANCE * np.abs(flat).max()
    for rank, direction in enumerate(directions.T, start=1):
        rest -= np.outer(direction, direction @ rest)
        if np.abs(rest).max() <= allowed:
            return directions[:, :rank]
    return directions


def _encoded(values: np.ndarray, dtype: str = "<f4") -> str:
    return base64.b64encode(np.ascontiguousarray(values, dtype).tobytes()).decode()
