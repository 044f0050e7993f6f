"""Figures that show the shapes themselves."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shapetrend.arrays import Array
from shapetrend.plots import style
from shapetrend.plots.deformations import of_groups
from shapetrend.plots.layout import dots, legend, opacity, panels
from shapetrend.plots.scene import ALONG, Scene, TrendScene
from shapetrend.plots.strokes import mean_strokes, stroke_legend, subject_colour
from shapetrend.plots.surface import draw_surface
from shapetrend.study.attributes import length_scale
from shapetrend.study.datasets import read_rows

Painter = Callable[[Axes, slice], None]  # draws some of the landmarks


def mean_shape(scene: Scene) -> Figure:
    """The same as `landmarks`, from the first view alone."""
    return landmarks(scene.seen_from(scene.views[0]))


@style.styled
def landmarks(scene: Scene) -> Figure:
    """The average shape: its numbered landmarks on the outline, or its surface."""
    figure, axes = panels(len(scene.views), scene.aspect(), widest=4 if scene.aspect() > 0.8 else 4.8)
    slid = (
        scene.source["semilandmark"].values != ""
        if "semilandmark" in scene.source
        else np.zeros(len(scene.shape), bool)
    )
    for view, ax in enumerate(axes):
        if scene.surface and scene.faces is not None:
            draw_surface(ax, scene.shape, scene.faces, view=scene.views[view])
            continue
        points = scene.flat(scene.shape, view)
        dots(ax, points[~slid], 3 if scene.dense else 24, color=style.BLUE)
        dots(ax, points[slid], 3 if scene.dense else 12, color=style.ORANGE, marker="D")
        if not scene.dense:
            name_points(ax, scene, view)
        ax.margins(0.06)
        scene.backdrop(ax, view=view, colour=style.GREY)
    return scene.finish(figure)


@style.styled
def subject_fits(scene: TrendScene, data: xr.Dataset) -> Figure:
    """The observed shapes and the fitted geodesics, with one landmark enlarged."""
    tracks = [scene.flat(read_rows(data, rows)) for rows in scene.rows()]
    fitted, faint = scene.flat(scene.curves(scene.drawn)), opacity(len(tracks))

    def paint(ax: Axes, some: slice) -> None:
        seen = np.concatenate(tracks)[:, some].reshape(-1, 2)
        dots(ax, seen, 5 if len(seen) < 400 else 2, color=style.BLUE, alpha=faint)
        if scene.on_sphere or some != slice(None):
            lines = [track[:, some][:, 0] for track in tracks]
            ax.add_collection(LineCollection(lines, color=style.BLUE, linewidth=0.4, alpha=0.6 * faint))
        paths(ax, fitted[:, :, some], color=style.VERMILION, linewidth=0.6, alpha=faint)
        dots(ax, fitted[:, [0, -1], some].reshape(-1, 2), 4, color=style.VERMILION, alpha=faint, zorder=2)

    figure = with_zoom(scene, paint)
    keys = [
        Line2D([], [], color=colour, marker="o", markersize=3, linewidth=0.8)
        for colour in (style.BLUE, style.VERMILION)
    ]
    legend(figure, keys, ["Observed", "Fitted geodesics and their ends"])
    return scene.finish(figure)


@style.styled
def mean_trends(scene: TrendScene, means: xr.Dataset) -> Figure:
    """The fitted geodesics and each metric's mean trends, with one landmark enlarged."""
    fitted = scene.flat(scene.curves(scene.drawn))
    groups = scene.trends["group"].values[scene.drawn]
    strokes = mean_strokes(scene, means)

    def paint(ax: Axes, some: slice) -> None:
        for group in scene.groups:
            look = {"color": subject_colour(scene, group), "linewidth": 0.6, "alpha": 0.55 * opacity(len(groups))}
            paths(ax, fitted[groups == group][:, :, some], **look)
        for trend, look in strokes:
            curve = scene.flat(scene.manifold.sample(trend, ALONG))[:, some]
            paths(ax, curve[None], zorder=3, **look)
            if "linestyle" not in look:
                dots(ax, curve[0], 22, color=look["color"], edgecolors="white", linewidths=0.5, zorder=4)

    figure = with_zoom(scene, paint)
    stroke_legend(figure, scene, strokes)
    return scene.finish(figure, scene.largest)


def change(scene: TrendScene, means: xr.Dataset) -> Figure:
    """Each group's change over the window, under the first metric."""
    ends = means["endpoints"].isel(metric=0).sel(group=scene.groups).values
    return of_groups(scene, dict(zip(scene.groups, ends, strict=True)), length_scale(scene.trends))


def name_points(ax: Axes, scene: Scene, view: int) -> None:
    """Put each name in the freest place around its point, with a pointer where it could mean another."""
    points, edges = scene.flat(scene.shape, view), scene.edges
    names = [scene.other_name(one, 12) for one in scene.landmarks]
    reach, size = 0.045 * np.ptp(points, axis=0).max(), 9 if len(points) <= 25 else 6
    turns = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    around = np.concatenate([far * reach * np.stack([np.cos(turns), np.sin(turns)], axis=1) for far in (1, 2, 3)])
    taken = (
        points
        if edges is None
        else np.concatenate([points, *np.linspace(points[edges[:, 0]], points[edges[:, 1]], 30)])
    )
    for name, point in zip(names, points, strict=True):
        room = np.linalg.norm(point + around[:, None] - taken, axis=-1).min(axis=1)
        # Any place with enough room will do: the nearest, and among those the one that points outwards.
        best = np.argmax(
            np.minimum(room / reach, 0.95) - 0.1 * np.repeat([1, 2, 3], 24) + 1e-3 * around @ point / reach
        )
        ambiguous = best >= 24 or np.count_nonzero(np.linalg.norm(points - point, axis=1) < reach) > 1
        pointer = {"arrowstyle": "-", "color": style.GREY, "linewidth": 0.5, "shrinkA": 0} if ambiguous else None
        ax.annotate(name, point, point + around[best], ha="center", va="center", size=size, arrowprops=pointer)
        taken = np.concatenate([taken, [point + around[best]]])
    ax.update_datalim(taken)
    ax.autoscale_view()


def with_zoom(scene: Scene, paint: Painter) -> Figure:
    """The whole shape beside one landmark, or on the sphere a map."""
    if scene.on_sphere:
        figure = Figure()
        paint(figure.subplots(), slice(None))
        aspect = scene.aspect(places=figure.axes[0].dataLim.get_points())
        figure.set_size_inches(style.WIDTH, style.WIDTH * min(aspect, 0.8) + 0.3)
        scene.backdrop(figure.axes[0])
        return figure
    figure = Figure((style.WIDTH, np.clip(4.3 * scene.aspect(), 2.9, 4.2) + 0.5))
    whole, zoom = figure.subplots(1, 2, width_ratios=[3, 2])
    paint(whole, slice(None))
    paint(zoom, slice(scene.zoom, scene.zoom + 1))
    scene.backdrop(whole)
    centre, half = zoom.dataLim.get_points().mean(axis=0), 0.55 * max(*zoom.dataLim.size, 1e-9)
    zoom.set(xlim=centre[0] + [-half, half], ylim=centre[1] + [-half, half], aspect="equal", xticks=[], yticks=[])
    zoom.set_title(f"{scene.noun} {scene.other_name(scene.landmarks[scene.zoom])}")
    zoom.spines[:].set(visible=True, color=style.GREY, linewidth=0.8)
    whole.plot(
        *(centre + half * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])).T, color=style.GREY, linewidth=0.8
    )
    return figure


def paths(ax: Axes, curves: Array, **look: Any) -> None:
    """(trend, step, landmark, 2): a line for each trend and landmark."""
    lines = curves.swapaxes(1, 2).reshape(-1, curves.shape[1], 2)
    ax.add_collection(LineCollection(list(lines), **look))
