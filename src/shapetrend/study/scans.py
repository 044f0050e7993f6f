"""The tables of a study of raw scans."""

from pathlib import Path

import pandas as pd
import xarray as xr

from shapetrend.study.tables import with_units, write_table
from shapetrend.study.timeline import format_date


def fit_table(data: xr.Dataset) -> pd.DataFrame:
    """A row for each scan that is used."""
    fits = {str(name).removeprefix("scan_"): data[name].values for name in data if str(name).startswith("scan_")}
    return _labels(data).assign(**fits, mirrored=data["mirrored"].values.astype(bool))


def export_scans(data: xr.Dataset, folder: Path) -> None:
    if "scan_gap" not in data:
        return
    write_table(with_units(fit_table(data), data), folder / "scan_fits.csv", data)
    if "placed_landmarks" in data:
        names, points = data["placed_landmark"].values, data["placed_landmarks"].values.reshape(-1, 3)
        table = _labels(data).take(pd.RangeIndex(data.sizes["observation"]).repeat(len(names)))
        table = table.assign(landmark=[*names] * data.sizes["observation"], **dict(zip("xyz", points.T, strict=True)))
        write_table(table, folder / "placed_landmarks.csv", data)


def _labels(data: xr.Dataset) -> pd.DataFrame:
    table = pd.DataFrame({name: data[name].values for name in ("specimen", "subject", "group", "time")})
    return table.assign(time=table["time"].map(format_date)) if data.attrs["time_kind"] == "date" else table
