"""Prepare the visits of new subjects as a study's own were prepared, with the study's mean and variation."""

from typing import Any

import numpy as np
import xarray as xr

from shapetrend.arrays import Array, norm, scale
from shapetrend.data.preparation.learnt import Learnt
from shapetrend.data.preparation.preshapes import PreShapes, ages_of, numbered_runs
from shapetrend.data.preparation.state import VisitsInPreparation
from shapetrend.data.preparation.steps import STEPS
from shapetrend.data.units import conversion
from shapetrend.errors import InputError


def prepared_like(data: xr.Dataset, visits: xr.Dataset) -> xr.Dataset:
    """The visits, of which each subject's follow each other, after the study's steps. Each keeps its side."""
    if "template_nodes" in data and "template_nodes" in visits:
        _require_one_template(data, visits)
    if visits["points"].shape[1:] != data["points"].shape[1:] or not visits["landmark"].equals(data["landmark"]):
        raise InputError("The new visits do not have the study's landmarks and axes. Give the same, in the same order.")
    if "sphere" in (data.attrs["space"], visits.attrs["space"]) or visits.attrs.get("prepared_like_study"):
        return visits
    new = _beside_the_study(data, visits)
    for step in STEPS:
        step.on_new_visits(new)
    shapes = new.shapes
    shapes.reflect(new.reflected)

    points = scale(shapes.size, shapes.points) if data.attrs["space"] == "form" else shapes.points
    visits = visits.isel(observation=new.order)
    visits = visits.assign(
        points=visits["points"].copy(data=points),
        size=("observation", shapes.size),
        centroid=(("observation", "axis"), shapes.centroid),
    )
    if "estimated" in visits:
        visits = visits.assign(estimated=visits["estimated"].copy(data=shapes.missing))
    if new.size_as_time:
        visits = visits.assign_coords(time=("observation", np.log(shapes.size))).assign_attrs(time_kind="number")
    own_units = "" if _size_counts(data) else visits.attrs.get("units")
    units = own_units or data.attrs.get("units", "")
    return visits.assign_attrs(space=data.attrs["space"], units=units, prepared_like_study=1)


def _require_one_template(data: xr.Dataset, visits: xr.Dataset) -> None:
    """Scans that were registered to another template may have as many vertices, in other places."""
    names = ["template_nodes", "template_vertices"]
    if not all(data[name].variable.equals(visits[name].variable) for name in names):
        raise InputError("The new scans were registered to another template. Give their manifest in place of the data.")


def _size_counts(data: xr.Dataset) -> bool:
    """Whether new visits must be brought to the study's unit. Elsewhere they keep their own."""
    return data.attrs["space"] == "form" or data.attrs.get("size_as") in ("time", "covariate")


def _beside_the_study(data: xr.Dataset, visits: xr.Dataset) -> VisitsInPreparation:
    shapes = _preshapes(visits)
    shapes.points = shapes.points[:]
    if symmetry := Learnt.of(visits).symmetry:  # they were split already
        shapes.points = symmetry.unposed(shapes.points, visits["points"].values)
    size_as_time = data.attrs.get("size_as") == "time"
    if _size_counts(data):
        factor = conversion(visits.attrs.get("units", ""), data.attrs.get("units", ""))
        if np.isnan(factor):
            raise InputError(
                f"The new visits are in {visits.attrs['units']}, the study in {data.attrs['units']}. Convert them."
            )
        shapes.size *= factor
        shapes.centroid *= factor
    study = _preshapes(data)
    measured = data.sizes["observation"] - study.missing.sum(axis=0)
    study.missing = study.missing[:0]  # its estimates now count as points
    return VisitsInPreparation(shapes, study, Learnt.of(data), measured, size_as_time, np.zeros(len(shapes.size), bool))


class _AtSizeOne:
    """The points of a dataset at size one, read as far as they are sliced."""

    def __init__(self, points: Any) -> None:
        self._points, self.shape = points, points.shape

    def __getitem__(self, rows: slice) -> Array:
        points = self._points[rows].values.astype(float, copy=False)
        return scale(1 / norm(points), points)


def _preshapes(data: xr.Dataset) -> PreShapes:
    """The whole shapes, where the dataset's points are a component of them."""
    subjects = numbered_runs(data["subject"].values)
    count, landmarks, axes = data["points"].shape
    return PreShapes(
        _AtSizeOne(data["whole" if "whole" in data else "points"].variable),
        subjects,
        ages_of(subjects, data["time"].values, data.attrs["time_kind"] == "date"),
        data["size"].values.copy(),
        data["centroid"].values.copy() if "centroid" in data else np.zeros((count, axes)),
        data["estimated"].values.astype(bool) if "estimated" in data else np.zeros((0, landmarks), bool),
    )
