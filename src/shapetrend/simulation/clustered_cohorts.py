"""Synthetic studies whose subjects come in litters or pairs."""

from typing import Any

import numpy as np

from shapetrend.arrays import Indices, scale
from shapetrend.simulation.curved_cohorts import Growth

DESIGNS = ("litters", "unequal litters", "pairs", "mixed")
TIMES = np.linspace(0, 1, 4)


def draw_clusters(design: str, rng: np.random.Generator) -> tuple[Indices, Indices]:
    """Each subject's cluster and group."""
    if design == "pairs":
        return np.repeat(np.arange(16), 2), np.tile([0, 1], 16)
    sizes = rng.integers(2, 7, 18 if design == "unequal litters" else 16)
    clusters = np.repeat(np.arange(len(sizes)), sizes)
    if design == "mixed":  # eight litters are split, and four lie within each group
        return clusters, np.where(clusters < 8, np.arange(len(clusters)) % 2, clusters >= 12)
    return clusters, (clusters >= (12 if design == "unequal litters" else 8)).astype(int)


def draw_study(
    growth: Growth, design: str, shared: float, effect: float, rng: np.random.Generator, drop_out: bool = True
) -> dict[str, Any]:
    """The arguments of `from_arrays`. A cluster has the share `shared` of its subjects' own variation.

    The group b gains up to `effect` at one landmark. Under `drop_out`, half of it misses one or two last visits. With
    unequal litters, it is the smaller one and varies three times as much.
    """
    clusters, groups = draw_clusters(design, rng)
    times = np.tile(TIMES, (len(groups), 1))
    variances = np.where((design == "unequal litters") & (groups == 1), 3.0, 1.0)
    visits = growth.draw(times, variances, rng, clusters, shared)
    shift = np.zeros(growth.base.shape)
    shift[rng.integers(len(shift)), 0] = effect
    points = visits.moved(scale(groups[:, None] * (1 + times) / 2, shift)).points
    leaves = drop_out & (groups == 1) & (rng.random(len(groups)) < 0.5)
    seen = np.arange(len(TIMES)) < np.where(leaves, rng.integers(2, 4, len(groups)), len(TIMES))[:, None]
    subjects = np.nonzero(seen)[0]
    return {
        "points": points[seen],
        "subject": subjects,
        "time": times[seen],
        "group": np.array(["a", "b"])[groups[subjects]],
        "cluster": clusters[subjects],
        "synthetic": True,
    }
