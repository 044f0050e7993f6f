"""The model's shapes at any time: of a group, at covariate values, and of one of the study's subjects."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from shapetrend.arrays import Array, Flags, norm
from shapetrend.data.kinds import Kind
from shapetrend.errors import InputError
from shapetrend.mixed.subjects import lines
from shapetrend.study.asked_times import asked_times, outside, outside_warnings, require_within_reach
from shapetrend.study.datasets import POINT, labelled
from shapetrend.study.groups import require_group
from shapetrend.study.mixed.model import Curves, group_columns
from shapetrend.words import nearest, spelt_as_in


def group_curves(model: xr.Dataset, times: Array) -> Array:
    """Each group's points (group, time, k, m) at unit times."""
    curves = Curves(model)
    expected = (curves.expected(times, group_columns(curves.effects, times, group)) for group in curves.group_names)
    return np.array([curves.chart.wrap(times, values) for values in expected])


def shape_at(
    curves: Curves, at: Sequence[object], group: str | None, subject: str | None, values: Mapping[str, Any]
) -> xr.Dataset:
    """The expected `points` (time, landmark, axis), and which times lie `outside` the data."""
    group = None if group is None else require_group(group, curves.group_names)
    if subject is None:
        times = asked_times(curves.timeline, at)
        if group is not None and curves.effects.variable("group"):
            values = {**values, "group": group}
        flat = curves.expected(times, curves.effects.typical(times, values))
    else:
        visits = curves.names == spelt_as_in(set(curves.names), subject)
        if not visits.any():
            raise InputError(f"The study has no subject '{subject}'. {nearest(subject, curves.names.tolist())}")
        if values or group not in (None, curves.groups[visits][0]):
            raise InputError(f"Subject '{subject}' has its own group and covariates. Give either it or them.")
        group = curves.groups[visits][0]
        times = asked_times(curves.timeline, at, curves.model["given_time"].values[visits].min())
        flat = _subject_curve(curves, visits, times)
    require_near(curves, times, group)
    flags = outside(times, curves.times if group is None else curves.times[curves.groups == group])
    variables = {"points": (("time", *POINT), curves.chart.wrap(times, flat)), "outside": ("time", flags)}
    warnings = json.dumps(outside_warnings(at, flags))
    return labelled(curves.model, Kind.SHAPES, variables, {"time": list(at)}, warnings=warnings)


def require_near(curves: Curves, times: Array, group: str | None) -> None:
    """Refuse the unit times to which the curve of a group, or of all, cannot be continued."""
    effects = curves.effects
    columns = effects.typical(times, {}) if group is None else group_columns(effects, times, group)
    beyond = curves.expected(times, columns) - curves.expected(np.clip(times, 0, 1), columns)
    require_within_reach(curves.timeline, times, np.linalg.norm(beyond, axis=1) / norm(curves.chart.nodes).max())


def carried_columns(curves: Curves, seen: Array, known: Array, wanted: Array, group: str) -> Array:
    """A subject's covariate columns at other times. They keep their distance from the group's average."""
    offsets = known - group_columns(curves.effects, seen, group)
    carried = np.reshape([np.interp(wanted, seen, column) for column in offsets.T], (-1, len(wanted))).T
    return group_columns(curves.effects, wanted, group) + carried


def _subject_curve(curves: Curves, visits: Flags, times: Array) -> Array:
    """The curve at a subject's covariates, plus its predicted level and slope (the BLUP)."""
    seen, known = curves.times[visits], curves.effects.columns[visits]
    between = curves.model["between"].values
    noise = max(float(curves.model["noise"]), 1e-300)
    deviations = curves.chart.unwrap(seen, curves.points[np.flatnonzero(visits)].values) - curves.expected(seen, known)
    at_visits = lines(seen)[:, : len(between)]
    system = between @ at_visits.T @ at_visits + noise * np.eye(len(between))
    level_and_slope = np.linalg.solve(system, between @ at_visits.T @ deviations)
    columns = carried_columns(curves, seen, known, times, curves.groups[visits][0])
    return curves.expected(times, columns) + lines(times)[:, : len(between)] @ level_and_slope
