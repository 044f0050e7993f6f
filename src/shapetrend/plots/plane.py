"""Trends in the plane of the first two principal components."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shapetrend.arrays import Array
from shapetrend.inference.pca import TangentPCA
from shapetrend.plots import style
from shapetrend.plots.layout import dots, legend, opacity, panels, short
from shapetrend.plots.observed import ObservedShapes
from shapetrend.plots.scene import ALONG, Scene, TrendScene
from shapetrend.plots.strokes import mean_strokes, stroke_legend, subject_colour


class Plane:
    """Tangent PCA at the Fréchet mean of `points`: the observed shapes or, without the data, a model's."""

    def __init__(self, scene: Scene, points: Array) -> None:
        self.scene, self.pca = scene, TangentPCA.fit(scene.manifold, points)
        self.steps = ALONG[::4] if scene.dense else ALONG
        self.visits: tuple[Array, np.ndarray] | None = None
        """The scores of observed visits, and their groups."""

    @classmethod
    def of(cls, scene: Scene, visits: ObservedShapes) -> "Plane":
        plane = cls(scene, visits.points)
        plane.visits = plane.pca.scores(visits.points), visits.groups
        return plane

    def observed(self, ax: Axes) -> list[Line2D]:
        """Scatter the visits, if there are any, and give their key for a legend."""
        if self.visits is None:
            return []
        scores, groups = self.visits
        look = {"alpha": max(0.35, 0.6 * opacity(len(scores) // 4)), "rasterized": len(scores) > 2000}
        for group in sorted(self.scene.groups, key=lambda group: group in self.scene.largest):
            dots(ax, scores[groups == group], 9 if len(scores) < 1000 else 5, color=self.scene.colours[group], **look)
        colour = style.BLUE if len(self.scene.groups) == 1 else style.GREY
        return [Line2D([], [], color=colour, marker="o", markersize=3, linestyle="", label="Observed visits")]

    def arrow(self, ax: Axes, trend: Array, **look: Any) -> None:
        """A geodesic given by its ends."""
        self.path(ax, self.scene.manifold.sample(trend, np.r_[0.96 * self.steps, 1]), **look)

    def path(self, ax: Axes, points: Array, **look: Any) -> None:
        """Points (step, k, m), from a dot at the first to an arrowhead at the last."""
        curve = self.pca.scores(points)
        ax.update_datalim(curve)
        ax.plot(*curve[:-1].T, solid_capstyle="butt", zorder=3, **look)
        if "linestyle" not in look:
            ax.plot(*curve[0], "o", color=look["color"], markersize=6, markeredgecolor="white", zorder=4)
            head = {"arrowstyle": "-|>", "color": look["color"], "linewidth": look["linewidth"], "mutation_scale": 14}
            ax.annotate("", curve[-1], curve[-2], arrowprops=head | {"shrinkA": 0, "shrinkB": 0}, zorder=4)

    def label(self, ax: Axes) -> None:
        shares = np.append(self.pca.variances, 0)[:2] / max(self.pca.variances.sum(), 1e-300)
        ax.set(xlabel=f"PC 1 ({shares[0]:.0%} of variance)", ylabel=f"PC 2 ({shares[1]:.0%})")
        ax.autoscale_view()
        ax.locator_params(nbins=5)


@style.styled
def tangent_pca(scene: TrendScene, plane: Plane, means: xr.Dataset) -> Figure:
    """The observed visits, the subjects' trends and the groups' mean trends."""
    figure = Figure((style.WIDTH, 4.4))
    ax = figure.subplots()
    keys = plane.observed(ax)
    groups = scene.trends["group"].values[scene.drawn]
    for group in scene.groups:
        if len(subjects := scene.drawn[groups == group]):
            curves = plane.pca.scores(scene.curves(subjects, plane.steps))
            look: dict[str, Any] = {"color": subject_colour(scene, group), "alpha": 0.5 if len(groups) < 100 else 0.3}
            ax.add_collection(LineCollection(list(curves), linewidth=0.7, **look))
            dots(ax, curves[:, 0], 7, marker="s", **look)
    strokes = mean_strokes(scene, means)
    for trend, look in strokes:
        plane.arrow(ax, trend, **look)
    plane.label(ax)
    stroke_legend(figure, scene, strokes, *keys)
    return scene.finish(figure, scene.largest)


@style.styled
def covariate_trends(plane: Plane, model: xr.Dataset) -> Figure:
    """A panel for each variable, with the model's trend at some of its values, under the first metric."""
    variables = list(dict.fromkeys(model["variable"].values))
    figure, axes = panels(len(variables), 0.95, columns=3, sharex=True, sharey=True)
    for variable, ax in zip(variables, axes, strict=True):
        profiles = model.isel(metric=0, profile=model["variable"].values == variable)
        values = profiles["value"].values[: len(style.PALETTE)]
        colours = [plane.scene.colours[value] for value in values] if variable == "group" else style.PALETTE
        for trend, colour in zip(profiles["endpoints"].values[: len(values)], colours, strict=False):
            plane.arrow(ax, trend, color=colour, linewidth=1.8)
        keys = [Line2D([], [], color=colour) for colour in colours[: len(values)]]
        ax.legend(
            keys,
            [plane.scene.other_name(value, 12) for value in values],
            ncols=3,
            fontsize=7,
            loc="upper center",
            bbox_to_anchor=(0.5, -0.22),
        )
        ax.set_title(short(variable))
        plane.label(ax)
        ax.yaxis.label.set_visible(ax.get_position().x0 == axes[0].get_position().x0)
    return plane.scene.finish(figure)


@style.styled
def predictions(plane: Plane, means: dict[str, Array], predicted: xr.Dataset) -> Figure:
    """The first few new subjects' visits and predicted shapes, beside their groups' mean paths (step, k, m)."""
    scene, names = plane.scene, predicted["subject"].values[: len(style.PALETTE)]
    figure = Figure((style.WIDTH, 4))
    ax = figure.subplots()
    for group in np.unique(predicted["group"].values[: len(names)]):
        plane.path(ax, means[group], color=style.GREY, linewidth=2)
    keys = {
        "Mean trend": Line2D([], [], color=style.GREY, linewidth=2),
        "Visit": Line2D([], [], color=style.BLACK, marker="o", linestyle=""),
        "Prediction": Line2D([], [], color=style.BLACK, marker="D", markerfacecolor="white", linestyle="--"),
    }
    for name, colour in zip(names, style.PALETTE, strict=False):
        seen = plane.pca.scores(predicted["visits"].values[predicted["visit_subject"].values == name])
        ahead = plane.pca.scores(scene.manifold.project(predicted["points"].sel(subject=name).values))
        ax.plot(*seen.T, "o", color=colour)
        ax.plot(*ahead.T, "D--", color=colour, markerfacecolor="white", zorder=5)
        for time, place in zip(predicted["time"].values, ahead, strict=True):
            ax.annotate(time, place, (5, 5), textcoords="offset points", color=colour, size=7)
    plane.label(ax)
    subjects = [Line2D([], [], color=colour) for colour in style.PALETTE[: len(names)]]
    legend(figure, [*keys.values(), *subjects], [*keys, *names])
    return scene.finish(figure)
