"""Predict new subjects' shapes from the trajectories."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.mixed.forecast import FOLDS, Forecaster
from shapetrend.study.asked_times import asked_times, outside
from shapetrend.study.mixed import version_1
from shapetrend.study.mixed.model import Curves, group_columns
from shapetrend.study.mixed.shapes import carried_columns, require_near
from shapetrend.study.new_visits import NewSubject, concerning, group_of, labelled_prediction, new_subjects
from shapetrend.words import quoted_list


def visits_of(curves: Curves) -> xr.Dataset:
    """The model's own visits, as the dataset that new ones are read and prepared like."""
    visits = curves.model.drop_dims(["time", "group"]).assign(points=curves.points)
    return visits.rename(observed="subject", observed_group="group", given_time="time")


def predict_curves(curves: Curves, visits: xr.Dataset | None, at: Sequence[object], group: str | None) -> xr.Dataset:
    """New subjects' `points` (subject, time, landmark, axis), in the pose of each last visit, and their `radius`.

    Without visits, it is any new subject of the group, in the model's pose and at size one.
    """
    if visits is None:
        group, wanted = group_of(None, group, curves.group_names), asked_times(curves.timeline, at)
        subjects = [NewSubject("new", group, xr.Dataset(), np.empty(0), wanted, np.empty(0))]
        warnings = []
    else:
        subjects = new_subjects(visits_of(curves), curves.timeline, curves.group_names, visits, at, group)
        warnings = _warnings(curves, visits)
    labels = pd.Index(curves.group_names).get_indexer(pd.Index(curves.groups[curves.effects.subjects.starts]))
    forecaster = Forecaster(curves.fit.flat, labels, version_1.FOLDS if curves.is_version_1 else FOLDS)
    points, radii, flags = [], [], []
    for subject in subjects:
        with concerning(subject.name):
            require_near(curves, np.concatenate([subject.seen, subject.wanted]), subject.group)
            shapes, columns = (
                _from_no_visit(curves, subject) if visits is None else _from_visits(curves, forecaster, subject)
            )
        rows = curves.terms.rows(subject.wanted, columns)
        points.append(shapes)
        radii.append(forecaster.radius(subject.seen, subject.wanted, rows, curves.group_names.index(subject.group)))
        flags.append(outside(subject.wanted, curves.times[curves.groups == subject.group]))
    predicted = labelled_prediction(curves.model, subjects, at, points, flags, warnings)
    return predicted.assign(radius=(("subject", "time"), np.array(radii))).assign_attrs(model="trajectories")


def _from_no_visit(curves: Curves, subject: NewSubject) -> tuple[Array, Array]:
    """The shapes at the wanted times, and the covariate columns there."""
    columns = group_columns(curves.effects, subject.wanted, subject.group)
    return curves.chart.wrap(subject.wanted, curves.expected(subject.wanted, columns)), columns


def _from_visits(curves: Curves, forecaster: Forecaster, subject: NewSubject) -> tuple[Array, Array]:
    chart, seen, wanted = curves.chart, subject.seen, subject.wanted
    known = _columns_at_visits(curves, subject)
    expected = curves.expected(seen, known)
    subject = subject.on_the_side_of(chart.wrap(seen, expected), curves.model)
    deviations = forecaster.deviations(seen, chart.unwrap(seen, subject.points) - expected, wanted)
    columns = carried_columns(curves, seen, known, wanted, subject.group)
    return subject.in_its_own_pose(chart.wrap(wanted, curves.expected(wanted, columns) + deviations)), columns


def _warnings(curves: Curves, visits: xr.Dataset) -> list[str]:
    warnings = []
    if lacking := [name for name in _covariates(curves) if _cells(visits, name) is None]:
        warnings.append(f"The new visits have no {quoted_list(lacking)}, so the study's average is assumed.")
    if not curves.model.attrs["random_effects"] and curves.effects.subjects.visits.max() == 1:
        warnings.append("No subject of the study was seen twice, so a new one's visits cannot move its prediction.")
    return warnings


def _columns_at_visits(curves: Curves, subject: NewSubject) -> Array:
    """A new subject's covariate columns. An empty cell takes another visit's, and else the study's average."""
    effects = curves.effects
    given = {name: cells for name in _covariates(curves) if any(cells := _cells(subject.visits, name) or [])}
    rows = []
    for visit, time in enumerate(subject.seen):
        values: dict[str, Any] = {"group": subject.group} if effects.variable("group") else {}
        for name, cells in given.items():
            cell = cells[visit] or next(filter(None, cells))
            number = pd.to_numeric(cell, errors="coerce") if effects.table[name].dtype.kind == "f" else np.nan
            values[name] = cell if np.isnan(number) else float(number)
        rows.append(effects.typical(np.array([time]), values)[0])
    return np.array(rows)


def _covariates(curves: Curves) -> list[str]:
    return [str(name) for name in curves.effects.table if str(name).lower() != "group"]


def _cells(visits: xr.Dataset, name: str) -> list[str] | None:
    if name == "log_size":
        return [str(value) for value in np.log(visits["size"].values)]
    places = [place for place, header in enumerate(visits["covariate"].values) if header.lower() == name.lower()]
    return visits["covariates"].values[:, places[0]].tolist() if places else None
