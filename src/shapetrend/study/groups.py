"""The groups of a study's subjects."""

import numpy as np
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


def members(trends: xr.Dataset, *groups: str) -> Array:
    """The trends (N, 2, k, m) of the groups, one group after another."""
    return np.concatenate([trends["endpoints"].values[trends["group"].values == group] for group in groups])
