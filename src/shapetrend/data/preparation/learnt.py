"""What the steps of preparation learn from a study, and how its dataset keeps that for new visits."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.data.preparation.sliding import Semilandmarks, Slider
from shapetrend.data.preparation.symmetry import Symmetry
from shapetrend.data.preparation.tracing import Tracing
from shapetrend.settings.data import DataSettings

VARIABLES = (
    "mirrored", "estimated", "semilandmark", "sliding_reference", "partner", "symmetry_reference", "whole",
    "template_nodes", "template_vertices",
)  # fmt: skip
"""Of the dataset. A model that keeps these, the attributes and the visits can prepare new visits."""

# The keys of `data` that bear on new subjects' files: how any of the study's files is written, and how it is read.
_FORMAT_KEYS = (
    "columns", "encoding", "decimal", "date_format", "curves", "dimensions", "missing_codes", "coordinate_order",
    "names", "stages",
)  # fmt: skip
_READING_KEYS = ("curves", "resample", "slide", "missing", "max_missing", "min_likelihood", "size_as", "stages")


@dataclass(frozen=True)
class Sliding:
    reference: Array
    semilandmarks: Semilandmarks
    method: str

    def slider(self) -> Slider:
        return Slider(self.reference, self.semilandmarks, self.method)


@dataclass
class Learnt:
    tracings: list[Tracing] = field(default_factory=list)
    sides_by_relief: bool = False
    """Whether the shapes are so thin that it took their relief to tell mirror images."""
    systematic_gaps: bool = False
    sliding: Sliding | None = None
    symmetry: Symmetry | None = None

    @classmethod
    def of(cls, data: xr.Dataset) -> "Learnt":
        """The inverse of `stored`."""
        sliding = None
        if "sliding_reference" in data:
            kinds = data["semilandmark"].values
            curves = [np.array(curve) for curve in json.loads(data.attrs["curves"])]
            semilandmarks = Semilandmarks(curves, kinds == "curve", np.flatnonzero(kinds == "surface"))
            sliding = Sliding(data["sliding_reference"].values, semilandmarks, data.attrs["slide"])
        symmetry = None
        if "partner" in data:
            partners = pd.Index(data["landmark"].values).get_indexer(pd.Index(data["partner"].values))
            symmetry = Symmetry(partners, data["symmetry_reference"].values, data.attrs["component"])
        return cls(
            tracings=[Tracing(**tracing) for tracing in json.loads(data.attrs.get("tracings", "[]"))],
            sides_by_relief=bool(data.attrs.get("sides_by_relief")),
            systematic_gaps=bool(data.attrs.get("systematic_gaps")),
            sliding=sliding,
            symmetry=symmetry,
        )

    def stored(self, landmarks: Sequence[str]) -> xr.Dataset:
        """As variables and attributes. A step that learnt nothing leaves none."""
        stored = xr.Dataset()
        if self.tracings:
            stored.attrs["tracings"] = json.dumps([asdict(tracing) for tracing in self.tracings])
        if self.sides_by_relief:
            stored.attrs["sides_by_relief"] = 1
        if self.systematic_gaps:
            stored.attrs["systematic_gaps"] = 1
        if self.sliding:
            semilandmarks = self.sliding.semilandmarks
            kinds = np.where(semilandmarks.on_curve, "curve", "").astype("U7")
            kinds[semilandmarks.surface] = "surface"
            stored["semilandmark"] = "landmark", kinds
            stored["sliding_reference"] = ("landmark", "axis"), self.sliding.reference
            stored.attrs["slide"] = self.sliding.method
            stored.attrs["curves"] = json.dumps([curve.tolist() for curve in semilandmarks.curves])
        if self.symmetry:
            stored["partner"] = "landmark", np.array(landmarks, str)[self.symmetry.partners]
            stored["symmetry_reference"] = ("landmark", "axis"), self.symmetry.reference
            stored.attrs["component"] = self.symmetry.component
        return stored


def without_numbered_landmarks(data: xr.Dataset) -> xr.Dataset:
    """The dataset without what was learnt of landmarks by their places, which a selection of landmarks voids."""
    data = data.drop_vars(["sliding_reference", "partner", "symmetry_reference", "whole"], errors="ignore")
    data.attrs = {name: value for name, value in data.attrs.items() if name != "tracings"}
    return data


def stored_reading(settings: DataSettings) -> dict[str, str]:
    """The attribute that says how a study's files were read."""
    reading = {key: value for key, value in settings.plain().items() if key in (*_FORMAT_KEYS, *_READING_KEYS)}
    if settings.register:  # the dataset holds the template itself
        reading["register"] = replace(settings.register, template=None, landmarks=None).plain()
    return {"reading": json.dumps(reading, ensure_ascii=False)}


def reading_like(data: xr.Dataset, settings: DataSettings) -> dict[str, Any]:
    """The `data` keys for a new file that is written like the study's own, which were read with the `settings`.

    Those matter for data of version 0.1, whose attribute lacks the keys of the format.
    """
    keys = {key: value for key, value in settings.plain().items() if key in _FORMAT_KEYS}
    keys |= json.loads(data.attrs.get("reading", "{}"))
    if "time_name" not in data.attrs and not data["time"].values.any():
        keys["columns"] = keys.get("columns", {}) | {"time": None}
    if data.attrs.get("time_unit"):  # so that cells in another unit are refused
        keys["time_unit"] = data.attrs["time_unit"]
    if keys.get("missing") != "estimate":  # a new visit cannot drop one of the study's landmarks
        keys["missing"] = "error"
    return keys
