"""Confidence bands of the groups' curves."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Flags
from shapetrend.inference.mixed.bands import CurveBands
from shapetrend.inference.mixed.flips import Flips
from shapetrend.settings.inference import BandSettings
from shapetrend.study.datasets import labelled, string_array
from shapetrend.study.mixed.model import POINT, Curves, group_columns
from shapetrend.words import quoted_list

GRID = np.linspace(0, 1, 11)
_MARGIN = 0.03  # of the study: at irregular ages, a group's visits seldom reach its very ends
_FEWEST_BEYOND = 3  # subjects: past the last few, smoothing alone would make a band narrow


def curve_bands(curves: Curves, options: BandSettings, seed: int) -> xr.Dataset:
    """A band for each group that is large enough, over all its coordinates and times at once."""
    model, timeline = curves.model, curves.timeline
    sizes = model["subjects"].to_series()
    groups, small = (sizes.index[(sizes >= options.min_group) == enough].tolist() for enough in (True, False))
    shape = (len(groups), len(GRID), *model["nodes"].shape[1:])
    centres, widths, critical = np.empty(shape), np.full(shape, np.inf), np.empty(len(groups))
    estimator = CurveBands(curves.fit) if groups else None
    for place, group in enumerate(groups):
        assert estimator
        columns, seen = group_columns(curves.effects, GRID, group), _well_seen(curves, group)
        band = estimator.band(GRID[seen], columns[seen], options.level, Flips(options.draws, seed, "band"))
        centres[place], widths[place, seen], critical[place] = (
            curves.fit.shapes(GRID, columns),
            band.half_width,
            band.critical,
        )
    dims = ("group", "time", *POINT)
    variables = {"centre": (dims, centres), "half_width": (dims, widths), "critical": ("group", critical)}
    coords = {"group": string_array(groups), "time": timeline.from_unit(GRID), "unit_time": ("time", GRID)}
    warning = (
        f"No confidence band for having under {options.min_group} subjects ('bands.min_group'): {quoted_list(small)}."
    )
    attrs = {"level": options.level, "warnings": json.dumps([warning] * bool(small))}
    return labelled(model, variables, coords, model="trajectories", **attrs)


def _well_seen(curves: Curves, group: str) -> Flags:
    """The times of the grid before which, and after which, several of the group's subjects were seen."""
    members = curves.groups == group
    times = pd.Series(curves.times[members]).groupby(curves.names[members])
    first, last = times.min().nsmallest(_FEWEST_BEYOND).max(), times.max().nlargest(_FEWEST_BEYOND).min()
    return (first - _MARGIN < GRID) & (last + _MARGIN > GRID)
