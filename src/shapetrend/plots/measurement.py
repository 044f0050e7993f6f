"""Asymmetry over time, and each landmark's digitising error."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from shapetrend.plots import style
from shapetrend.plots.clock import Clock
from shapetrend.plots.layout import panels
from shapetrend.plots.scene import Scene

MOST_BARS = 30


@style.styled
def asymmetry(scene: Scene, found: xr.Dataset, clock: Clock) -> Figure:
    figure, axes = panels(2, 0.7, sharex=True, sharey=True)
    times = clock.timeline.to_unit((found["time_from"].values + found["time_to"].values) / 2)
    groups = found["group"].values
    for ax, kind in zip(axes, ("directional", "fluctuating"), strict=True):
        for group in dict.fromkeys(groups):
            own, colour = groups == group, scene.colours.get(group, style.GREY)
            ax.plot(times[own], found[kind].values[own], color=colour, marker="o", markersize=4, clip_on=False)
        ax.set_title(kind.capitalize())
        clock.mark(ax, 4)
    axes[0].set(ylabel="Procrustes distance between sides", ylim=(0, None))
    scene.legend(figure, [group for group in scene.largest if group in groups])
    return scene.finish(figure)


@style.styled
def landmark_error(scene: Scene, found: xr.Dataset) -> Figure:
    """Of the landmarks with the largest."""
    errors = found["landmark_error"].values
    worst = np.argsort(-errors, kind="stable")[:MOST_BARS]
    figure = Figure((style.WIDTH * 0.7, 0.8 + 0.18 * len(worst)))
    ax = figure.subplots()
    ax.barh(np.arange(len(worst)), errors[worst], color=style.GREY)
    ax.set_yticks(np.arange(len(worst)), [scene.other_name(scene.landmarks[place]) for place in worst])
    ax.set(xlabel=f"Digitising error ({scene.units})", ylim=(len(worst) - 0.4, -0.6))
    return scene.finish(figure)
