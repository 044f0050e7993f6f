"""The geodesic model's results as tables."""

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.study import pairs
from shapetrend.study.groups import group_sizes
from shapetrend.study.tables import frame_of, with_units
from shapetrend.study.timeline import format_date
from shapetrend.words import natural_key


def subject_table(trends: xr.Dataset) -> pd.DataFrame:
    """Every subject, fitted or not."""
    fitted = frame_of(trends, ["subject", "group", "visits", "r2", "status"])
    names, groups = trends["left_out"].values, trends["left_out_group"].values
    visits, status = (trends.get(f"left_out_{name}", usual) for name, usual in (("visits", 1), ("status", "one visit")))
    left_out = pd.DataFrame({"subject": names, "group": groups, "visits": visits, "r2": np.nan, "status": status})
    rows = [*fitted.itertuples(index=False), *left_out.itertuples(index=False)]
    return pd.DataFrame(sorted(rows, key=lambda row: natural_key(row[0])), columns=fitted.columns)


def observation_table(data: xr.Dataset, trends: xr.Dataset) -> pd.DataFrame:
    """Every observation, with its distance to its subject's trend if there is one."""
    table = frame_of(data, ["subject", "group", "time", "specimen", "size", "mirrored", "distance_to_mean", "outlier"])
    table = table.astype({"mirrored": bool, "outlier": bool})
    if data.attrs["time_kind"] == "date":
        table["time"] = table["time"].map(format_date)
    table["residual"] = pd.Series(trends["residual"].values, trends["row"].values)
    for name in ("distance_to_expected", "worst_landmark", "swapped_with"):
        if name in data:
            table[name] = data[name].values
    if "estimated" in data:
        table["estimated"] = ["; ".join(data["landmark"].values[own]) for own in data["estimated"].values.astype(bool)]
    return with_units(table, data, ("units",))


def group_table(trends: xr.Dataset) -> pd.DataFrame:
    """Each group's size and R²: the mean, and the median with its 95% interval."""
    rows = []
    for group, size in group_sizes(trends).items():
        r2 = pd.Series(trends["r2"].values[trends["group"].values == group]).dropna()
        rows.append((group, size, r2.mean(), r2.median(), *median_interval(r2.to_numpy())))
    return pd.DataFrame(rows, columns=["group", "subjects", "r2_mean", "r2_median", "r2_low", "r2_high"])


def median_interval(values: Array, level: float = 0.95) -> tuple[float, float]:
    """The order statistics that hold the median with at least that chance. Too few values (under six) have none."""
    count = len(values)
    log_choose = np.cumsum([0, *np.log(np.arange(count, 0, -1) / np.arange(1, count + 1))])
    outside = np.count_nonzero(np.cumsum(np.exp(log_choose - count * np.log(2))) <= (1 - level) / 2)
    ordered = np.sort(values)
    return (ordered[outside - 1], ordered[-outside]) if outside else (np.nan, np.nan)


def distance_table(distances: xr.Dataset) -> pd.DataFrame:
    return frame_of(distances, ["metric", "subject", "group", "distance", "mahalanobis"], ["metric", "subject"])


def hotelling_table(tests: xr.Dataset) -> pd.DataFrame:
    """The joint tests."""
    return part_table(tests.sel(aspect=["joint"])).drop(columns=["aspect", "distance", "effect_size"])


def part_table(tests: xr.Dataset) -> pd.DataFrame:
    """The joint tests, and those of the baseline and the change, with effect sizes."""
    columns = ["metric", "covariance", *pairs.COLUMNS, "aspect", "distance", "effect_size", "t2", "p", "p_holm"]
    table = frame_of(tests, columns, ["metric", "covariance", "pair", "aspect"])
    return table.assign(permutations=tests.sizes["permutation"])


def term_table(model: xr.Dataset) -> pd.DataFrame:
    table = frame_of(model, ["metric", "term", "df", "f", "partial_r2", "p"], ["metric", "term"])
    return table.assign(permutations=model.attrs["permutations"])
