"""The observations to take away: their principal components, and their aligned coordinates."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array, Indices, blocks
from shapetrend.inference.pca import TangentPCA
from shapetrend.study.attributes import manifold_of
from shapetrend.study.datasets import POINT, read_rows
from shapetrend.study.tables import coordinate_table, write_table
from shapetrend.study.timeline import format_date

MOST_VISITS, MOST_DENSE_VISITS = 3000, 1000
DENSE = 100  # landmarks
MOST_SCORES, MOST_LOADINGS = 500_000, 50_000  # numbers and rows, which limit the components
MOST_ALIGNED = 2 * 10**6  # coordinates; more would make text files of over 40 MB
_GIVEN = "_given"  # after a user's column that has the name of one of ours
_TPS_KEYWORD = re.compile("LM|ID|SCALE|IMAGE|CURVES|POINTS")


def sampled_rows(data: xr.Dataset) -> Indices:
    """The observations that set the principal components and are drawn: all, or a fixed random sample of many."""
    most = MOST_DENSE_VISITS if data.sizes["landmark"] > DENSE else MOST_VISITS
    # An even stride could fall on the same visit of every subject. The first row sets the pose.
    return np.sort(np.r_[0, 1 + np.random.default_rng(0).permutation(data.sizes["observation"] - 1)[: most - 1]])


def export_ordination(data: xr.Dataset, folder: Path) -> None:
    pca, labels = TangentPCA.fit(manifold_of(data), read_rows(data, sampled_rows(data))), _labels(data)
    names = [f"PC{number + 1}" for number in range(min(len(pca.variances), max(10, MOST_SCORES // len(labels))))]
    parts = blocks(len(labels), pca.mean.size, budget=2**21)
    scores = np.concatenate([pca.scores(data["points"][rows].values, len(names)) for rows in parts])
    table = pd.DataFrame(scores, columns=names)
    write_table(_apart_from(table, labels).join(table), folder / "scores.csv", data)
    variances, total = pca.variances[: len(names)], max(pca.variances.sum(), 1e-300)
    table = pd.DataFrame({"component": names, "variance": variances, "share": variances / total})
    write_table(table, folder / "components.csv", data)
    names = names[: max(2, MOST_LOADINGS // len(pca.mean))]
    coords = {"component": names, **{dim: data[dim].values for dim in POINT}}
    loadings = xr.DataArray(pca.components[: len(names)], coords, ("component", *POINT))
    write_table(coordinate_table(loadings), folder / "loadings.csv", data)
    if data.attrs["space"] != "sphere" and data["points"].size <= MOST_ALIGNED:
        aligned = pca.manifold.align(pca.mean, data["points"].values)
        columns = [f"{landmark}_{axis}" for landmark in data["landmark"].values for axis in data["axis"].values]
        table = pd.DataFrame(aligned.reshape(len(aligned), -1), columns=columns)
        write_table(_apart_from(table, labels).join(table), folder / "aligned.csv", data)
        _write_tps(folder / "aligned.tps", aligned, labels["specimen"].tolist(), bool(data.attrs["synthetic"]))


def _labels(data: xr.Dataset) -> pd.DataFrame:
    table = pd.DataFrame({name: data[name].values for name in ("specimen", "subject", "group", "time")})
    if data.attrs["space"] != "sphere":
        table["size"] = data["size"].values
    if data.attrs["time_kind"] == "date":
        table["time"] = table["time"].map(format_date)
    return table.join(_apart_from(table, pd.DataFrame(data["covariates"].values, columns=data["covariate"].values)))


def _apart_from(ours: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    return given.rename(columns={name: f"{name}{_GIVEN}" for name in ours.columns})


def _write_tps(path: Path, points: Array, names: list[str], synthetic: bool) -> None:
    """geomorph looks for its keywords anywhere in a line, so within a name they are put in lower case."""
    count = f"{'LM' if points.shape[2] == 2 else 'LM3'}={points.shape[1]}\n"
    rows = (" ".join(["%.12f"] * points.shape[2]) + "\n") * points.shape[1]
    comment = "COMMENT=synthetic data\n" if synthetic else ""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for shape, name in zip(points, names, strict=True):
            safe = _TPS_KEYWORD.sub(lambda keyword: keyword[0].lower(), re.sub(r"[\s=]", " ", name))
            file.write(f"{count}{rows % tuple(shape.ravel())}ID={safe}\nSCALE=1\n{comment}")
