"""Each group's mean trend, and how far its subjects lie from it."""

import contextlib
import json
from collections.abc import Iterator

import numpy as np
import xarray as xr

from shapetrend.arrays import flatten
from shapetrend.data.kinds import Kind
from shapetrend.errors import ConvergenceError, GeometryError
from shapetrend.inference.mahalanobis import leave_one_out_distances
from shapetrend.settings.study import StudySettings
from shapetrend.study.attributes import manifold_of, metric_of
from shapetrend.study.datasets import TREND, labelled, string_array
from shapetrend.study.groups import group_sizes, members

FEWEST_FOR_DISTANCES = 3


def mean_trends(trends: xr.Dataset, settings: StudySettings) -> xr.Dataset:
    """The means (metric, group, end, landmark, axis), all in the pose of the first subject."""
    sizes, pose = group_sizes(trends), trends["endpoints"].values[0]
    means = np.empty((len(settings.metrics), len(sizes), *pose.shape))
    for name, row in zip(settings.metrics, means, strict=True):
        metric = metric_of(trends, name, settings)
        for group, mean in zip(sizes, row, strict=True):
            with blamed_on(group):
                mean[:] = metric.aligned(pose, metric.mean(members(trends, group)))
    variables = {"endpoints": (("metric", "group", *TREND), means), "subjects": ("group", list(sizes.values()))}
    coords = {"metric": string_array(settings.metrics), "group": string_array(sizes)}
    return labelled(trends, Kind.MEANS, variables, coords, l2=json.dumps(settings.l2.plain()))


def subject_distances(trends: xr.Dataset, means: xr.Dataset, settings: StudySettings) -> xr.Dataset:
    """Each subject's distance to its group's mean, and its leave-one-out Mahalanobis distance to the group.

    Subjects of groups too small for a covariance are left out.
    """
    sizes = group_sizes(trends)
    trends = trends.isel(subject=[sizes[group] >= FEWEST_FOR_DISTANCES for group in trends["group"].values])
    found = np.empty((2, means.sizes["metric"], trends.sizes["subject"]))
    for index, name in enumerate(means["metric"].values):
        for group in group_sizes(trends):
            mean = means["endpoints"].sel(metric=name, group=group).values
            logs = flatten(metric_of(trends, name, settings).log(mean, members(trends, group)), 3)
            found[:, index, trends["group"].values == group] = (
                np.linalg.norm(logs, axis=1),
                leave_one_out_distances(logs),
            )
    variables = {"distance": (("metric", "subject"), found[0]), "mahalanobis": (("metric", "subject"), found[1])}
    return labelled(trends, Kind.OTHER, variables, {"metric": means["metric"], "subject": trends["subject"]})


def metric_gaps(means: xr.Dataset) -> xr.DataArray:
    """For each group, how far the other metrics' means lie from the first's, at the worse endpoint."""
    ends = means["endpoints"].values
    gaps = manifold_of(means).distance(ends[:1], ends[1:]).max(axis=-1)
    return xr.DataArray(gaps, {"metric": means["metric"].values[1:], "group": means["group"].values})


@contextlib.contextmanager
def blamed_on(*groups: str) -> Iterator[None]:
    """Name the groups in the message of a solver that fails on them."""
    try:
        yield
    except (GeometryError, ConvergenceError) as error:
        raise type(error)(f"Group {' against '.join(map(repr, map(str, groups)))}: {error}") from None
