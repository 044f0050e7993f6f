"""Predict new subjects' shapes from the trajectories."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array, Flags, norm
from shapetrend.data.checks.mirrors import find_mirrored_against
from shapetrend.data.preparation.new_visits import prepared_like
from shapetrend.errors import InputError
from shapetrend.mixed.forecast import FOLDS, Forecaster
from shapetrend.study.datasets import labelled, string_array
from shapetrend.study.mixed import version_1
from shapetrend.study.mixed.model import POINT, Curves, group_columns
from shapetrend.study.mixed.shapes import _OUTSIDE, _carried, _on_the_clock, _outside, _unit_times
from shapetrend.study.new_visits import group_of
from shapetrend.words import quoted_list


def visits_of(curves: Curves) -> xr.Dataset:
    """The model's own visits, as the dataset that new ones are read and prepared like."""
    own = curves.model.drop_dims(["time", "group"]).assign(points=curves.points)
    return own.rename(observed="subject", observed_group="group", given_time="time")


def predict_curves(curves: Curves, visits: xr.Dataset | None, at: Sequence[object], group: str | None) -> xr.Dataset:
    """New subjects' `points` (subject, time, landmark, axis), in the pose and size of each last visit, and `radius`.

    Without visits, it is any new subject of the group, in the model's pose and at size one.
    """
    model = curves.model
    labels = pd.Index(curves.group_names).get_indexer(pd.Index(curves.groups[curves.effects.subjects.starts]))
    forecaster, warnings = Forecaster(curves.fit.flat, labels, version_1.FOLDS if curves.is_version_1 else FOLDS), []
    if visits is None:
        nobody = xr.Dataset(coords={"group": ("observation", string_array([]))}, attrs={"has_groups": 0})
        names, own_visits = ["new"], [nobody]
    else:
        visits = prepared_like(visits_of(curves), visits)
        if (
            visits.attrs["time_kind"] != model.attrs["time_kind"]
            or visits["points"].shape[1:] != model["nodes"].shape[1:]
        ):
            raise InputError("The new visits' times or points are of another kind than the study's. Write them alike.")
        names = pd.unique(visits["subject"].values).tolist()
        own_visits = [visits.isel(observation=visits["subject"].values == name).sortby("time") for name in names]
        if lacking := [
            name for name in curves.effects.table if name.lower() != "group" and _column(visits, name) is None
        ]:
            warnings.append(f"The new visits have no {quoted_list(lacking)}, so the study's average is assumed.")
        if not model.attrs["random_effects"] and curves.effects.subjects.visits.max() == 1:
            warnings.append("No subject of the study was seen twice, so a new one's visits cannot move its prediction.")
    groups = [group_of(own, group, curves.group_names) for own in own_visits]
    found = [_predict_one(curves, forecaster, own, at, one) for own, one in zip(own_visits, groups, strict=True)]
    points, radii, outside = map(np.array, zip(*found, strict=True))
    if outside.any():
        warnings += [_OUTSIDE.format(quoted_list(string_array(at)[outside.any(axis=0)]))]
    dims = ("subject", "time")
    variables = {"points": ((*dims, *POINT), points), "radius": (dims, radii), "outside": (dims, outside)}
    coords = {"subject": string_array(names), "group": ("subject", string_array(groups)), "time": string_array(at)}
    if visits is not None:
        variables["visits"] = ("visit", *POINT), visits["points"].values
        coords["visit_subject"] = "visit", visits["subject"].values
    return labelled(model, variables, coords, model="trajectories", warnings=json.dumps(warnings))


def _predict_one(
    curves: Curves, forecaster: Forecaster, own: xr.Dataset, at: Sequence[object], group: str
) -> tuple[Array, Array, Flags]:
    chart, label = curves.chart, curves.group_names.index(group)
    if "points" not in own:
        wanted = _unit_times(curves, at, None)
        rows = curves.terms.rows(wanted, group_columns(curves.effects, wanted, group))
        radius = forecaster.radius(np.empty(0), wanted, rows, label)
        return chart.wrap(wanted, rows @ curves.coefficients), radius, _outside(curves, wanted, group)
    name, given, points = own["subject"].values[0], own["time"].values, own["points"].values
    seen, wanted = _on_the_clock(curves, given, given.min()), _unit_times(curves, at, given.min())
    known = _own_columns(curves, own, seen, group)
    expected, side = curves.expected(seen, known), np.ones((len(points), 1, points.shape[-1]))
    if points.shape[-2] > 1:
        by_relief = bool(curves.model.attrs.get("sides_by_relief"))
        for factors, mean, point in zip(side, chart.wrap(seen, expected), points, strict=True):
            if find_mirrored_against(mean / norm(mean), point[None] / norm(point), by_relief)[0]:
                factors[0, 0] = -1
    if side.min() < 0 and not curves.model["mirrored"].any():
        raise InputError(f"Subject '{name}' is a mirror image of the study's shapes. Negate its x coordinates.")
    rows = curves.terms.rows(wanted, _carried(curves, seen, known, wanted, group))
    deviations = forecaster.deviations(seen, chart.unwrap(seen, side * points) - expected, wanted)
    posed = chart.manifold.align(points[-1], side[-1] * chart.wrap(wanted, rows @ curves.coefficients + deviations))
    posed = posed * (own["size"].values[-1] if curves.model.attrs["space"] == "kendall" else 1)
    posed += own["centroid"].values[-1] if "centroid" in own else 0
    return posed, forecaster.radius(seen, wanted, rows, label), _outside(curves, wanted, group)


def _own_columns(curves: Curves, own: xr.Dataset, seen: Array, group: str) -> Array:
    """A new subject's covariate columns at its visits. What it does not give is as in the study."""
    effects, rows = curves.effects, []
    cells = {name: _column(own, name) for name in effects.table if name.lower() != "group"}
    for visit, time in enumerate(seen):
        values: dict[str, Any] = {"group": group} if effects.variable("group") else {}
        for name, column in cells.items():
            if column is not None and (cell := column[visit] or next(filter(None, column), "")):
                number = pd.to_numeric(cell, errors="coerce") if effects.table[name].dtype.kind == "f" else np.nan
                values[name] = cell if np.isnan(number) else float(number)
        rows.append(effects.typical(np.array([time]), values)[0])
    return np.array(rows)


def _column(visits: xr.Dataset, name: str) -> list[str] | None:
    if name == "log_size":
        return [str(value) for value in np.log(visits["size"].values)]
    places = [place for place, own in enumerate(visits["covariate"].values) if own.lower() == name.lower()]
    return visits["covariates"].values[:, places[0]].tolist() if places else None
