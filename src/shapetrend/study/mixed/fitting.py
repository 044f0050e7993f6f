"""Fit the mixed-effects model to a study."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array, blocks
from shapetrend.data import store
from shapetrend.data.checks.findings import examples
from shapetrend.data.tables.time_column import time_text
from shapetrend.errors import GeometryError, NotApplicableError, some
from shapetrend.mixed.cohort import OUTLIER_BELOW
from shapetrend.mixed.flat import FlatFit
from shapetrend.mixed.model import Trajectories, fit_trajectories
from shapetrend.mixed.splines import distinct
from shapetrend.settings.time import TimeSettings
from shapetrend.settings.trajectories import TrajectorySettings
from shapetrend.study.attributes import manifold_of
from shapetrend.study.datasets import labelled, text
from shapetrend.study.mixed.effects import Effects
from shapetrend.study.mixed.layout import Layout
from shapetrend.study.mixed.model import POINT, group_columns, has_size, size_fit, smoothing_variables
from shapetrend.words import counted, natural_key

GRID = np.linspace(0, 1, 21)
_WIDE_SWING = 0.5  # of the largest distance between the mean shapes at the visits
_OWN_LINES = {
    0: "Too few subjects were seen twice to tell their differences from noise, so both count as noise.",
    1: "Too few subjects were seen three times to tell their slopes from noise, so each has only a level of its own.",
}
_SINGULAR = (
    "The trajectories' fit is singular: some combination of level and slope varies no more between subjects than noise "
    "explains. The curves and tests hold; only that variance is estimated as zero."
)
_UNSETTLED = "The trajectories did not converge, so their estimates are rough. Look for outliers, or use fewer 'knots'."


def fit_curves(data: xr.Dataset, time: TimeSettings, options: TrajectorySettings) -> xr.Dataset:
    """The model's dataset, with the visits' `points`."""
    layout = Layout(data, time, options)
    data, timeline, effects, times = layout.data, layout.timeline, layout.effects, layout.times
    points, manifold = data["points"].values, manifold_of(data)
    within = np.unique(layout.groups, return_inverse=True)[1] if options.robust else None
    try:
        fit = fit_trajectories(manifold, points, times, effects.subjects, effects.columns, layout.knots, within)
    except GeometryError as error:
        raise NotApplicableError(f"The visits lie too far apart for one curve. {error}") from None
    flat, chart, mixed = fit.flat, fit.chart, fit.flat.mixed
    by_group = pd.DataFrame({"name": layout.names, "time": layout.elapsed}).groupby(layout.groups)
    spans = by_group.agg(first=("time", "min"), last=("time", "max"), subjects=("name", "nunique"))
    spans = spans.loc[sorted(spans.index, key=natural_key)]
    profiles = [group_columns(effects, GRID, group) for group in spans.index]
    shares = flat.shares()
    variables = {
        "curves": (("group", "time", *POINT), [fit.shapes(GRID, columns) for columns in profiles]),
        "first_time": ("group", spans["first"].to_numpy()),
        "last_time": ("group", spans["last"].to_numpy()),
        "subjects": ("group", spans["subjects"].to_numpy()),
        "share": ("part", list(shares.values())),
        "noise": mixed.noise,
        "between": (("random", "random_2"), mixed.noise * mixed.ratio),
        "knots": ("knot", timeline.from_unit(layout.knots)),
        "unit_knots": ("knot", layout.knots),
        "effect_knots": (("effect", "function"), flat.terms.effects),
        "effect_used": (("effect", "function"), flat.terms.used.astype(np.int8)),
        "coefficients": (("column", *POINT), flat.coefficients.reshape(-1, *points.shape[1:])),
        "nodes": (("node", *POINT), chart.nodes),
        "node_times": ("node", chart.times),
        "deviation": ("observation", _distances(fit, points, flat.residuals())),
        "residual": ("observation", _distances(fit, points, flat.noise())),
        "weight": ("observation", flat.cohort.visit_weights),
        "visit_key": ("observation", effects.subjects.keys),
        **smoothing_variables(flat.smoothing),
        "mean_size": data["size"].values.mean(),
        "points": (("observation", *POINT), points),
        **{
            name: data[name].variable.load()
            for name in ("size", "mirrored", "covariates", "faces", "edges")
            if name in data
        },
    }
    warnings = layout.formula.warnings + _warnings(fit, effects) + _outliers(layout, flat, "the trajectories")
    warnings += _swings(layout, flat)
    if has_size(data):
        size = size_fit(effects, data["size"].values, layout.knots, within)
        warnings += _outliers(layout, size, "the model of size")
        rows = [size.terms.rows(GRID, columns) for columns in profiles]
        variables["size_curves"] = ("group", "time"), np.exp(rows @ size.coefficients)[..., 0]
    if "position" in data:
        variables["position"] = "axis", data["position"].values[0]
    coords = {
        "group": text(spans.index),
        "time": timeline.from_unit(GRID),
        "unit_time": ("time", GRID),
        "part": text(shares),
        "covariate": text(data["covariate"].values),
        "observed": ("observation", layout.names),
        "observed_group": ("observation", layout.groups),
        "observed_time": ("observation", layout.elapsed),
        "given_time": ("observation", data["time"].values),
    }
    attrs = {key: value for key, value in data.attrs.items() if key not in store.stamp({}, 0)} | {
        "model": "trajectories",
        "timeline": timeline.to_json(),
        "formula": layout.formula.text or "",
        "fewest_knots": 0 if options.knots == "auto" else len(layout.knots),
        "robust": int(options.robust),
        "random_effects": len(mixed.ratio),
        "singular": int(mixed.singular),
        "converged": int(fit.converged),
        "warnings": json.dumps(warnings),
    }
    kept = {
        name: data[name].variable.load() for name in ("estimated", "semilandmark", "sliding_reference") if name in data
    }
    return labelled(data, variables | kept, coords).assign_attrs(attrs)


def _distances(fit: Trajectories, points: Array, residuals: Array) -> Array:
    """How far the visits lie from the points that leave these flat residuals."""
    times, values, found = fit.flat.cohort.times, fit.flat.cohort.values, np.empty(len(points))
    for rows in blocks(len(values), values.shape[1], budget=2**21):
        fitted = fit.chart.wrap(times[rows], values[rows] - residuals[rows])
        found[rows] = fit.chart.manifold.distance(fitted, points[rows])
    return found


def _warnings(fit: Trajectories, effects: Effects) -> list[str]:
    mixed, used = fit.flat.mixed, fit.flat.terms.used
    warnings = []
    if not fit.converged:
        warnings.append(_UNSETTLED)
    if mixed.singular:
        warnings.append(_SINGULAR)
    if len(mixed.ratio) < 2:
        warnings.append(_OWN_LINES[len(mixed.ratio)])
    if lost := [name for name, term in effects.terms.items() if not used[term.columns, 0].all()]:
        warnings.append(
            f"Some of the effect of {some(lost)} cannot be told from time, and is left to the common curve."
        )
    return warnings


def _outliers(layout: Layout, fit: FlatFit, model: str) -> list[str]:
    weights, data = fit.cohort.visit_weights, layout.data
    worst = np.argsort(weights, kind="stable")[: np.count_nonzero(weights < OUTLIER_BELOW)]
    if not len(worst):
        return []
    shown = [
        f"subject '{layout.names[row]}' at time {time_text(data['time'].values[row], data.attrs['time_kind'])}"
        for row in worst[:5]
    ]
    return [
        f"Weighted down in {model}, {counted(len(worst), 'gross outlier')}: {examples(shown, len(worst))}. "
        "Check them, or set 'trajectories.robust: false' to use them in full."
    ]


def _swings(layout: Layout, fit: FlatFit) -> list[str]:
    """Where the common curve strays far from the line between two visit times, nothing but smoothness leads it."""
    times, shares = distinct(layout.times), np.linspace(0, 1, 21)[1:-1]
    columns = fit.cohort.covariates.mean(axis=0)
    coefficients = np.linalg.qr(fit.coefficients.T, mode="r").T  # the same lengths in fewer coordinates

    def curve(at: Array) -> Array:
        return fit.terms.rows(at, np.tile(columns, (len(at), 1))) @ coefficients

    seen, warnings = curve(times), []
    extent = np.linalg.norm(seen - seen[np.linalg.norm(seen - seen[0], axis=1).argmax()], axis=1).max()
    for gap in np.sort(np.argsort(np.diff(times))[-2:]):
        chord = np.outer(1 - shares, seen[gap]) + np.outer(shares, seen[gap + 1])
        swing = np.linalg.norm(curve(times[gap] + shares * (times[gap + 1] - times[gap])) - chord, axis=1).max()
        if swing > _WIDE_SWING * extent + 0.5 * np.sqrt(fit.mixed.noise) + 1e-9:
            start, end = map(layout.timeline.label, layout.timeline.from_unit(times[gap : gap + 2]))
            warnings.append(
                f"Nobody was seen between the times {start} and {end}, where the curve swings wide. Do not rely on it "
                "there. With visits so uneven, 'time.scale: log' or 'time.scale: visit' suits better."
            )
    return warnings
