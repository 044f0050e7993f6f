"""What a dataset is. Each says so in its attribute `result`."""

from enum import StrEnum

import xarray as xr

ATTRIBUTE = "result"


class Kind(StrEnum):
    DATA = "data"
    TRENDS = "trends"
    MEANS = "means"
    REGRESSION = "regression"
    TREND = "trend"
    TRAJECTORIES = "trajectories"
    SHAPES = "shapes"
    TESTS = "tests"
    MAPS = "maps"
    BANDS = "bands"
    GROWTH = "growth"
    PREDICTION = "prediction"
    ASYMMETRY = "asymmetry"
    REPLICATES = "replicates"
    OTHER = "other"
    """A step of the workflow that no function of the API gives or takes."""


# A variable that each kind has, and the dimension that it starts with. The first that a dataset matches is its kind.
_MARKS = {
    Kind.TRAJECTORIES: ("nodes", "node"),
    Kind.REGRESSION: ("coefficients", None),
    Kind.TRENDS: ("r2", "subject"),
    Kind.MEANS: ("subjects", None),
    Kind.DATA: ("points", "observation"),
    Kind.PREDICTION: ("points", "subject"),
    Kind.SHAPES: ("points", "time"),
    Kind.TREND: ("endpoints", "metric"),
    Kind.BANDS: ("half_width", None),
    Kind.MAPS: ("p_fwe", None),
    Kind.TESTS: ("p_holm", None),
}


def kind_of(dataset: object) -> Kind | None:
    """None for what is no result. Files of version 0.1 lack the attribute, and are told by their variables."""
    if not isinstance(dataset, xr.Dataset):
        return None
    if dataset.attrs.get(ATTRIBUTE) in list(Kind):
        return Kind(dataset.attrs[ATTRIBUTE])
    for kind, (variable, first_dimension) in _MARKS.items():
        if variable in dataset.data_vars and first_dimension in (None, *dataset[variable].dims[:1]):
            return kind
    return None


def marked(dataset: xr.Dataset, kind: Kind) -> xr.Dataset:
    return dataset.assign_attrs({ATTRIBUTE: kind.value})
