"""The surface that is deformed onto every scan, and the points that it carries along."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import xarray as xr

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.data.registration.landmarks import Landmarks
from shapetrend.data.registration.remeshing import remesh, spread
from shapetrend.data.registration.scan import Scan
from shapetrend.data.registration.surface import Cloud, search_tree

NODES = 5000


@dataclass(frozen=True)
class Template:
    """The `nodes` drive the deformation. The `vertices` and `landmarks` follow it."""

    nodes: Cloud
    vertices: Cloud
    faces: Indices
    numbers: Indices
    """The vertices' names. They stay when others are left out."""
    origin: str
    """The name of its file."""
    averaged: int = 0
    """The number of scans whose mean it is, if it was not given."""
    unit: str = ""
    frame: str = ""
    landmarks: Landmarks = field(default_factory=Landmarks.none)

    @classmethod
    def of(cls, scan: Scan, origin: str, points: int, own_vertices: bool = False) -> "Template":
        mesh, normals = (scan.surface, scan.surface.normals) if own_vertices else remesh(scan.surface, points)
        vertices, numbers = Cloud(mesh.vertices, normals, scan.surface.inset_of(mesh.vertices)), np.arange(len(normals))
        template = cls(_nodes(scan), vertices, mesh.faces, numbers + 1, origin, unit=scan.unit, frame=scan.frame)
        for cut in scan.cuts:
            template = template.with_vertices(cut.depths(template.vertices.points) > 0)
        return template

    @classmethod
    def stored_in(cls, data: xr.Dataset) -> "Template":
        """The inverse of `stored`. A study's dataset holds its template too."""
        template = cls(
            Cloud.of(data["template_nodes"].values),
            Cloud.of(data["template_vertices"].values),
            data["faces"].values if "faces" in data else np.empty((0, 3), np.intp),
            data["landmark"].values.astype(int),
            *(data.attrs[name] for name in ("template", "template_scans", "template_units", "template_frame")),
        )
        if "template_landmarks" not in data:
            return template
        names = tuple(data["placed_landmark"].values.tolist())
        patches = Cloud.of(data["template_patches"].values)
        return replace(template, landmarks=Landmarks(names, data["template_landmarks"].values, patches))

    def stored(self) -> xr.Dataset:
        """Each `cloud_column` is a coordinate, a part of the normal, or the distance from the rim."""
        stored = xr.Dataset(
            {
                "template_nodes": (("template_node", "cloud_column"), self.nodes.table()),
                "template_vertices": (("landmark", "cloud_column"), self.vertices.table()),
                "faces": (("face", "corner"), self.faces),
            },
            {"landmark": self.numbers.astype(str)},
        )
        if self.landmarks.names:
            stored["template_landmarks"] = ("placed_landmark", "axis"), self.landmarks.points
            stored["template_patches"] = ("patch_point", "cloud_column"), self.landmarks.patches.table()
            stored.coords["placed_landmark"] = np.array(self.landmarks.names, str)
        return stored.assign_attrs(
            template=self.origin, template_scans=self.averaged, template_units=self.unit, template_frame=self.frame
        )

    def with_vertices(self, kept: Flags) -> "Template":
        """Without the others, and without any that are then in no triangle."""
        kept = whole_triangles(self.faces, kept)
        faces = (np.cumsum(kept) - 1)[self.faces[kept[self.faces].all(axis=1)]]
        return replace(self, vertices=self.vertices[kept], faces=faces, numbers=self.numbers[kept])

    def moved(self, linear: Array, shift: Array | float = 0.0) -> "Template":
        """Under a similarity, which may reflect."""
        nodes, vertices = self.nodes.moved(linear, shift), self.vertices.moved(linear, shift)
        faces = self.faces[:, ::-1] if np.linalg.det(linear) < 0 else self.faces
        return replace(self, nodes=nodes, vertices=vertices, landmarks=self.landmarks.moved(linear, shift), faces=faces)

    def mirrored(self) -> "Template":
        return self.moved(np.diag([-1.0, 1, 1]))

    @cached_property
    def digest(self) -> str:
        arrays = self.nodes.table(), self.vertices.table(), self.landmarks.all_points()
        return hashlib.sha256(b"/".join(one.tobytes() for one in arrays)).hexdigest()


def whole_triangles(faces: Indices, kept: Flags) -> Flags:
    """The vertices of the triangles whose corners are all `kept`."""
    return np.bincount(faces[kept[faces].all(axis=1)].ravel(), minlength=len(kept)) > 0


def _nodes(scan: Scan) -> Cloud:
    """Points of the scan that are spread evenly, so that few of them cover it."""
    spacing = float(np.sqrt(scan.surface.areas.sum() / NODES))
    return scan.cloud[np.unique(search_tree(scan.cloud.features(spacing)).query(spread(scan.cloud, NODES, spacing))[1])]
