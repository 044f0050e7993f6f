"""Fit the mixed-effects model to a study."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array, blocks
from shapetrend.data import store
from shapetrend.data.kinds import Kind
from shapetrend.data.preparation import learnt
from shapetrend.errors import GeometryError, NotApplicableError
from shapetrend.mixed.model import Trajectories, fit_trajectories
from shapetrend.settings.time import TimeSettings
from shapetrend.settings.trajectories import TrajectorySettings
from shapetrend.study.attributes import manifold_of
from shapetrend.study.datasets import POINT, labelled, string_array
from shapetrend.study.mixed import fit_warnings
from shapetrend.study.mixed.design import TrajectoryDesign
from shapetrend.study.mixed.model import group_columns, has_size, size_fit, smoothing_variables
from shapetrend.words import natural_key

GRID = np.linspace(0, 1, 21)


def fit_curves(data: xr.Dataset, time: TimeSettings, options: TrajectorySettings) -> xr.Dataset:
    """The model's dataset, with the visits' `points`."""
    design = TrajectoryDesign(data, time, options)
    data, timeline, effects, times = design.data, design.timeline, design.effects, design.times
    points, manifold = data["points"].values, manifold_of(data)
    within = np.unique(design.groups, return_inverse=True)[1] if options.robust else None
    try:
        fit = fit_trajectories(manifold, points, times, effects.subjects, effects.columns, design.knots, within)
    except GeometryError as error:
        raise NotApplicableError(f"The visits lie too far apart for one curve. {error}") from None
    flat, chart, mixed = fit.flat, fit.chart, fit.flat.mixed
    by_group = pd.DataFrame({"name": design.names, "time": design.elapsed}).groupby(design.groups)
    spans = by_group.agg(first=("time", "min"), last=("time", "max"), subjects=("name", "nunique"))
    spans = spans.loc[sorted(spans.index, key=natural_key)]
    grid = GRID[:1] if timeline.one_time else GRID
    profiles = [group_columns(effects, grid, group) for group in spans.index]
    shares = flat.shares()
    if timeline.one_time:
        shares = {part: share for part, share in shares.items() if part not in ("straight", "bend")}
    variables = {
        "curves": (("group", "time", *POINT), [fit.shapes(grid, columns) for columns in profiles]),
        "first_time": ("group", spans["first"].to_numpy()),
        "last_time": ("group", spans["last"].to_numpy()),
        "subjects": ("group", spans["subjects"].to_numpy()),
        "share": ("part", list(shares.values())),
        "noise": mixed.noise,
        "between": (("random", "random_2"), mixed.noise * mixed.ratio),
        "knots": ("knot", timeline.from_unit(design.knots)),
        "unit_knots": ("knot", design.knots),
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
            for name in ("size", "covariates", "estimated", "faces", "edges", *learnt.VARIABLES)
            if name in data
        },
    }
    warnings = design.formula.warnings + fit_warnings.of_the_fit(fit, effects)
    warnings += fit_warnings.of_outliers(design, flat, "the trajectories")
    warnings += fit_warnings.of_swings(design, flat) + fit_warnings.of_missed_turns(flat)
    if has_size(data):
        size = size_fit(effects, data["size"].values, design.knots, within)
        warnings += fit_warnings.of_outliers(design, size, "the model of size")
        rows = [size.terms.rows(grid, columns) for columns in profiles]
        variables["size_curves"] = ("group", "time"), np.exp(rows @ size.coefficients)[..., 0]
    if "position" in data:
        variables["position"] = "axis", data["position"].values[0]
    coords = {
        "group": string_array(spans.index),
        "time": timeline.from_unit(grid),
        "unit_time": ("time", grid),
        "part": string_array(shares),
        "covariate": string_array(data["covariate"].values),
        "observed": ("observation", design.names),
        "observed_group": ("observation", design.groups),
        "observed_time": ("observation", design.elapsed),
        "given_time": ("observation", data["time"].values),
    }
    if "cluster" in data.coords:
        coords["cluster"] = "observation", string_array(data["cluster"].values)
    attrs = {key: value for key, value in data.attrs.items() if key not in store.stamp({}, 0)} | {
        "model": "trajectories",
        "timeline": timeline.to_json(),
        "formula": design.formula.text or "",
        "fewest_knots": 0 if options.knots == "auto" else len(design.knots),
        "robust": int(options.robust),
        "random_effects": len(mixed.ratio),
        "singular": int(mixed.singular),
        "converged": int(fit.converged),
        "warnings": json.dumps(warnings),
    }
    return labelled(data, Kind.TRAJECTORIES, variables, coords, **attrs)


def _distances(fit: Trajectories, points: Array, residuals: Array) -> Array:
    """How far the visits lie from the points that leave these flat residuals."""
    times, values, found = fit.flat.cohort.times, fit.flat.cohort.values, np.empty(len(points))
    for rows in blocks(len(values), values.shape[1], budget=2**21):
        fitted = fit.chart.wrap(times[rows], values[rows] - residuals[rows])
        found[rows] = fit.chart.manifold.distance(fitted, points[rows])
    return found
