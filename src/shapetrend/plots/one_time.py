"""Figures of a study that has groups or covariates, and no time."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shapetrend.plots import style
from shapetrend.plots.deformations import of_groups
from shapetrend.plots.layout import dots, opacity, spread_out
from shapetrend.plots.plane import Plane
from shapetrend.plots.scene import Scene
from shapetrend.study.attributes import length_scale


@style.styled
def pca(plane: Plane, model: xr.Dataset) -> Figure:
    """The groups' mean shapes over the observed ones."""
    scene, figure = plane.scene, Figure((style.WIDTH, 4.2))
    ax = figure.subplots()
    plane.observed(ax)
    for group in scene.largest:
        scores = plane.pca.scores(model["curves"].sel(group=group).values)
        dots(ax, scores, 70, color=scene.colours[group], marker="D", edgecolors=style.BLACK, linewidths=0.8, zorder=4)
    plane.label(ax)
    key = Line2D([], [], color=style.BLACK, marker="D", markerfacecolor="white", linestyle="", label="Mean shape")
    scene.legend(figure, scene.largest, key)
    return scene.finish(figure, scene.largest)


def mean_shapes(scene: Scene, model: xr.Dataset) -> Figure:
    """From the mean of all groups to each one's."""
    means = scene.manifold.align(scene.shape, model["curves"].values[:, 0])
    centre, groups = scene.manifold.retract(means.mean(axis=0)), model["group"].values.tolist()
    ends = {group: np.array([centre, means[groups.index(group)]]) for group in scene.largest}
    return of_groups(scene, ends, length_scale(model), "From the mean of the groups.")


@style.styled
def sizes(scene: Scene, data: xr.Dataset) -> Figure:
    """Each observation's centroid size by group, with the median."""
    figure = Figure((min(style.WIDTH, 2 + 0.9 * len(scene.largest)), 3))
    ax = figure.subplots()
    for place, group in enumerate(scene.largest):
        own = data["size"].values[data["group"].values == group]
        places = place + 12 * spread_out(np.zeros(len(own)))
        dots(ax, np.c_[places, own], 9, color=scene.colours[group], alpha=opacity(len(own)))
        ax.hlines(np.median(own), place - 0.3, place + 0.3, color=style.BLACK)
    ax.set_xticks(range(len(scene.largest)), [scene.name(group, 12) for group in scene.largest])
    ax.set_ylabel(f"Centroid size ({scene.units})")
    return scene.finish(figure, scene.largest)
