"""Figures of the results."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Never

import numpy as np
import xarray as xr

from shapetrend.api.arguments import keys_among, require, require_means_of
from shapetrend.api.geodesics import mean
from shapetrend.config import study_settings
from shapetrend.errors import InputError
from shapetrend.settings.figures import FigureSettings
from shapetrend.study.mixed.model import is_model

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(
    trends: xr.Dataset,
    means: xr.Dataset | None = None,
    kind: str = "auto",
    *,
    zoom: str | int | None = None,
    groups: Sequence[str | int] = FigureSettings.groups,
    views: Sequence[Sequence[float]] = FigureSettings.views,
    **unknown: Never,
) -> "Figure":
    """A figure of subjects' trends, or of the model that `trajectories` returns.

    `kind` is the landmarks' paths ("shapes"), tangent PCA ("pca"), or the mean "change".
    The keywords are the config's `figures` keys.
    """
    if kind not in ("auto", "shapes", "pca", "change"):
        raise InputError(f"'kind' cannot be {kind!r}. Use auto, shapes, pca or change.")
    options = study_settings(figures=keys_among(locals(), FigureSettings)).figures
    if not is_model(trends):
        return _plot_trends(trends, means, kind, options)
    if means is not None:
        raise InputError("A mixed-effects model holds its own mean curves. Call plot(model) without means.")
    return _plot_model(trends, kind, options)


def _plot_trends(trends: xr.Dataset, means: xr.Dataset | None, kind: str, options: FigureSettings) -> "Figure":
    from shapetrend.plots import plane, shapes
    from shapetrend.plots.scene import TrendScene

    require(trends, "r2", "fit")
    scene = TrendScene(trends, options)
    means = mean(trends) if means is None else means
    require_means_of(trends, means)
    if kind == "pca" or (kind == "auto" and scene.dense):
        ends = np.concatenate(trends["endpoints"].values[scene.drawn])
        return plane.tangent_pca(scene, plane.Plane(scene, ends), means)
    return (shapes.change if kind == "change" else shapes.mean_trends)(scene, means)


def _plot_model(model: xr.Dataset, kind: str, options: FigureSettings) -> "Figure":
    from shapetrend.plots import trajectories
    from shapetrend.plots.observed import ObservedShapes
    from shapetrend.plots.plane import Plane

    scene = trajectories.model_scene(model, options)
    if kind == "change":
        return trajectories.change(scene, model)
    visits = None
    if "points" in model:  # a stored model leaves them to preshapes.nc
        visits = ObservedShapes(
            xr.Dataset({"points": model["points"].variable, "group": model["observed_group"].variable})
        )
    if kind == "shapes" or (kind == "auto" and not scene.dense):
        return trajectories.landmark_paths(scene, model, visits)
    if visits is not None:
        return trajectories.pca(Plane.of(scene, visits), model)
    return trajectories.pca(
        Plane(scene, np.concatenate(list(trajectories.curves_of(model, scene.groups).values()))), model
    )
