"""The study dataset: checked pre-shapes with their subjects, groups, times and covariates.

points (observation, landmark, axis)     centred and not rotated; of size one, unless they are forms
subject, group, specimen, time           coordinates along observation, sorted by subject and then time
size, mirrored, distance_to_mean         (observation)
outlier, distance_to_expected            (observation), with an outlier's worst_landmark and the one it is swapped_with
expected (flagged, landmark, axis)       what the worst outliers, at flagged_row, should look like
estimated (observation, landmark)        under `missing: estimate`
semilandmark (landmark)                  curve, surface or empty, where points slid to the sliding_reference
covariates (observation, covariate)      text, empty where missing
centroid (observation, axis)             where the points lay; `position` repeats it for meshes that state their frame
faces (face, corner), edges (edge, tip)  places among the landmarks, where the data have them
scan_gap, scan_fit, ... (observation)    under `register`, with mean_gap (landmark), the worst_scans and the template

`preparation/learnt.py` reads and writes what else it takes to prepare new visits.
"""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from shapetrend.arrays import blocks, inner, norm
from shapetrend.data.assembly.observations import Observations, open_observations
from shapetrend.data.builder import Builder
from shapetrend.data.checks.coordinates import Allocate, Store
from shapetrend.data.checks.findings import Findings, shortened
from shapetrend.data.preparation.learnt import without_numbered_landmarks
from shapetrend.errors import InputError
from shapetrend.geometry import SPACES
from shapetrend.settings.data import DataSettings
from shapetrend.words import quoted_list

if TYPE_CHECKING:
    from shapetrend.data.registration.observations import Earlier

POINT_DIMS = ("observation", "landmark", "axis")
Given = DataSettings | Mapping[str, Any]


def read_study(
    settings: Given, space: str = "kendall", warnings: Sequence[str] = (), earlier: "Earlier | None" = None
) -> xr.Dataset:
    """Read and check the data, and add earlier `warnings`. Raises InputError with all problems at once."""
    return _Reading(settings, space, warnings=warnings, earlier=earlier).in_memory()


def study_of(observations: Observations, settings: Given, space: str) -> xr.Dataset:
    """The same for observations that are at hand."""
    return _Reading(settings, space, data=observations).in_memory()


def write_study(
    settings: Given,
    space: str,
    path: str | Path,
    attrs: Mapping[str, Any],
    warnings: Sequence[str] = (),
    earlier: "Earlier | None" = None,
) -> None:
    """Stream the dataset of `read_study`, with further `attrs`, into a file that appears whole or not at all."""
    import netCDF4

    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    reading = _Reading(settings, space, scratch_folder=str(path.parent), warnings=warnings, earlier=earlier)
    try:
        with netCDF4.Dataset(partial, "w") as file:

            def allocate(shape: tuple[int, ...]) -> Store:
                for name, size in zip(POINT_DIMS, shape, strict=True):
                    file.createDimension(name, size)
                points = file.createVariable("points", "f8", POINT_DIMS, contiguous=True, fill_value=False)
                points.set_auto_maskandscale(False)
                return points

            rest = reading.build(allocate)[1]
        rest.assign_attrs(attrs).to_netcdf(partial, mode="a", engine="netcdf4")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def read_visits(settings: Given, space: str, landmarks: Sequence[str], earlier: "Earlier | None" = None) -> xr.Dataset:
    """Visits of new subjects, with the `landmarks` of a study and without the checks that need a whole study.

    The attribute `has_groups` is added, and `distance_to_mean` is NaN.
    Points that are to be `estimated` hold a placeholder, until `new_visits.prepared_like` has seen the study.
    """
    return _Reading(settings, space, study_landmarks=[str(name) for name in landmarks], earlier=earlier).in_memory()


def reprojected(data: xr.Dataset) -> xr.Dataset:
    """The dataset with its points back in their space and its sizes to match, as after a selection of landmarks."""
    before, space = data["points"].values, SPACES[data.attrs["space"]]
    parts = (before[block] for block in blocks(len(before), math.prod(before.shape[1:])))
    if all(np.allclose(space.project(part), part, rtol=0, atol=1e-12 * space.unit(part)) for part in parts):
        return data
    points = space.project(before)
    size = norm(points) if data.attrs["space"] == "form" else data["size"].values * inner(points, before)
    if "centroid" in data and data.attrs["space"] != "sphere":
        scales = 1 if data.attrs["space"] == "form" else data["size"].values[:, None]
        data = data.assign(centroid=data["centroid"] + scales * before.mean(axis=1))
    data = without_numbered_landmarks(data.drop_vars(["faces", "edges"], errors="ignore"))
    return data.assign(points=data["points"].copy(data=points), size=("observation", size))


class _Reading:
    def __init__(
        self,
        settings: Given,
        space: str,
        data: Observations | None = None,
        study_landmarks: list[str] | None = None,
        scratch_folder: str | None = None,
        warnings: Sequence[str] = (),
        earlier: "Earlier | None" = None,
    ) -> None:
        if space not in SPACES:
            raise InputError(f"'space' cannot be {space!r}. Use one of {quoted_list(SPACES)}.")
        self._settings, self._earlier_warnings = DataSettings.of(settings), list(warnings)
        self._space, self._data, self._folder = space, data, scratch_folder
        self._study_landmarks, self._findings, self._earlier = study_landmarks, Findings(), earlier

    def in_memory(self) -> xr.Dataset:
        points, rest = self.build(np.empty)
        return rest.assign(points=(POINT_DIMS, points))[["points", *rest.data_vars]]

    def build(self, allocate: Allocate) -> tuple[Store, xr.Dataset]:
        """The points, in a store from `allocate`, and the dataset without them."""
        with self._findings.collecting():  # a problem that ends the reading joins those found before it
            built = self._build(allocate)
        self._findings.check()
        return built

    def _build(self, allocate: Allocate) -> tuple[Store, xr.Dataset]:
        settings, findings, wanted = self._settings, self._findings, self._study_landmarks
        if (data := self._data) is None:
            if not settings.path:
                raise InputError("'data.path' is missing. Give the file that holds or lists the observations.")
            data = open_observations(Path(settings.path), settings, self._space, findings)
            if settings.register:
                from shapetrend.data.registration.observations import registered  # slow to import

                data, settings = registered(data, settings, findings, self._earlier)
        points, rest = Builder(data, settings, self._space, findings, wanted).build(allocate, self._folder)
        warnings = shortened(findings.warnings) + self._earlier_warnings
        return points, rest.assign_attrs(warnings=json.dumps(warnings, ensure_ascii=False))
