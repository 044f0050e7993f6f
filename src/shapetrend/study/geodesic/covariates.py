"""The mean trend as a function of covariates: a linear model on the logs at the pooled mean."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array, flatten
from shapetrend.data.kinds import Kind
from shapetrend.errors import InputError
from shapetrend.inference.linear_model import coefficients, freedman_lane
from shapetrend.inference.mixed.flips import Flips
from shapetrend.inference.mixed.terms import clustered_term_test
from shapetrend.inference.pca import principal_scores
from shapetrend.inference.permutation import Permutations
from shapetrend.settings.base import enabled
from shapetrend.settings.study import StudySettings
from shapetrend.study.attributes import made_with, metric_of
from shapetrend.study.datasets import TREND, labelled, string_array
from shapetrend.study.formula.design import Design
from shapetrend.study.pairs import LEVEL
from shapetrend.words import natural_key, nearest, quoted_list

MOST_LEVELS = 12


def covariate_model(trends: xr.Dataset, settings: StudySettings, seed: int) -> xr.Dataset:
    """The coefficients, each term's test, and the model's trend at telling values of each variable."""
    options, endpoints = enabled(settings.covariates), trends["endpoints"].values
    design = Design.of(options.formula, trends)
    means, slopes, tests = [], [], []
    powerless: dict[str, float] = {}
    for name in settings.metrics:
        metric = metric_of(trends, name, settings)
        means.append(metric.aligned(endpoints[0], metric.mean(endpoints)))
        logs = metric.log(means[-1], endpoints)
        slopes.append(coefficients(design.matrix, logs))
        scores = principal_scores(flatten(logs, 3))
        for term, (own, others) in design.terms.items():
            test = freedman_lane(scores, design.matrix, own, others, Permutations(options.permutations, seed, term))
            p = test.p
            if "cluster" in trends.coords:  # clusters of different sizes cannot change places
                flips = Flips(options.permutations, seed, term)
                labels = trends["cluster"].values, trends["group"].values
                *_, p, least_p = clustered_term_test(scores, design.matrix, own, others, *labels, flips)
                if least_p > max(LEVEL, 1 / (1 + flips.count)):
                    powerless[term] = least_p
            tests.append((len(own), test.statistic, test.partial_r2, p))
    parts = [slope.shape[1] for slope in slopes]  # the metrics' logs differ in length
    padded = [np.pad(slope, [(0, 0), (0, max(parts) - slope.shape[1]), (0, 0), (0, 0)]) for slope in slopes]
    columns = np.reshape(tests, (len(means), -1, 4)).transpose(2, 0, 1)
    variables = {
        "pooled_mean": (("metric", *TREND), means),
        "coefficients": (("metric", "column", "part", "landmark", "axis"), padded),
        "parts": ("metric", parts),
        "df": ("term", columns[0, 0].astype(int)),
        **{name: (("metric", "term"), one) for name, one in zip(("f", "partial_r2", "p"), columns[1:], strict=True)},
        **{name: trends[name] for name in ("covariates", "covariate_varies")},
    }
    coords = {
        "metric": string_array(settings.metrics),
        "term": string_array(design.terms),
        "column": string_array(design.spec.column_names),
    }
    model = labelled(trends, Kind.REGRESSION, variables, coords, **options.plain(), l2=json.dumps(settings.l2.plain()))
    warnings = design.warnings()
    warnings += [
        f"Too few clusters bear on '{term}': its p can hardly fall below {least_p:.2g}, however large the effect. "
        "A p of 0.05 needs six, and about five at each level of a category."
        for term, least_p in powerless.items()
    ]
    model.attrs["warnings"] = json.dumps(warnings)
    profiles = [(name, value) for name in design.table for value in _telling_values(design, name)]
    return model.assign(
        endpoints=(("metric", "profile", *TREND), _trends(model, design, [dict([profile]) for profile in profiles]))
    ).assign_coords(
        variable=("profile", string_array(name for name, _ in profiles)),
        value=("profile", string_array(value if isinstance(value, str) else f"{value:.10g}" for _, value in profiles)),
    )


def trend_at(model: xr.Dataset, values: Mapping[str, Any]) -> xr.Dataset:
    """The model's trend with some variables set, averaged over the subjects' own values of the others."""
    design = Design.of(model.attrs["formula"], model)
    if unknown := [name for name in values if design.variable(name) is None]:
        raise InputError(f"The model has no variable '{unknown[0]}'. {nearest(unknown[0], list(design.table))}")
    if not all(map(np.isscalar, values.values())):
        raise InputError("A trend is at one value of each variable. Call trend_at() once for each.")
    profile = {str(design.variable(name)): value for name, value in values.items()}
    if len(profile) < len(values):
        raise InputError(f"{quoted_list(values)} name one variable twice. Give it once.")
    endpoints = _trends(model, design, [profile])[:, 0]
    return labelled(
        model, Kind.TREND, {"endpoints": (("metric", *TREND), endpoints)}, {"metric": model["metric"].values}
    )


def _trends(model: xr.Dataset, design: Design, profiles: list[Mapping[str, Any]]) -> Array:
    """(metric, profile, 2, k, m)."""
    rows = np.array([design.rows(design.table.assign(**values)).mean(axis=0) for values in profiles])
    found = []
    for name in model["metric"].values:
        one = model.sel(metric=name)
        metric, mean = metric_of(model, name, made_with(model)), one["pooled_mean"].values
        tangents = np.tensordot(rows, one["coefficients"].values[:, : int(one["parts"])], axes=1)
        if np.linalg.norm(flatten(tangents, 3), axis=-1).max() > np.pi / 2 * metric.manifold.unit(mean):
            raise InputError("These covariates lie too far from the subjects' to give a trend. Check their units.")
        found.append(metric.aligned(mean, metric.exp(mean, tangents)))
    return np.array(found)


def _telling_values(design: Design, name: str) -> list[Any]:
    """The commonest levels of a category, or the 10th and 90th percentiles of a number."""
    column: pd.Series = design.table[name]
    if name in design.categorical:
        return sorted(column.value_counts().index[:MOST_LEVELS], key=lambda level: natural_key(str(level)))
    low, high = (float(f"{value:.4g}") for value in np.quantile(column, [0.1, 0.9], method="nearest"))
    return [low, high] if low < high else [column.min(), column.max()]
