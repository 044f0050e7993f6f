"""Confidence bands of the groups' curves, and the times at which a study reports them."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array, Flags
from shapetrend.data.kinds import Kind
from shapetrend.inference.mixed.bands import CurveBands
from shapetrend.inference.mixed.flips import Flips
from shapetrend.settings.inference import BandSettings
from shapetrend.settings.study import StudySettings
from shapetrend.study.attributes import timeline_of
from shapetrend.study.bands import GRID, groups_with_bands
from shapetrend.study.clusters import cluster_counts, independent_units
from shapetrend.study.datasets import POINT, labelled, string_array
from shapetrend.study.mixed.model import Curves, group_columns

_MARGIN = 0.03  # of the study: at irregular ages, a group's visits seldom reach its very ends
_FEWEST_BEYOND = 3  # subjects: past the last few, smoothing alone would make a band narrow


def export_times(model: xr.Dataset, settings: StudySettings) -> Array:
    """The elapsed times of `export.times`, if there are any."""
    timeline, given = timeline_of(model), settings.export.times
    if not given:
        return np.empty(0)
    if settings.time.window == "subject":  # they are shares of a series
        return timeline.from_unit(np.unique(np.array(given, float)))
    return np.unique(timeline.parse(given, "export.times"))


def curve_bands(curves: Curves, options: BandSettings, seed: int, further: Sequence[float] | Array = ()) -> xr.Dataset:
    """A band for each group that is large enough, on a grid and at `further` elapsed times."""
    model, timeline = curves.model, curves.timeline
    groups, warnings = groups_with_bands(
        cluster_counts(curves.groups, curves.clusters), independent_units(model), options.min_group
    )
    between = [time for time in timeline.to_unit(np.array(further, float)) if not np.isclose(time, GRID).any()]
    times = GRID[:1] if timeline.one_time else np.sort([*GRID, *between])
    shape = (len(groups), len(times), *model["nodes"].shape[1:])
    centres = np.empty(shape)
    widths = np.full(shape, np.inf)
    critical = np.empty(len(groups))
    if groups:
        estimator = CurveBands(curves.fit)
        flips = Flips(options.draws, seed, "band")
    for place, group in enumerate(groups):
        columns = group_columns(curves.effects, times, group)
        seen = _well_seen(curves, group, times)
        band = estimator.band(times[seen], columns[seen], options.level, flips, np.isin(times[seen], GRID))
        centres[place] = curves.fit.shapes(times, columns)
        widths[place, seen] = band.half_width
        critical[place] = band.critical
    dims = ("group", "time", *POINT)
    variables = {"centre": (dims, centres), "half_width": (dims, widths), "critical": ("group", critical)}
    coords = {"group": string_array(groups), "time": timeline.from_unit(times), "unit_time": ("time", times)}
    attrs = {"model": "trajectories", "level": options.level, "warnings": json.dumps(warnings)}
    return labelled(model, Kind.BANDS, variables, coords, **attrs)


def _well_seen(curves: Curves, group: str, times: Array) -> Flags:
    """The times before which, and after which, several of the group's clusters were seen."""
    members = curves.groups == group
    by_cluster = pd.Series(curves.times[members]).groupby(curves.clusters[members])
    first = by_cluster.min().nsmallest(_FEWEST_BEYOND).max()
    last = by_cluster.max().nlargest(_FEWEST_BEYOND).min()
    return (first - _MARGIN < times) & (last + _MARGIN > times)
