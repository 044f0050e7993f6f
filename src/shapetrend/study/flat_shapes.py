"""Observations as rows of flat coordinates, for the accounts of asymmetry and of digitising error."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array, flatten
from shapetrend.data.checks.gaps import age_bands
from shapetrend.data.preparation.poses import SHAPES, standardised
from shapetrend.data.preparation.symmetry import mean_shape
from shapetrend.settings.time import TimeSettings
from shapetrend.study.clusters import cluster_labels
from shapetrend.study.timeline import Timeline

MOST_PERIODS = 8


def procrustes_rows(points: Array, mean: Array | None = None) -> Array:
    """Shapes (n, k, m), turned onto their mean and projected into its tangent space: (n, k m)."""
    points = standardised(points.astype(float))[0]
    mean = mean_shape(points) if mean is None else mean
    rows = flatten(SHAPES.align(mean, points), 2)
    return rows - np.outer(rows @ mean.ravel(), mean.ravel())


def observation_labels(data: xr.Dataset, time: TimeSettings) -> pd.DataFrame:
    """Each observation's subject, cluster, group and elapsed time, and which of a few periods that lies in."""
    subjects, times = data["subject"].values, data["time"].values
    plain = replace(time, scale="linear", window="study")
    elapsed = Timeline.of(plain, subjects, times, data.attrs["time_kind"] == "date").elapsed(subjects, times)
    labels = {"subject": subjects, "cluster": cluster_labels(data), "group": data["group"].values}
    return pd.DataFrame(labels).assign(time=elapsed, period=age_bands(elapsed, MOST_PERIODS))


def squares(rows: Array) -> float:
    return float(np.vdot(rows, rows))
