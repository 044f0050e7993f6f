"""Figures of the results."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Never

import numpy as np
import xarray as xr

from shapetrend.api.arguments import keys_among, require, require_means_of, warn_of_unused
from shapetrend.api.documentation import documented
from shapetrend.api.geodesics import mean
from shapetrend.config import study_settings
from shapetrend.data.kinds import Kind
from shapetrend.errors import InputError
from shapetrend.settings.figures import FigureSettings
from shapetrend.study.attributes import timeline_of
from shapetrend.study.mixed.model import Curves

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from shapetrend.plots.scene import Scene


@documented(FigureSettings)
def plot(
    trends: xr.Dataset,
    means: xr.Dataset | None = None,
    kind: str = "auto",
    *,
    zoom: str | int | None = None,
    groups: Sequence[str | int] = FigureSettings.groups,
    views: Sequence[Sequence[float]] = FigureSettings.views,
    width: float | None = None,
    labels: Mapping[str, str] | None = None,
    **unknown: Never,
) -> "Figure":
    """Draw the subjects' trends, or the trajectories.

    Parameters
    ----------
    trends : xarray.Dataset
        From `trajectories` or from `fit`.
    means : xarray.Dataset, optional
        From `mean`, for geodesic trends. The default is their L² means.
    kind : 'auto', 'shapes', 'pca' or 'change'
        The landmarks' paths, a tangent PCA, or the mean change. `auto` is the first, or for meshes the second.
    {keys}

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = st.plot(st.trajectories(st.read(source="rats"), scale="log"), kind="change")
    >>> figure.savefig("change.png", dpi=300)
    """
    if kind not in ("auto", "shapes", "pca", "change"):
        raise InputError(f"'kind' cannot be {kind!r}. Use auto, shapes, pca or change.")
    options = study_settings(figures=keys_among(locals(), FigureSettings)).figures
    if require(trends, Kind.TRENDS, Kind.TRAJECTORIES) is Kind.TRENDS:
        return _plot_trends(trends, means, kind, options)
    warn_of_unused("the trajectories", means=means is not None)
    return _plot_model(trends, kind, options)


def _plot_trends(trends: xr.Dataset, means: xr.Dataset | None, kind: str, options: FigureSettings) -> "Figure":
    from shapetrend.plots import plane, shapes
    from shapetrend.plots.scene import TrendScene

    scene = TrendScene(trends, options)
    means = mean(trends) if means is None else means
    require_means_of(trends, means)
    if kind == "pca" or (kind == "auto" and scene.dense):
        ends = np.concatenate(trends["endpoints"].values[scene.drawn])
        return plane.tangent_pca(scene, plane.Plane(scene, ends), means)
    return (shapes.change if kind == "change" else shapes.mean_trends)(scene, means)


def _plot_one_time(model: xr.Dataset, scene: "Scene", kind: str) -> "Figure":
    from shapetrend.plots import one_time
    from shapetrend.plots.observed import ObservedShapes
    from shapetrend.plots.plane import Plane

    if kind != "pca":
        return one_time.mean_shapes(scene, model)
    visits = xr.Dataset({"points": Curves(model).points, "group": model["observed_group"].variable})
    return one_time.pca(Plane.of(scene, ObservedShapes(visits)), model)


def _plot_model(model: xr.Dataset, kind: str, options: FigureSettings) -> "Figure":
    from shapetrend.plots import trajectories
    from shapetrend.plots.observed import ObservedShapes
    from shapetrend.plots.plane import Plane

    scene = trajectories.model_scene(model, options)
    if timeline_of(model).one_time:
        return _plot_one_time(model, scene, kind)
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
