"""Single examples on the sphere: shortest paths, the means of one sample, and the time that a mean takes."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.simulation.random_geodesics import SPHERE, on_sphere, true_geodesic
from shapetrend.simulation.sphere_studies import Batch
from shapetrend.trends import METRICS, TrendMetric

TIMES = np.linspace(0, 1, 41)
TIMED_DRAWS = 5


def examples(settings: Mapping[str, Any], seed: int) -> xr.Dataset:
    """Curves (..., time, axis) for the two qualitative figures. The sample is the first study's first draw."""
    metrics = _metrics(settings)
    first, last = on_sphere(np.reshape(settings["path"]["between"], (2, 2, 2)))
    steps = settings["path"]["steps"]
    paths = SPHERE.sample(np.stack([metric.path(first, last, steps) for metric in metrics]), TIMES)
    shares = np.linspace(0, 1, steps + 1)[:, None]
    pointwise = SPHERE.geodesic(SPHERE.sample(first, TIMES), SPHERE.sample(last, TIMES), shares)
    squares = SPHERE.distance(paths, pointwise) ** 2
    sample = _first_samples(settings, seed, 1)[0]

    def curves(points: Array, *dimensions: str) -> tuple[tuple[str, ...], Array]:
        return (*dimensions, "time", "axis"), points[..., 0, :]

    return xr.Dataset(
        {
            "path": curves(paths, "metric", "step"),
            "pointwise": curves(pointwise, "step"),
            "distance_to_pointwise": ("metric", np.sqrt(np.trapezoid(squares, TIMES).sum(axis=-1) / steps)),
            "truth": curves(SPHERE.sample(true_geodesic(settings["length"]), TIMES)),
            "sample": curves(SPHERE.sample(sample, TIMES), "geodesic"),
            "mean": curves(SPHERE.sample(np.stack([metric.mean(sample) for metric in metrics]), TIMES), "metric"),
        },
        {"metric": list(METRICS), "time": TIMES, "axis": list("xyz")},
    )


def path_table(examples: xr.Dataset) -> pd.DataFrame:
    """The root mean square distance, in radians, of each shortest path from the point-wise construction."""
    return examples["distance_to_pointwise"].to_dataframe().reset_index()


def timing_table(settings: Mapping[str, Any], seed: int) -> pd.DataFrame:
    """The median processor time of one mean of the first study, solved on its own."""

    def seconds(metric: TrendMetric, sample: Array) -> float:
        start = time.process_time()
        metric.mean(sample)
        return time.process_time() - start

    samples = _first_samples(settings, seed, TIMED_DRAWS)
    medians = [np.median([seconds(metric, sample) for sample in samples]) for metric in _metrics(settings)]
    return pd.DataFrame({"metric": list(METRICS), "seconds": medians})


def _metrics(settings: Mapping[str, Any]) -> list[TrendMetric]:
    return [metric(SPHERE, settings["tolerance"]) for metric in METRICS.values()]


def _first_samples(settings: Mapping[str, Any], seed: int, draws: int) -> Array:
    return Batch("repeated", "m2", settings["repeated"]["geodesics"], range(draws)).samples(settings, seed)
