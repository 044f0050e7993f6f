"""How far and how fast each group's mean changes."""

import xarray as xr
from matplotlib.figure import Figure

from shapetrend.plots import style
from shapetrend.plots.clock import Clock
from shapetrend.plots.layout import panels
from shapetrend.plots.scene import Scene
from shapetrend.plots.trajectories import curve_colour


@style.styled
def growth_curves(scene: Scene, growth: xr.Dataset, clock: Clock) -> Figure:
    """Path length and rate over time, with their intervals."""
    figure, axes = panels(2, 0.62)
    groups = [group for group in scene.largest if group in growth["group"].values]
    per = f", per {clock.unit.removesuffix('s')}" if clock.unit else ""
    titles = {"path_length": "Path length", "rate": f"Rate of change{per}"}
    for ax, (name, title) in zip(axes, titles.items(), strict=True):
        for group in groups:
            own, colour = growth.isel(row=growth["group"].values == group), curve_colour(scene, group)
            times = clock.timeline.to_unit(own["time"].values)
            ax.fill_between(times, own[f"{name}_low"], own[f"{name}_high"], color=colour, alpha=0.18, linewidth=0)
            ax.plot(times, own[name], color=colour, linewidth=1.8)
        ax.set(title=title, ylim=(0, None))
        ax.locator_params("y", nbins=5)
        clock.mark(ax, 5)
    axes[0].set_ylabel(scene.distance_name)
    scene.legend(figure, groups)
    return scene.finish(figure, groups)
