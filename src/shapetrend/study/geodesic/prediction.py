"""Predict new subjects' shapes from the geodesic trends."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
import xarray as xr

from shapetrend.arrays import norm
from shapetrend.errors import InputError
from shapetrend.inference.prediction import Predictor
from shapetrend.study.asked_times import beyond_the_window, outside, require_within_reach
from shapetrend.study.attributes import made_with, manifold_of, metric_of, timeline_of
from shapetrend.study.datasets import read_rows
from shapetrend.study.geodesic.subjects import observations_of
from shapetrend.study.groups import members
from shapetrend.study.new_visits import concerning, labelled_prediction, new_subjects
from shapetrend.study.timeline import Timeline
from shapetrend.words import nearest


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
    """New subjects' `points` (subject, time, landmark, axis) at the times `at`, in the pose of each last visit."""
    timeline, manifold = timeline_of(trends), manifold_of(trends)
    require_common_clock(timeline)
    metrics = means["metric"].values.tolist()
    if (metric := metric or metrics[0]) not in metrics:
        raise InputError(f"The study has no mean under the metric '{metric}'. {nearest(metric, metrics)}")
    subjects = new_subjects(data, timeline, means["group"].values.tolist(), visits, at, group)
    predictor_of = cache(partial(_predictor, data, trends, means, metric))
    points, flags = [], []
    for subject in subjects:
        predictor = predictor_of(subject.group)
        times = np.concatenate([subject.seen, subject.wanted])
        length = manifold.distance(*predictor.mean) / norm(predictor.mean).max()
        with concerning(subject.name):
            require_within_reach(timeline, times, length * beyond_the_window(times))
            subject = subject.on_the_side_of(manifold.sample(predictor.mean, subject.seen), data)
        points.append(subject.in_its_own_pose(predictor.predict(subject.seen, subject.points[None], subject.wanted)[0]))
        of_group = np.isin(trends["observed"].values, _names_in(trends, subject.group))
        flags.append(outside(subject.wanted, trends["unit_time"].values[of_group]))
    return labelled_prediction(trends, subjects, at, points, flags)


def _predictor(data: xr.Dataset, trends: xr.Dataset, means: xr.Dataset, metric: str, group: str) -> Predictor:
    rows, names = trends["row"].values, trends["observed"].values
    if rows.max() >= data.sizes["observation"] or not np.array_equal(data["subject"].values[rows], names):
        raise InputError("The trends were not fitted to these data. Pass the data that fit() was given.")
    subjects = observations_of(trends, _names_in(trends, group))
    series = [(subject["unit_time"].values, read_rows(data, subject["row"].values)) for subject in subjects]
    mean = means["endpoints"].sel(metric=metric, group=group).values
    return Predictor.fit(metric_of(trends, metric, made_with(means)), mean, members(trends, group), series)


def _names_in(trends: xr.Dataset, group: str) -> np.ndarray:
    return trends["subject"].values[trends["group"].values == group]
