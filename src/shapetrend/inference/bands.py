"""A simultaneous band for a mean trend, by a studentised bootstrap of subjects or by flips of clusters."""

from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import Array, Flags, blocks, flatten
from shapetrend.clusters import Clusters
from shapetrend.errors import InputError
from shapetrend.geometry import Manifold
from shapetrend.inference.flipped_t import largest_t
from shapetrend.trends import TrendMetric

FEWEST_SUBJECTS = 5  # with fewer, resamples of a single subject are common, and their t is infinite


@dataclass(frozen=True)
class Band:
    """At each time, a box of tangent vectors around the mean trend's point."""

    centre: Array
    """(T, k, m)."""
    half_width: Array
    """(T, k, m): `critical` standard errors."""
    critical: float

    def covers(self, manifold: Manifold, points: Array) -> bool:
        """Whether every coordinate of the points (T, k, m) lies inside."""
        return bool(np.all(np.abs(manifold.log(self.centre, points)) <= self.half_width + 1e-12))


def confidence_band(
    metric: TrendMetric,
    mean: Array,
    logs: Array,
    times: Array,
    level: float,
    draws: int,
    rng: np.random.Generator,
) -> Band:
    """The band around `mean` from its subjects' logs (n, part, k, m), over all coordinates and `times` at once."""
    count = len(logs)
    if count < FEWEST_SUBJECTS:
        raise InputError(f"A band needs {FEWEST_SUBJECTS} subjects, and this group has {count}. Merge groups.")
    shares = rng.multinomial(count, np.full(count, 1 / count), size=draws) / count
    errors = np.empty((len(times), *mean.shape[-2:]))
    # t² = (n - 1) r / (1 - r) grows with r = mean² / mean square, so the largest r gives the largest t.
    largest = np.zeros(draws)
    for time, error in zip(times, errors, strict=True):
        field = flatten(metric.field(mean, logs, np.array([time])), 3)
        field -= field.mean(axis=0)
        deviation = np.sqrt(np.einsum("nd,nd->d", field, field) / (count - 1))
        error.flat = deviation / np.sqrt(count)
        varying = deviation > max(1e-7 * deviation.max(), 1e-13)
        rows = field.T[varying]
        for some in blocks(len(rows), draws, budget=2**20):
            # A draw's largest ratio counts only if it ends at the quantile or above, and that can only rise.
            bar = np.maximum(largest, np.quantile(largest, level, method="higher"))
            close = rows[some][_may_pass(rows[some], shares, bar)]
            ratio = np.square(close @ shares.T)
            ratio /= (np.square(close) + 1e-300) @ shares.T
            np.maximum(largest, ratio.max(axis=0, initial=0), out=largest)
    ratio = np.quantile(largest, level, method="higher")
    critical = float(np.sqrt((count - 1) * ratio / max(1 - ratio, 1e-15)))
    return Band(metric.manifold.sample(mean, times), critical * errors, critical)


def clustered_band(
    metric: TrendMetric, mean: Array, logs: Array, clusters: Clusters, times: Array, level: float, signs: Array
) -> Band:
    """The same band from flips (draw, cluster). With so few units, the bootstrap's would be far too wide."""
    shares = clusters.sizes / len(logs)
    errors, largest = np.empty((len(times), *mean.shape[-2:])), np.zeros(len(signs))
    for time, error in zip(times, errors, strict=True):
        field = flatten(metric.field(mean, logs, np.array([time])), 3)
        # The jackknife's terms, since a large cluster draws the mean towards itself.
        terms = clusters.totals(field - field.mean(axis=0)) / (len(logs) - clusters.sizes)[:, None]
        error.flat = np.linalg.norm(terms, axis=0)
        np.maximum(largest, largest_t(terms, error.ravel(), shares, signs), out=largest)
    critical = float(np.quantile(largest, level, method="higher"))
    return Band(metric.manifold.sample(mean, times), critical * errors, critical)


def _may_pass(rows: Array, shares: Array, bar: Array) -> Flags:
    """Which coordinates (d, n) come near the bar in any draw. Single precision, with a wide margin, is enough."""
    rows = (rows / np.abs(rows).max(axis=1, keepdims=True)).astype(np.float32)
    plain, scaled = (one.astype(np.float32, order="C") for one in (shares.T, shares.T / np.sqrt(0.999 * bar + 1e-20)))
    close = np.empty(len(rows), bool)
    for some in blocks(len(rows), len(shares), budget=2**16):
        means = rows[some] @ scaled
        close[some] = (np.square(means, out=means) >= np.square(rows[some]) @ plain).any(axis=1)
    return close
