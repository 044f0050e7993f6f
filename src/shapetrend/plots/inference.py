"""Figures of the tests and the difference maps, of either model."""

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from shapetrend.plots import style
from shapetrend.plots.layout import panels
from shapetrend.plots.scene import Scene
from shapetrend.plots.shapes import name_points
from shapetrend.study.pairs import LEVEL


def primary(found: xr.Dataset) -> xr.Dataset:
    """Tests or maps under the first metric and form, which leaves either model's by pair and aspect."""
    return found.isel(metric=0, covariance=0, missing_dims="ignore")


def clearest_pairs(tests: xr.Dataset, most: int = 3) -> np.ndarray:
    """The places of the pairs with the smallest p in the first joint test, and among equals the largest effect."""
    joint = primary(tests).isel(aspect=0)
    return np.sort(np.lexsort((-joint["effect_size"].values, joint["p"].values))[:most])


def versus(scene: Scene, test: xr.Dataset | xr.DataArray) -> str:
    return " vs ".join(scene.name(test[side].item(), 15) for side in ("group_a", "group_b"))


def some_pairs(shown: int, tests: xr.Dataset) -> str:
    """A note for a figure that leaves pairs out."""
    return f"The clearest {shown} of {tests.sizes['pair']} pairs." if shown < tests.sizes["pair"] else ""


@style.styled
def permutation_histograms(scene: Scene, tests: xr.Dataset) -> Figure:
    """The permuted t² of the joint test, and the observed one: a row a covariance form, a column a pair."""
    shown = tests.isel(metric=0, aspect=0, pair=clearest_pairs(tests))
    shape = (shown.sizes["covariance"], shown.sizes["pair"])
    figure, axes = panels(shape[0] * shape[1], 0.7 if shape[1] > 1 else 0.45, columns=shape[1])
    for ax, (form, pair) in zip(axes, np.ndindex(shape), strict=True):
        one = shown.isel(covariance=form, pair=pair)
        ax.stairs(*np.histogram(one["null"].values, 30), fill=True, color=style.BLUE, alpha=0.6)
        ax.axvline(float(one["t2"]), color=style.VERMILION)
        ax.set(xlabel=f"t² ({one['covariance'].item()})", ylabel=None if pair else "Permutations")
        ax.set_title(f"{versus(scene, one)}\nt² = {float(one['t2']):.3g}, p = {float(one['p']):.3g}", size=8)
        ax.locator_params(nbins=4)
    return scene.finish(figure, note=some_pairs(shape[1], tests))


@style.styled
def p_value_matrix(scene: Scene, tests: xr.Dataset) -> Figure:
    """Holm's p of the joint test for every pair, under the first metric and form."""
    joint = primary(tests).isel(aspect=0)
    tested = {*joint["group_a"].values, *joint["group_b"].values}
    groups = [group for group in scene.groups if group in tested]
    sides = np.sort([[groups.index(group) for group in joint[side].values] for side in ("group_a", "group_b")], axis=0)
    matrix = np.full((len(groups) - 1, len(groups) - 1), np.nan)
    matrix[sides[1] - 1, sides[0]] = joint["p_holm"]
    names, size = [scene.name(group) for group in groups], min(2.5 + 0.4 * len(groups), style.WIDTH)
    figure = Figure((size, 0.8 * size))
    ax = figure.subplots()
    norm = LogNorm(min(np.nanmin(matrix), 0.01), 1)
    cells = ax.pcolormesh(matrix, cmap=style.HEAT.reversed(), norm=norm, edgecolors="white", linewidth=0.5)
    for row, column in np.argwhere(np.isfinite(matrix))[: None if len(groups) <= 13 else 0]:
        ink = "white" if norm(matrix[row, column]) < 0.55 else style.BLACK
        ax.text(column + 0.5, row + 0.5, f"{matrix[row, column]:.3f}", color=ink, size=6.5, ha="center", va="center")
    ax.set_xticks(np.arange(len(matrix)) + 0.5, names[:-1], rotation=90)
    ax.set_yticks(np.arange(len(matrix)) + 0.5, names[1:])
    ax.set(aspect="equal", ylim=(len(matrix), 0), frame_on=False)
    ax.tick_params(length=0, labelsize=min(8.6, 250 / len(groups)))
    bar = figure.colorbar(cells, label="p after Holm's correction", shrink=0.6, format=FormatStrFormatter("%g"))
    bar.ax.yaxis.set(minor_formatter=NullFormatter(), major_locator=LogLocator())
    return scene.finish(figure)


@style.styled
def difference_maps(scene: Scene, maps: xr.Dataset, tests: xr.Dataset) -> Figure:
    """F at each landmark where it is significant: a row for each pair and view, a column for each aspect."""
    shown = primary(maps).isel(pair=clearest_pairs(tests))
    pairs, views, aspects = shown.sizes["pair"], len(scene.views), shown.sizes["aspect"]
    heights = [scene.aspect(view) for view in range(views)] * pairs
    tall = min(0.9 * float(np.mean(heights)), 4 / len(heights))
    figure, axes = panels(len(heights) * aspects, tall, aspects, 3, height_ratios=heights)
    significant = shown["f"].where(shown["p_fwe"] <= LEVEL, -1)
    colours = _significant_colours()
    norm = Normalize(0, max(float(significant.max()), 1))
    for ax, (pair, view, aspect) in zip(axes, np.ndindex(pairs, views, aspects), strict=True):
        one = significant.isel(pair=pair, aspect=aspect)
        scene.paint(ax, one.values, view, colours, norm)
        if view == 0:
            found = f"{int((one >= 0).sum()):,} of {one.size:,}"
            if aspects > 1:
                found = f"{one['aspect'].item().capitalize()}: {found}"
            ax.set_title(f"{versus(scene, one)}\n{found}", loc="center", size=8)
    shrink = min(0.8, 2.5 / figure.get_figheight())
    figure.colorbar(ScalarMappable(norm, colours), ax=axes, shrink=shrink, label=f"F, where p ≤ {LEVEL}")
    return scene.finish(figure, note=some_pairs(pairs, tests))


@style.styled
def change_maps(scene: Scene, maps: xr.Dataset) -> Figure:
    """Each landmark's largest distance from its start, where it is significant: a column for each of three groups."""
    shown, views = maps.sel(group=scene.largest[:3]), len(scene.views)
    groups, heights = shown.sizes["group"], [scene.aspect(view) for view in range(views)]
    tall = min(0.9 * float(np.mean(heights)), 4 / views)
    figure, axes = panels(views * groups, tall, groups, 3 if groups > 1 else 4.8, height_ratios=heights)
    significant = shown["any_change_distance"].where(shown["any_change_p_fwe"] <= LEVEL, -1)
    colours, norm = _significant_colours(), Normalize(0, max(float(significant.max()), 1e-12))
    for ax, (view, group) in zip(axes, np.ndindex(views, groups), strict=True):
        one = significant.isel(group=group)
        scene.paint(ax, one.values, view, colours, norm)
        if view == 0:
            name = f"{scene.name(one['group'].item(), 24)}: " if len(scene.groups) > 1 else ""
            ax.set_title(f"{name}{int((one >= 0).sum()):,} of {one.size:,} shown to move", loc="center", size=8)
        if groups == 1 and not scene.dense:
            name_points(ax, scene, view)
    label = f"Distance in\n{scene.units}"
    figure.colorbar(ScalarMappable(norm, colours), ax=axes, shrink=min(0.8, 2.5 / figure.get_figheight()), label=label)
    return scene.finish(figure, scene.largest[:3])


def _significant_colours() -> Colormap:
    """Heat from zero on, and grey below."""
    return ListedColormap(style.HEAT(np.linspace(0.15, 1, 256))).with_extremes(under="#f2f2f2")
