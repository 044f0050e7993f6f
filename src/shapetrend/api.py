"""The steps of a study on xarray data. Options are those of the config, which docs/configuration.md explains."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from shapetrend.config import study_settings
from shapetrend.data.store import load
from shapetrend.data.study import from_arrays
from shapetrend.errors import InputError
from shapetrend.study import comparisons
from shapetrend.study.acquisition import read_anywhere
from shapetrend.study.bands import confidence_bands
from shapetrend.study.fits import fit_subjects
from shapetrend.study.labels import group_sizes, l2_of, manifold_of, timeline_of, warn_of
from shapetrend.study.maps import difference_maps
from shapetrend.study.means import mean_trends
from shapetrend.study.prediction import predict_shapes, read_new_visits, require_common_clock
from shapetrend.study.summary import open_results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "bands",
    "compare",
    "fit",
    "from_arrays",
    "load",
    "locate",
    "mean",
    "plot",
    "predict",
    "read",
    "regress",
    "trend_at",
]

Names = str | Sequence[str]


def read(path: str | Path | None = None, space: str = "kendall", seed: int = 0, **data: Any) -> xr.Dataset:
    """Read and check a study: `points` (observation, landmark, axis). `data` holds the config's `data` keys."""
    if not isinstance(path, str | os.PathLike | None):
        raise InputError("read() takes the path of a file. For data in memory, use from_arrays().")
    settings = study_settings(space=space, data=data | ({} if path is None else {"path": str(path)}))
    return warn_of(read_anywhere(settings, seed))


def fit(
    data: xr.Dataset,
    scale: str = "linear",
    window: str | Sequence[Any] = "study",
    origin: str = "auto",
    solver: str = "batched",
) -> xr.Dataset:
    """Each subject's geodesic: `endpoints` (subject, end, landmark, axis), `r2` and `status`."""
    _require(data, "points", "read")
    settings = study_settings(time={"scale": scale, "window": window, "origin": origin}, solver=solver)
    points = manifold_of(data).project(data["points"].values)
    if not np.allclose(points, data["points"].values, rtol=0, atol=1e-12):  # as after a selection of landmarks
        size = data["size"] * np.einsum("nkm,nkm->n", points, data["points"].values)
        data = data.drop_vars(["faces", "edges"], errors="ignore").assign(
            points=data["points"].copy(data=points), size=size
        )
    return warn_of(fit_subjects(data, settings))


def mean(trends: xr.Dataset, metrics: Names = "l2", **l2: int) -> xr.Dataset:
    """Each group's mean trend: `endpoints` (metric, group, end, landmark, axis). `l2` holds `steps` and `nodes`."""
    _require(trends, "r2", "fit")
    return mean_trends(trends, study_settings(metrics=metrics, l2=l2))


def compare(trends: xr.Dataset, seed: int = 0, l2: dict[str, int] | None = None, **test: Any) -> xr.Dataset:
    """Test each pair of groups: `t2`, `p`, `p_holm`, `distance` and `effect_size`, by metric, pair and aspect.

    The aspects are the joint test, the baseline and the change. `test` holds the config's `test` keys.
    """
    from tqdm.auto import tqdm

    settings = _test_settings(trends, test, l2)
    linear = warn_of(comparisons.linearise(trends, settings))
    with tqdm(total=comparisons.shuffles(linear, settings), desc="Permutations", delay=2, leave=False) as bar:
        permuted = comparisons.permute(linear, settings, seed, advance=bar.update)
    return comparisons.gather_tests(linear, settings, [permuted]).drop_vars("null")


def locate(trends: xr.Dataset, seed: int = 0, l2: dict[str, int] | None = None, **test: Any) -> xr.Dataset:
    """Where each pair of groups differs: `distance`, `f` and `p_fwe`, by metric, pair, aspect and landmark."""
    settings = _test_settings(trends, test, l2)
    if trends.sizes["landmark"] == 1:
        raise InputError("A map needs several landmarks, and these data have one. Use compare().")
    return warn_of(difference_maps(trends, settings, seed))


def bands(trends: xr.Dataset, means: xr.Dataset, seed: int = 0, **options: Any) -> xr.Dataset:
    """Simultaneous confidence bands: `centre` ± `half_width` (metric, group, unit_time, landmark, axis).

    `options` holds the config's `bands` keys.
    """
    _require_means_of(trends, means)
    return warn_of(confidence_bands(trends, means, study_settings(bands=options, l2=l2_of(means)), seed))


def regress(
    trends: xr.Dataset, formula: str, metrics: Names = "l2", permutations: int = 1000, seed: int = 0, **l2: int
) -> xr.Dataset:
    """A linear model of the trends on covariates: `f`, `partial_r2` and `p` (metric, term), and `coefficients`."""
    from shapetrend.study.covariates import covariate_model

    _require(trends, "r2", "fit")
    settings = study_settings(covariates={"formula": formula, "permutations": permutations}, metrics=metrics, l2=l2)
    return covariate_model(trends, settings, seed)


def trend_at(model: xr.Dataset, /, **values: Any) -> xr.Dataset:
    """The model's trend at given covariates, averaged over the others: `endpoints` (metric, end, landmark, axis)."""
    from shapetrend.study import covariates

    _require(model, "coefficients", "regress")
    return covariates.trend_at(model, values)


def predict(
    study: str | Path | tuple[xr.Dataset, xr.Dataset, xr.Dataset],
    visits: str | Path | xr.Dataset,
    at: Any,
    group: str | None = None,
    metric: str | None = None,
    subjects: str | Path | None = None,
) -> xr.Dataset:
    """New subjects' shapes at the times `at`: `points` (subject, time, landmark, axis), in their own units and pose.

    `study` is a study's results folder, or its (data, trends, means). `visits` is a file like the study's own, or
    data from `read` or `from_arrays`. `group` is needed where the study has several and the visits name none.
    `subjects` is the table of subjects for a TPS, NTS or Morphologika file.
    """
    options = {}
    if isinstance(study, str | Path):
        results = open_results(study)
        options, study = results.settings["data"], (results.data, results.trends, results.means)
    data, trends, means = study
    _require_means_of(trends, means)
    require_common_clock(timeline_of(trends))
    if not isinstance(visits, xr.Dataset):
        visits = read_new_visits(visits, data, options, subjects)
    return predict_shapes(data, trends, means, visits, _listed(at), group, metric)


def plot(trends: xr.Dataset, means: xr.Dataset | None = None, kind: str = "auto", **figures: Any) -> "Figure":
    """A figure of the trends: the landmarks' paths ("shapes"), tangent PCA ("pca"), or the mean "change".

    `figures` holds the config's `figures` keys.
    """
    from shapetrend.plots import plane, shapes
    from shapetrend.plots.scene import Scene

    _require(trends, "r2", "fit")
    scene = Scene(trends, study_settings(figures=figures)["figures"])
    means = mean(trends) if means is None else means
    _require_means_of(trends, means)
    if kind == "pca" or (kind == "auto" and scene.dense):
        return plane.tangent_pca(plane.Plane(scene), means)
    if kind not in ("auto", "shapes", "change"):
        raise InputError(f"'kind' cannot be {kind!r}. Use auto, shapes, pca or change.")
    return (shapes.change if kind == "change" else shapes.mean_trends)(scene, means)


def _test_settings(trends: xr.Dataset, test: dict[str, Any], l2: dict[str, int] | None) -> dict[str, Any]:
    _require(trends, "r2", "fit")
    settings = study_settings(test=test, l2=l2 or {})
    sizes, fewest = group_sizes(trends), settings["test"]["min_group"]
    if not comparisons.plan(sizes, settings["test"])[0]:
        raise InputError(f"A test needs two groups of {fewest} or more subjects ('min_group'). The sizes are {sizes}.")
    return settings


def _listed(at: Any) -> list[Any]:
    times = np.atleast_1d(at)
    return (np.datetime_as_string(times, "auto") if times.dtype.kind == "M" else times).tolist()


def _require_means_of(trends: xr.Dataset, means: xr.Dataset) -> None:
    _require(trends, "r2", "fit")
    _require(means, "subjects", "mean")
    same = means.attrs["timeline"] == trends.attrs["timeline"] and means["landmark"].equals(trends["landmark"])
    if not same or means["endpoints"].ndim != 5 or means["subjects"].to_series().to_dict() != group_sizes(trends):
        raise InputError("These are not the whole means of these trends. Pass the result of mean(trends).")


def _require(dataset: object, variable: str, step: str) -> None:
    if not isinstance(dataset, xr.Dataset) or variable not in dataset or not dataset[variable].dims:
        raise InputError(
            f"This is not the result of shapetrend.{step}(): it has no array '{variable}'. Pass that result."
        )
