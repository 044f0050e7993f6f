"""Level or change: the logs at the pooled mean, whole and in their two parts, and the size of a difference."""

import numpy as np

from shapetrend.arrays import Array, flatten
from shapetrend.clusters import Clusters
from shapetrend.inference.mahalanobis import NO_VARIANCE
from shapetrend.trends import TrendMetric

ASPECTS = ("joint", "baseline", "change")


def aspect_vectors(metric: TrendMetric, trends: Array) -> tuple[Array, dict[str, Array]]:
    """The pooled mean of trends (N, 2, k, m), and for each aspect the subjects' vectors (N, part, k, m) there.

    `joint` is the log, `baseline` how it moves the start, and `change` how it moves the velocity.
    """
    mean = metric.mean(trends)
    logs = metric.log(mean, trends)
    parts = metric.split(mean, logs)
    return mean, dict(zip(ASPECTS, (logs, parts[:, :1], parts[:, 1:]), strict=True))


def aspect_dimension(aspect: str, manifold_dimension: int) -> int:
    """How many dimensions an aspect's vectors have."""
    return 2 * manifold_dimension if aspect == "joint" else manifold_dimension


def effect_size(vectors: Array, size_a: int, clusters: Clusters | None = None) -> tuple[float, float]:
    """The distance between the groups' averages of (N, ...), and that distance in within-group deviations.

    The second is a multivariate Cohen's d, less the part of its square that sampling alone would give.
    """
    a, b = np.split(flatten(vectors, vectors.ndim - 1), [size_a])
    gap = np.sum((a.mean(axis=0) - b.mean(axis=0)) ** 2)
    variance_a, variance_b = (group.var(axis=0, ddof=1).sum() for group in (a, b))
    within = ((len(a) - 1) * variance_a + (len(b) - 1) * variance_b) / (len(a) + len(b) - 2)
    by_chance = variance_a / len(a) + variance_b / len(b)
    if clusters and clusters.join_subjects:
        terms = clusters.totals(np.concatenate([(a - a.mean(axis=0)) / len(a), (b.mean(axis=0) - b) / len(b)]))
        by_chance = np.vdot(terms, terms) * len(clusters) / max(len(clusters) - 2, 1)
    beyond_chance = max(0, gap - by_chance)
    return float(np.sqrt(gap)), float(np.sqrt(beyond_chance / np.maximum(within, NO_VARIANCE)))
