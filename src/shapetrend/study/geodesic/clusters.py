"""Clusters in the geodesic model. Its tests shuffle cells: the mean trend of a cluster's subjects in one group."""

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array, flatten
from shapetrend.clusters import Cells, Clusters
from shapetrend.study.clusters import cluster_labels, undeclared_clusters
from shapetrend.study.pairs import PairOfGroups
from shapetrend.trends import TrendMetric


def clusters_of(trends: xr.Dataset, *groups: str) -> Clusters:
    """Of the subjects that `members` gives."""
    labels = cluster_labels(trends)
    return Clusters.of(np.concatenate([labels[trends["group"].values == group] for group in groups]))


def cells_of(trends: xr.Dataset, pair: PairOfGroups) -> Cells:
    clusters = clusters_of(trends, *pair)
    return Cells.of(clusters, np.arange(len(clusters.of_subject)) >= np.sum(trends["group"].values == pair[0]))


def cell_trends(metric: TrendMetric, trends: Array, cells: Cells) -> Array:
    """The mean trend of each cell, from those of the subjects (N, 2, k, m)."""
    means = np.empty((len(cells), *trends.shape[1:]))
    for cell in range(len(cells)):
        own = trends[cells.of_subject == cell]
        means[cell] = own[0] if len(own) == 1 else metric.mean(own)
    return means


def undeclared_in(trends: xr.Dataset) -> list[str]:
    """The columns that make the subjects' trends alike."""
    if "cluster" in trends.coords or not trends.sizes["covariate"]:
        return []
    cells = np.where(trends["covariate_varies"].values, "", trends["covariates"].values)
    columns = pd.DataFrame(cells, columns=trends["covariate"].values, dtype=object)
    start, end = np.moveaxis(flatten(trends["endpoints"].values, 2), 1, 0)
    parts = [part - part.mean(axis=0) for part in (start + end, end - start)]
    deviations = np.hstack([part / (np.linalg.norm(part) + 1e-300) for part in parts])
    return undeclared_clusters(columns, trends["group"].values, deviations)
