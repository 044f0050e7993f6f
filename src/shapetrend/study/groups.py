"""The groups of a study's subjects."""

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.errors import InputError
from shapetrend.words import natural_key, nearest, spelt_as_in


def group_sizes(trends: xr.Dataset) -> dict[str, int]:
    """The fitted subjects of each group, with the groups in natural order."""
    names, counts = np.unique(trends["group"].values, return_counts=True)
    return dict(sorted(zip(names.tolist(), counts.tolist(), strict=True), key=lambda item: natural_key(item[0])))


def require_group(name: str, groups: list[str]) -> str:
    """The group as the study spells it."""
    if (name := spelt_as_in(groups, name)) not in groups:
        raise InputError(f"The study has no group '{name}'. {nearest(name, groups)}")
    return name


def means_by(rows: Array, labels: np.ndarray) -> Array:
    """For each row, the mean of all that have its label."""
    return pd.DataFrame(rows).groupby(labels).transform("mean").to_numpy()


def members(trends: xr.Dataset, *groups: str) -> Array:
    """The trends (N, 2, k, m) of the groups, one group after another."""
    return np.concatenate([trends["endpoints"].values[trends["group"].values == group] for group in groups])
