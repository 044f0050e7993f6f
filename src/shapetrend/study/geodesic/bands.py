"""Confidence bands of the mean trends, and the times at which a study reports its mean shapes."""

import json

import numpy as np
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.data.kinds import Kind
from shapetrend.inference.bands import clustered_band, confidence_band
from shapetrend.inference.mixed.flips import Flips
from shapetrend.inference.permutation import generator
from shapetrend.settings.base import enabled
from shapetrend.settings.study import StudySettings
from shapetrend.study.attributes import metric_of, timeline_of
from shapetrend.study.bands import GRID, groups_with_bands
from shapetrend.study.clusters import cluster_counts, cluster_labels, independent_units
from shapetrend.study.datasets import labelled, string_array
from shapetrend.study.geodesic.clusters import clusters_of
from shapetrend.study.groups import members
from shapetrend.words import quoted_list

FEWEST_EFFECTIVE = 6  # clusters, below which a band covers too seldom


def export_times(trends: xr.Dataset, settings: StudySettings) -> Array:
    """The elapsed times of `export.times`, or else the ends of the window."""
    timeline = timeline_of(trends)
    if settings.export.times:
        return np.unique(timeline.parse_near(settings.export.times, "export.times"))
    return np.array(timeline.window or (0.0, 1.0))


def confidence_bands(trends: xr.Dataset, means: xr.Dataset, settings: StudySettings, seed: int) -> xr.Dataset:
    """A band for each metric and each group that is large enough, over a grid and the export times at once."""
    options, timeline = enabled(settings.bands), timeline_of(trends)
    sizes = cluster_counts(trends["group"].values, cluster_labels(trends))
    groups, warnings = groups_with_bands(sizes, independent_units(trends), options.min_group)
    fewest = min(FEWEST_EFFECTIVE, options.min_group)
    if lopsided := [group for group in groups if clusters_of(trends, group).effective_number < fewest]:
        groups = [group for group in groups if group not in lopsided]
        warnings.append(f"No confidence band for {quoted_list(lopsided)}: a few clusters hold most of the subjects.")
    times = np.unique(np.round([*GRID, *timeline.to_unit(export_times(trends, settings))], 12))
    shape = (means.sizes["metric"], len(groups))
    centres, widths = np.empty((2, *shape, len(times), *means["endpoints"].shape[-2:]))
    critical = np.empty(shape)
    for i, j in np.ndindex(shape):
        name, group = str(means["metric"].values[i]), groups[j]
        metric, mean = metric_of(trends, name, settings), means["endpoints"].sel(metric=name, group=group).values
        logs, clusters = metric.log(mean, members(trends, group)), clusters_of(trends, group)
        if clusters.join_subjects:
            signs = Flips(options.draws, seed, "band").signs(len(clusters))[1:]
            band = clustered_band(metric, mean, logs, clusters, times, options.level, signs)
        else:
            rng = generator(seed, "band", group)
            band = confidence_band(metric, mean, logs, times, options.level, options.draws, rng)
        centres[i, j], widths[i, j], critical[i, j] = band.centre, band.half_width, band.critical
    dims = ("metric", "group", "unit_time", "landmark", "axis")
    variables = {"centre": (dims, centres), "half_width": (dims, widths), "critical": (dims[:2], critical)}
    coords = {"metric": means["metric"].values, "group": string_array(groups), "unit_time": times}
    return labelled(trends, Kind.BANDS, variables, coords, level=options.level, warnings=json.dumps(warnings))
