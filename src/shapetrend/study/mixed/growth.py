"""How far and how fast each group's mean has changed at each time, and its size."""

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.data.kinds import Kind
from shapetrend.inference.mixed.errors import FittedRows
from shapetrend.inference.mixed.pairs import STEPS
from shapetrend.inference.mixed.paths import Path
from shapetrend.mixed.flat import FlatFit
from shapetrend.study.datasets import labelled, string_array
from shapetrend.study.mixed.model import Curves, group_columns, has_size, size_fit
from shapetrend.study.mixed.pair_effects import with_ends
from shapetrend.study.mixed.spans import bearing_times
from shapetrend.study.timeline import Timeline

_INSTANT = 1e-3  # of the study


def growth_of(curves: Curves) -> xr.Dataset:
    """A `row` for each group and time. A group that was seen at one time only has none."""
    shapes, sizes, tables = curves.fit.flat.compressed(), None, []
    if has_size(curves.model):
        sizes = size_fit(curves.effects, curves.model["size"].values, curves.terms.knots, curves.robust_within)
    for group in curves.group_names:
        if len(seen := bearing_times(curves, group)) > 1:
            times = _with_grid(curves.timeline, seen)
            labels = {"group": group, "time": curves.timeline.from_unit(times), "at_visit": np.isin(times, seen)}
            table = pd.DataFrame(labels).join(_change(curves, shapes, group, times))
            tables.append(table.join(_size(curves, sizes, group, times)) if sizes else table)
    table = (
        pd.concat(tables) if tables else pd.DataFrame(columns=["group", "time", "at_visit", "from_start"], dtype=float)
    )
    coords = {"group": ("row", string_array(table.pop("group"))), "time": ("row", table.pop("time").to_numpy())}
    variables = {str(name): ("row", column.to_numpy()) for name, column in table.items()}
    return labelled(curves.model, Kind.GROWTH, variables, coords, model="trajectories")


def _change(curves: Curves, fit: FlatFit, group: str, times: Array) -> pd.DataFrame:
    before, after = (np.clip(times + step, times[0], times[-1]) for step in (-_INSTANT, _INSTANT))
    every = np.concatenate([times, before, after])
    rows = FittedRows.of(
        fit, fit.terms.rows(every, group_columns(curves.effects, every, group)), curves.groups == group
    )
    now, earlier, later = np.split(np.eye(len(every)), 3)
    path, elapsed = Path(rows, now), curves.timeline.from_unit(after) - curves.timeline.from_unit(before)
    table = pd.DataFrame(
        with_ends("path_length", path.travelled(step).length())
        | with_ends("from_start", rows.estimate(now[step] - now[0]).length())
        | with_ends("rate", rows.estimate((later[step] - earlier[step]) / elapsed[step]).length())
        for step in range(len(times))
    )
    # Short steps can drown in noise, but no path is shorter than the direct way.
    for end in "", "_low", "_high":
        table[f"path_length{end}"] = np.maximum(table[f"path_length{end}"], table[f"from_start{end}"])
    return table.assign(path_length_uncorrected=np.append(0, np.cumsum(path.steps[0])))


def _size(curves: Curves, fit: FlatFit, group: str, times: Array) -> pd.DataFrame:
    columns = group_columns(curves.effects, times, group) * curves.effects.free_of("log_size")
    rows = FittedRows.of(fit, fit.terms.rows(times, columns), curves.groups == group)
    now = np.eye(len(times))
    logs = pd.DataFrame(
        with_ends("size", rows.estimate(one).interval())
        | with_ends("size_ratio", rows.estimate(one - now[0]).interval())
        for one in now
    )
    return logs.map(np.exp)


def _with_grid(timeline: Timeline, seen: Array) -> Array:
    """Round times, about evenly spread, fill the gaps."""
    elapsed = timeline.from_unit(np.linspace(seen[0], seen[-1], STEPS))
    digits = 10.0 ** np.floor(np.log10(np.gradient(elapsed) / 4 + 1e-300))
    grid = timeline.to_unit(np.round(elapsed / digits) * digits)[1:-1]
    return np.sort([*seen, *grid[np.abs(grid[:, None] - seen).min(axis=1) > np.ptp(seen) / (STEPS - 1) / 2]])
