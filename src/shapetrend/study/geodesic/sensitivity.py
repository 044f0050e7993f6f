"""Does a setting matter? Fits under other time scales, and means under finer paths."""

from dataclasses import replace

import numpy as np
import xarray as xr

from shapetrend.data.kinds import Kind
from shapetrend.settings.study import StudySettings
from shapetrend.study.attributes import manifold_of
from shapetrend.study.datasets import labelled, string_array
from shapetrend.study.geodesic.fitting import fit_subjects, pooled_fit
from shapetrend.study.geodesic.means import mean_trends
from shapetrend.study.groups import group_sizes


def sensitivity(data: xr.Dataset, trends: xr.Dataset, settings: StudySettings) -> xr.Dataset:
    """R² under each of `sensitivity.time_scales`, and the L² mean's distance from that of the most `steps`."""
    scales, steps = settings.sensitivity.time_scales, sorted(settings.sensitivity.steps)
    variables: dict[str, tuple] = {}
    if scales:
        variants = [replace(settings, time=replace(settings.time, scale=scale), solver="batched") for scale in scales]
        variables["r2"] = (
            ("scale", "subject"),
            [fit_subjects(data, each)["r2"].reindex(subject=trends["subject"].values).values for each in variants],
        )
        variables["pooled_r2"] = ("scale", [float(pooled_fit(data, each).get("r2", np.nan)) for each in variants])
    if steps:
        variants = [replace(settings, metrics=("l2",), l2=replace(settings.l2, steps=n)) for n in steps]
        means = np.array([mean_trends(trends, each)["endpoints"].values[0] for each in variants])
        variables["distance_to_finest"] = (
            ("steps", "group"),
            manifold_of(trends).distance(means, means[-1]).max(axis=-1),
        )
    coords = {
        "scale": string_array(scales),
        "subject": trends["subject"].values,
        "steps": steps,
        "group": string_array(group_sizes(trends)),
    }
    return labelled(
        trends,
        Kind.OTHER,
        variables,
        {dim: labels for dim, labels in coords.items() if dim in xr.Dataset(variables).dims},
    )
