"""Prepare the visits of new subjects as a study's own were prepared, with the study's mean and variation."""

import json
from typing import Any

import numpy as np
import xarray as xr

from shapetrend.arrays import Array, norm, scale
from shapetrend.data.checks.mirrors import find_mirrored_against, flip
from shapetrend.data.preparation.estimation import left_to_the_spline
from shapetrend.data.preparation.preshapes import PreShapes, ages_of, numbered_runs
from shapetrend.data.preparation.sliding import Semilandmarks, Slider
from shapetrend.data.preparation.tracing import Tracing
from shapetrend.data.units import conversion
from shapetrend.errors import InputError


def prepared_like(data: xr.Dataset, visits: xr.Dataset) -> xr.Dataset:
    """The visits in the study's space, with their missing points estimated and their semilandmarks slid."""
    if "sphere" in (data.attrs["space"], visits.attrs["space"]) or visits.attrs.get("prepared_like_study"):
        return visits
    if visits["points"].shape[1:] != data["points"].shape[1:] or not visits["landmark"].equals(data["landmark"]):
        raise InputError("The new visits do not have the study's landmarks and axes. Give the same, in the same order.")
    new, by_size = _cohort(visits), data.attrs.get("size_as") == "time"
    new.points = new.points[:]
    if data.attrs["space"] == "form" or by_size:
        factor = conversion(visits.attrs.get("units", ""), data.attrs.get("units", ""))
        if np.isnan(factor):
            raise InputError(
                f"The new visits are in {visits.attrs['units']}, the study in {data.attrs['units']}. Convert them."
            )
        new.size, new.centroid = new.size * factor, new.centroid * factor
    _retrace(data, new)
    if new.missing.any() or "sliding_reference" in data:
        _estimate_and_slide(data, new, by_size)
    points = scale(new.size, new.points) if data.attrs["space"] == "form" else new.points
    visits = visits.assign(points=visits["points"].copy(data=points), size=("observation", new.size))
    visits = visits.assign(centroid=(("observation", "axis"), new.centroid))
    if "estimated" in visits:
        visits = visits.assign(estimated=visits["estimated"].copy(data=new.missing))
    visits = visits.assign_attrs(space=data.attrs["space"], units=data.attrs.get("units", ""), prepared_like_study=1)
    if by_size:
        visits = visits.assign_coords(time=("observation", np.log(new.size))).assign_attrs(time_kind="number")
        return visits.isel(observation=np.lexsort((new.size, new.subjects)))
    return visits


def _retrace(data: xr.Dataset, new: PreShapes) -> None:
    if not (tracings := json.loads(data.attrs.get("tracings", "[]"))):
        return
    reference = _cohort(data).reference()
    if new.missing.any():
        new.fill_roughly(reference)
    for tracing in tracings:
        new.retrace(Tracing(**tracing), reference)


def _estimate_and_slide(data: xr.Dataset, new: PreShapes, by_size: bool) -> None:
    study = _cohort(data)
    seen, study.missing = data.sizes["observation"] - study.missing.sum(axis=0), study.missing[:0]
    if new.missing.any():
        new.fill_roughly(study.reference())
    mirrored = find_mirrored_against(study.points[:1][0], new.points, bool(data.attrs.get("sides_by_relief")))
    flip(new.points, mirrored)
    new.centroid[mirrored, 0] *= -1
    new.ages = np.log(new.size) if by_size else new.ages
    wanted = new.missing & ~left_to_the_spline(new.missing, new.subjects, seen) if new.missing.any() else new.missing
    if estimator := study.estimator(bool(data.attrs.get("systematic_gaps"))) if wanted.any() else None:
        new.estimate(estimator, wanted)
    if "sliding_reference" in data:
        kinds, curves = data["semilandmark"].values, list(map(np.array, json.loads(data.attrs["curves"])))
        semilandmarks = Semilandmarks(curves, kinds == "curve", np.flatnonzero(kinds == "surface"))
        new.slide(Slider(data["sliding_reference"].values, semilandmarks, data.attrs["slide"]))
        if estimator:
            new.estimate(estimator, wanted)
    flip(new.points, mirrored)
    new.centroid[mirrored, 0] *= -1


class _AtSizeOne:
    """The points of a dataset at size one, read as far as they are sliced."""

    def __init__(self, points: Any) -> None:
        self._points, self.shape = points, points.shape

    def __getitem__(self, rows: slice) -> Array:
        points = self._points[rows].values
        return scale(1 / norm(points), points)


def _cohort(data: xr.Dataset) -> PreShapes:
    subjects, (count, landmarks, axes) = numbered_runs(data["subject"].values), data["points"].shape
    return PreShapes(
        _AtSizeOne(data["points"].variable),
        subjects,
        ages_of(subjects, data["time"].values, data.attrs["time_kind"] == "date"),
        data["size"].values.copy(),
        data["centroid"].values.copy() if "centroid" in data else np.zeros((count, axes)),
        data["estimated"].values.astype(bool) if "estimated" in data else np.zeros((0, landmarks), bool),
    )
