"""Predict new subjects' shapes from a fitted study."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array, norm
from shapetrend.data.checks.mirrors import find_mirrored_against
from shapetrend.data.preparation.new_visits import prepared_like
from shapetrend.errors import InputError
from shapetrend.inference.prediction import Predictor
from shapetrend.study.attributes import made_with, manifold_of, metric_of, timeline_of
from shapetrend.study.datasets import labelled, string_array
from shapetrend.study.geodesic.series import read_rows
from shapetrend.study.geodesic.subjects import observations_of
from shapetrend.study.groups import members
from shapetrend.study.new_visits import _one_of, group_of
from shapetrend.study.timeline import Timeline, parse_time

LONGEST = np.pi / 2  # no shape lies further from another


def require_common_clock(timeline: Timeline) -> None:
    """Refuse the studies in which a new time has no meaning."""
    if timeline.scale == "visit":
        raise InputError(
            "Cannot predict under 'time.scale: visit': it knows only the ranks of the study's own times, so a new "
            "time has no meaning. Run the study with the scale linear or log."
        )
    if timeline.window is None:
        raise InputError(
            "Cannot predict under 'time.window: subject': it stretches each series from its first visit to its last, "
            "so a new time has no meaning. Run the study with the window study or [from, to]."
        )


def predict_shapes(
    data: xr.Dataset,
    trends: xr.Dataset,
    means: xr.Dataset,
    visits: xr.Dataset,
    at: Sequence[object],
    group: str | None = None,
    metric: str | None = None,
) -> xr.Dataset:
    """The shapes (subject, time, landmark, axis) at the times `at`, in the pose of each last visit.

    Shapes also get its size, whereas forms grow. `visits` in the result holds the pre-shapes that they rest on.
    """
    timeline, manifold = timeline_of(trends), manifold_of(trends)
    require_common_clock(timeline)
    visits = prepared_like(data, visits)
    if visits.attrs["time_kind"] != data.attrs["time_kind"]:
        raise InputError(
            f"The study's times are {data.attrs['time_kind']}s, and the new visits' are not. Write them alike."
        )
    if not len(at):
        raise InputError("'at' is empty. Give the times to predict at.")
    metric = _one_of(metric or str(means["metric"].values[0]), means["metric"].values.tolist(), "mean under the metric")
    if visits["points"].shape[1:] != data["points"].shape[1:] or not visits["landmark"].equals(data["landmark"]):
        raise InputError("The new visits do not have the study's landmarks and axes. Give the same, in the same order.")
    names = pd.unique(visits["subject"].values)
    shapes = np.empty((len(names), len(at), *data["points"].shape[1:]))
    predictors: dict[str, Predictor] = {}
    groups = []
    for name, predicted in zip(names, shapes, strict=True):
        own = visits.isel(observation=visits["subject"].values == name)
        groups.append(group_of(own, group, means["group"].values.tolist()))
        if groups[-1] not in predictors:
            predictors[groups[-1]] = _predictor(data, trends, means, groups[-1], metric)
        predictor, points = predictors[groups[-1]], own["points"].values
        seen = timeline.unit_times(own["subject"].values, _positive(own["time"].values, timeline, name))
        wanted = timeline.to_unit(_elapsed(at, timeline, own["time"].values.min(), name))
        _refuse_far_times(predictor, np.concatenate([seen, wanted]), name)
        side = _side(predictor, seen, points, data, name)
        ahead = predictor.predict(seen, (side * points)[None], wanted)[0]
        posed = manifold.align(points[-1], side[-1] * ahead)
        predicted[:] = posed * (own["size"].values[-1] if data.attrs["space"] == "kendall" else 1)
        predicted += own["centroid"].values[-1] if "centroid" in own else 0
    coords = {"subject": string_array(names), "group": ("subject", string_array(groups)), "time": string_array(at)}
    variables = {
        "points": (("subject", "time", "landmark", "axis"), shapes),
        "visits": (("visit", "landmark", "axis"), visits["points"].values),
    }
    return labelled(trends, variables, coords | {"visit_subject": ("visit", visits["subject"].values)})


def _predictor(data: xr.Dataset, trends: xr.Dataset, means: xr.Dataset, group: str, metric: str) -> Predictor:
    own = observations_of(trends, trends["subject"].values[trends["group"].values == group])
    rows, names = trends["row"].values, trends["observed"].values
    if rows.max() >= data.sizes["observation"] or not np.array_equal(data["subject"].values[rows], names):
        raise InputError("The trends were not fitted to these data. Pass the data that fit() was given.")
    series = [(subject["unit_time"].values, read_rows(data, subject["row"].values)) for subject in own]
    mean = means["endpoints"].sel(metric=metric, group=group).values
    return Predictor.fit(metric_of(trends, metric, made_with(means)), mean, members(trends, group), series)


def _side(predictor: Predictor, times: Array, points: Array, data: xr.Dataset, subject: str) -> Array:
    """Factors (visit, 1, m) that negate x in the visits which mirror the study's shapes, if the study does so."""
    manifold, side = predictor.manifold, np.ones((len(points), 1, points.shape[-1]))
    if points.shape[-2] > 1:
        means, by_relief = manifold.sample(predictor.mean, times), bool(data.attrs.get("sides_by_relief"))
        for own, mean, point in zip(side, means, points, strict=True):
            if find_mirrored_against(mean / norm(mean), point[None] / norm(point), by_relief)[0]:
                own[0, 0] = -1
    if side.min() < 0 and not data["mirrored"].any():
        raise InputError(f"Subject '{subject}' is a mirror image of the study's shapes. Negate its x coordinates.")
    return side


def _elapsed(at: Sequence[object], timeline: Timeline, first_visit: float, subject: str) -> Array:
    """Times written like the data's own, counted from the origin."""
    times = np.array([parse_time(value, "at", timeline.dates) for value in at])
    return _positive(times - first_visit * timeline.from_first_visit, timeline, subject)


def _positive(times: Array, timeline: Timeline, subject: str) -> Array:
    if timeline.scale == "log" and times.min() <= 0:
        raise InputError(
            f"Subject '{subject}': the study's scale is log, so time {times.min():g} has no place. Raise it."
        )
    return times


def _refuse_far_times(predictor: Predictor, times: Array, subject: str) -> None:
    beyond = np.maximum(-times, times - 1).max()
    if beyond * predictor.manifold.distance(*predictor.mean) > LONGEST * norm(predictor.mean).max() or beyond > 100:
        raise InputError(
            f"Subject '{subject}': a time lies {beyond:.3g} windows outside the study's, too far to follow the mean "
            "trend. Check the unit of the times."
        )
