"""How well the template fits raw scans."""

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shapetrend.plots import style
from shapetrend.plots.layout import dots, legend, panels, short
from shapetrend.plots.scene import Scene

_MOST_NAMED = 40  # subjects
_BEYOND = "#b9c6d6"
_LEAST_TOP = 0.01  # radii: the top of a colour scale, so that a close fit looks pale


@style.styled
def gaps(scene: Scene, data: xr.Dataset) -> Figure:
    """Each scan's, by subject within group."""
    groups, subjects, values = (data[name].values for name in ("group", "subject", "scan_gap"))
    order = list(dict.fromkeys(name for group in scene.groups for name in subjects[groups == group]))
    places = np.array([*map({name: place for place, name in enumerate(order)}.get, subjects)])
    figure = Figure((style.WIDTH, 2.8))
    ax = figure.subplots()
    for group in scene.groups:
        dots(ax, np.column_stack([places, values])[groups == group], 16, color=scene.colours.get(group, style.GREY))
    keys = []
    if (doubted := data["scan_fit"].values != "good").any():
        keys = ax.plot(places[doubted], values[doubted], "ko", markersize=9, markerfacecolor="none", label="Poor fit")
    named = len(order) <= _MOST_NAMED
    ax.set_xticks(np.arange(len(order) * named), [short(name, 12) for name in order] * named, rotation=90)
    ax.set(xlabel="Subject", ylabel=f"Mean gap ({scene.units})", ylim=(0, 1.15 * values.max()))
    scene.legend(figure, scene.largest, *keys)
    return scene.finish(figure)


@style.styled
def gap_map(scene: Scene, data: xr.Dataset) -> Figure:
    values = data["mean_gap"].values
    figure, axes = panels(
        len(scene.views), max(map(scene.aspect, range(len(scene.views)))), widest=3.2, sharex=True, sharey=True
    )
    radius = float(data["size"].median()) / np.sqrt(data.sizes["landmark"])
    norm = Normalize(0, max(values.max(), _LEAST_TOP * radius))
    for view, ax in enumerate(axes):
        scene.paint(ax, values, view, style.HEAT, norm)
    figure.colorbar(ScalarMappable(norm, style.HEAT), ax=axes, shrink=0.8, label=f"Mean gap ({scene.units})")
    return scene.finish(figure)


@style.styled
def worst_fits(scene: Scene, data: xr.Dataset) -> Figure:
    """A row for each scan, seen along each of the template's principal axes. Wide gaps are drawn on top."""
    scans, nodes = data["worst_scans"].values, data["template_nodes"].values[:, :3]
    turn = np.linalg.eigh(np.cov(nodes.T))[1][:, ::-1]
    figure = Figure((style.WIDTH, 0.6 + 1.9 * len(scans)))
    grid = figure.subplots(len(scans), 3, squeeze=False)
    norm = Normalize(0, max(np.nanquantile(scans[..., 3], 0.995), 3 * _LEAST_TOP))
    for row, scan, name, grade in zip(grid, scans, data["worst_fit"].values, data["worst_grades"].values, strict=True):
        scan = scan[np.argsort(np.nan_to_num(scan[:, 3], nan=-1))]
        colours = style.HEAT.with_extremes(bad=_BEYOND)(norm(np.ma.masked_invalid(scan[:, 3])))
        for ax, axes in zip(row, ([0, 1], [0, 2], [1, 2]), strict=True):
            dots(ax, scan[:, :3] @ turn[:, axes], 5, c=colours, rasterized=True)
            ax.set_aspect("equal", "datalim")
            ax.set_axis_off()
        row[0].set_title(f"{short(name, 60)}: {grade} fit").set_in_layout(True)
    figure.colorbar(ScalarMappable(norm, style.HEAT), ax=grid, shrink=0.6, extend="max", label="Gap (radii)")
    if np.isnan(scans[..., 3]).any():
        legend(figure, [Line2D([], [], linestyle="", marker="o", color=_BEYOND)], ["Beyond the template's rim"])
    return scene.finish(figure)
