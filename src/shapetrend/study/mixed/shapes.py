"""The model's shapes at any time: of a group, at covariate values, of a subject, and of new subjects."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from shapetrend.arrays import Array, Flags
from shapetrend.errors import InputError
from shapetrend.mixed.subjects import lines
from shapetrend.study.datasets import labelled, string_array
from shapetrend.study.mixed.model import POINT, Curves, group_columns
from shapetrend.study.timeline import parse_time
from shapetrend.words import nearest, quoted_list

_OUTSIDE = "The times {} lie outside those observed, where the curve is merely continued."
_FURTHEST = 3  # lengths of the study


def group_curves(model: xr.Dataset, times: Array) -> Array:
    """Each group's points (group, time, k, m) at unit times."""
    curves = Curves(model)
    expected = (curves.expected(times, group_columns(curves.effects, times, group)) for group in curves.group_names)
    return np.array([curves.chart.wrap(times, values) for values in expected])


def shape_at(
    curves: Curves, at: Sequence[object], group: str | None, subject: str | None, values: Mapping[str, Any]
) -> xr.Dataset:
    """The expected `points` (time, landmark, axis), and which times lie `outside` the data."""
    if subject is None:
        times = _unit_times(curves, at, None)
        if group is not None and group not in curves.group_names:
            raise InputError(f"The study has no group '{group}'. {nearest(group, curves.group_names)}")
        given = {"group": group} if group is not None and curves.effects.variable("group") else {}
        flat = curves.expected(times, curves.effects.typical(times, {**values, **given}))
    else:
        if not (own := curves.names == subject).any():
            raise InputError(f"The study has no subject '{subject}'. {nearest(subject, curves.names.tolist())}")
        if values or group not in (None, curves.groups[own][0]):
            raise InputError(f"Subject '{subject}' has its own group and covariates. Give either it or them.")
        group, times = curves.groups[own][0], _unit_times(curves, at, curves.model["given_time"].values[own].min())
        flat = _own_curve(curves, own, times)
    outside = _outside(curves, times, group)
    variables = {"points": (("time", *POINT), curves.chart.wrap(times, flat)), "outside": ("time", outside)}
    warnings = [_OUTSIDE.format(quoted_list(string_array(at)[outside]))] if outside.any() else []
    return labelled(curves.model, variables, {"time": list(at)}, warnings=json.dumps(warnings))


def _own_curve(curves: Curves, own: Flags, times: Array) -> Array:
    """A study's subject: the curve at its covariates, and its predicted level and slope."""
    seen, known, between = curves.times[own], curves.effects.columns[own], curves.model["between"].values
    deviations = curves.chart.unwrap(seen, curves.points[np.flatnonzero(own)].values) - curves.expected(seen, known)
    before, after = (lines(one)[:, : len(between)] for one in (seen, times))
    system = between @ before.T @ before + max(float(curves.model["noise"]), 1e-300) * np.eye(len(between))
    columns = _carried(curves, seen, known, times, curves.groups[own][0])
    return curves.expected(times, columns) + after @ np.linalg.solve(system, between @ before.T @ deviations)


def _carried(curves: Curves, seen: Array, known: Array, wanted: Array, group: str) -> Array:
    """Covariate columns at other times. Between visits and beyond, they keep their distance from the average."""
    offsets = known - group_columns(curves.effects, seen, group)
    carried = np.reshape([np.interp(wanted, seen, column) for column in offsets.T], (-1, len(wanted))).T
    return group_columns(curves.effects, wanted, group) + carried


def _unit_times(curves: Curves, at: Sequence[object], first_visit: float | None) -> Array:
    """Times written like the data's own. Where there is no first visit to count from, they are counted already."""
    if not len(at):
        raise InputError("'at' is empty. Give the times of the shapes.")
    dates = curves.timeline.dates and (first_visit is not None or not curves.timeline.from_first_visit)
    return _on_the_clock(curves, np.array([parse_time(value, "at", dates) for value in at]), first_visit or 0)


def _on_the_clock(curves: Curves, given: Array, first_visit: float) -> Array:
    timeline = curves.timeline
    elapsed, (start, end) = given - first_visit * timeline.from_first_visit, timeline.from_unit(np.array([0.0, 1.0]))
    span = f"{timeline.label(start)} to {timeline.label(end)}"
    if timeline.scale == "log" and elapsed.min() <= 0:
        raise InputError(f"The study's scale is log, so time {elapsed.min():g} has no place. Raise it.")
    if timeline.scale == "visit" and not start - 1e-9 <= elapsed.min() <= elapsed.max() <= end + 1e-9:
        raise InputError(f"A time lies outside the visits, where 'time.scale: visit' has no rank. Use {span}.")
    times = timeline.to_unit(elapsed)
    if len(far := elapsed[np.abs(times - 0.5) > _FURTHEST + 0.5]):
        raise InputError(f"Time {timeline.label(far[0])} lies too far outside the study's {span}. Check its unit.")
    return times


def _outside(curves: Curves, times: Array, group: str | None) -> Flags:
    seen = curves.times if group is None else curves.times[curves.groups == group]
    return (times < seen.min() - 1e-9) | (times > seen.max() + 1e-9)
