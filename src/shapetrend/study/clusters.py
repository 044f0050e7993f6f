"""A study's clusters: those that it declares, and those that it probably should."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array, Indices
from shapetrend.inference.mixed.flips import exact_floor
from shapetrend.mixed.subjects import effective_dimension
from shapetrend.study.attributes import warnings_of
from shapetrend.study.groups import means_by
from shapetrend.study.pairs import LEVEL
from shapetrend.words import counted, natural_key, quoted_list

# The calibration study `cluster_hint` checks these.
_FEWEST_CLUSTERS = 4
_LEAST_Z = 3.5
_LEAST_INFLATION = 0.2  # of the variance of a group's mean, from which the tests lose their level
_MOST_ROWS = 300  # behind the effective dimension


def cluster_labels(dataset: xr.Dataset) -> np.ndarray:
    """The cluster of each observation of data or of a model, or of each subject of trends. It may be the subject."""
    return dataset[next(name for name in ("cluster", "subject", "observed") if name in dataset.coords)].values


def independent_units(dataset: xr.Dataset) -> str:
    """What counts, in messages on the size of a group."""
    return "clusters" if "cluster_name" in dataset.attrs else "subjects"


def cluster_counts(groups: np.ndarray, clusters: np.ndarray) -> dict[str, int]:
    """The clusters in each group, with the groups in natural order."""
    counts = pd.Series(clusters).groupby(groups).nunique()
    return {str(group): int(counts[group]) for group in sorted(counts.index, key=natural_key)}


def describe_clusters(data: xr.Dataset) -> str:
    """How many there are, how large, and how they lie to the groups."""
    if "cluster" not in data.coords:
        return ""
    table = pd.DataFrame({name: data[name].values for name in ("cluster", "subject", "group")})
    counts = table.groupby("cluster").nunique()
    sizes = " to ".join(map(str, sorted({counts["subject"].min(), counts["subject"].max()})))
    text = f"{counted(len(counts), 'cluster')} ({data.attrs['cluster_name']}) of {sizes} subjects"
    if table["group"].nunique() == 1:
        return text
    shared = int((counts["group"] > 1).sum())
    if not shared:
        return f"{text}, each within one group"
    return f"{text}, {'each holding' if shared == len(counts) else f'of which {shared} hold'} several groups"


def cluster_table(data: xr.Dataset) -> pd.DataFrame:
    """For each group: its clusters, its subjects, the least and most in a cluster, and the clusters that it shares."""
    visits = pd.DataFrame({name: data[name].values for name in ("group", "cluster", "subject")})
    cells = visits.groupby(["group", "cluster"])["subject"].nunique().reset_index()
    cells["shared"] = cells.duplicated("cluster", keep=False)
    table = cells.groupby("group").agg(
        clusters=("subject", "size"),
        subjects=("subject", "sum"),
        fewest_in_a_cluster=("subject", "min"),
        most_in_a_cluster=("subject", "max"),
        clusters_shared_with_other_groups=("shared", "sum"),
    )
    return table.loc[sorted(table.index, key=natural_key)].reset_index()


def too_few_clusters(pair: tuple[str, str], least_p: float, paired: bool) -> str:
    """The warning for two groups whose clusters cannot give a p of 0.05."""
    needed = "six clusters that hold both" if paired else "four clusters in each"
    return (
        f"'{pair[0]}' and '{pair[1]}' have too few clusters: no p can fall below {least_p:.2g}, however large the "
        f"difference. A p of 0.05 needs {needed}."
    )


def floor_warnings(clusters: int, units: str, tests: str) -> list[str]:
    """A warning if flips of so few clusters cannot give a p of 0.05."""
    if (floor := exact_floor(clusters)) <= LEVEL:
        return []
    return [
        f"With {clusters} {units}, no p of {tests} can fall below {floor:.2g}, however large the effect. "
        "A p of 0.05 needs six."
    ]


def undeclared_clusters(columns: pd.DataFrame, groups: np.ndarray, deviations: Array) -> list[str]:
    """The columns that are nested in the groups and make subjects alike.

    All have a row a subject. The `columns` are text, and empty where a value is missing or changes between visits.
    """
    if len(groups) < 2 * _FEWEST_CLUSTERS or not deviations.any():
        return []
    found: dict[bytes, str] = {}
    for name, cells in columns.items():
        given = (cells != "").to_numpy()
        values = pd.factorize(cells[given])[0]
        parts = pd.DataFrame({"group": groups[given], "value": values}).groupby(["group", "value"]).ngroup().to_numpy()
        if not _may_be_clusters(parts, values, groups[given]):
            continue
        rest, peers = deviations[given] - means_by(deviations[given], groups[given]), groups[given]
        if parts.max() > values.max():  # the values recur in several groups, and may have an effect of their own
            rest, peers = rest - means_by(rest, values), values
        if _are_alike(rest, parts, peers):
            found.setdefault(pd.factorize(parts)[0].tobytes(), str(name))  # columns that part them alike are one
    return list(found.values())


def with_cluster_hint(tests: xr.Dataset, columns: list[str]) -> xr.Dataset:
    """The tests, with a warning and the attribute `undeclared_clusters` if there are such columns."""
    if not columns:
        return tests
    hint = (
        f"Subjects with the same {quoted_list(columns)} are alike, so they are not independent, and p-values may be "
        f"far too small. If they share a litter, tank or person, set 'data.columns.cluster: {columns[0]}'."
    )
    return tests.assign_attrs(undeclared_clusters=json.dumps(columns), warnings=json.dumps([*warnings_of(tests), hint]))


def _may_be_clusters(parts: Indices, values: Indices, groups: np.ndarray) -> bool:
    """Whether a column cuts the groups into several parts, of which some hold several subjects. Sex does not count."""
    sizes = np.bincount(parts)
    enough = len(sizes) >= max(_FEWEST_CLUSTERS, len(set(groups)) + 1) and len(set(values)) > 2
    return bool(enough and np.sum(sizes > 1) >= 2)


def _are_alike(deviations: Array, parts: Indices, peers: np.ndarray) -> bool:
    """Whether the subjects of a part are more alike than the `peers` whose mean was taken out."""
    directions = deviations / (np.linalg.norm(deviations, axis=1, keepdims=True) + 1e-300)
    dimension = effective_dimension(directions[:: len(directions) // _MOST_ROWS + 1], directions.shape[1])
    within, pairs = _mean_cosine(directions, parts)
    excess = within - _mean_cosine(directions, peers)[0]
    return bool(excess * np.sqrt(pairs * dimension) > _LEAST_Z and excess * 2 * pairs / len(parts) > _LEAST_INFLATION)


def _mean_cosine(directions: Array, labels: np.ndarray) -> tuple[float, float]:
    """Over the pairs of rows with one label, and the number of those pairs."""
    by_label = pd.DataFrame(directions).groupby(labels)
    sizes = by_label.size().to_numpy()
    pairs = float(np.sum(sizes * (sizes - 1)) / 2)
    products = np.square(by_label.sum().to_numpy()).sum() - np.square(directions).sum()
    return float(products / 2 / max(pairs, 1)), pairs
