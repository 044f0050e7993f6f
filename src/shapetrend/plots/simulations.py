"""The figures of the simulations on the sphere."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from numpy.typing import ArrayLike
from scipy import stats

from shapetrend.plots import style
from shapetrend.plots.style import METRIC_COLOURS, METRIC_LINES, METRIC_NAMES
from shapetrend.plots.surface import camera

DISTRIBUTION_NAMES = {"m2": "M² distribution", "sasaki": "Sasaki distribution"}
MEASURE_NAMES = {"endpoints": "Worse endpoint", "sasaki_distance": "Sasaki distance", "maximum": "Maximum over t"}
ERROR_LABEL = "Error at the worse endpoint / π"
_CAMERA = camera((0, 20))  # above longitude 0 and latitude 20°


def labelled(table: pd.DataFrame) -> pd.DataFrame:
    """A table with the names that readers see for its distributions, metrics and measures."""
    return table.replace({"distribution": DISTRIBUTION_NAMES, "metric": METRIC_NAMES, "measure": MEASURE_NAMES})


@style.styled
def error_histograms(errors: pd.DataFrame) -> Figure:
    """The first study's errors, one row a draw, with beta densities on [0, 1] fitted by maximum likelihood."""
    errors = errors[errors["measure"] == "endpoints"]
    figure = Figure((style.WIDTH, 4.4))
    axes = figure.subplots(2, 2, sharex=True, sharey=True)
    bins = np.linspace(0, 1.05 * errors["error"].max(), 21)
    grid = np.linspace(0, bins[-1], 200)[1:]
    for ax, ((distribution, metric), rows) in zip(axes.flat, errors.groupby(["distribution", "metric"]), strict=True):
        colour = METRIC_COLOURS[metric]
        sns.histplot(rows, x="error", bins=bins, stat="density", color=colour, alpha=0.3, edgecolor="white", ax=ax)
        a, b, *_ = stats.beta.fit(rows["error"], floc=0, fscale=1)
        ax.plot(grid, stats.beta.pdf(grid, a, b), color=colour, label=f"Beta({a:.1f}, {b:.0f})")
        ax.axvline(rows["error"].mean(), color=style.VERMILION, linewidth=1, label=f"Mean {rows['error'].mean():.4f}")
        ax.set(title=f"{DISTRIBUTION_NAMES[distribution]}, {METRIC_NAMES[metric]} mean", xlabel=ERROR_LABEL)
        ax.set_xlim(0, bins[-1])
        ax.legend(loc="upper right")
    return figure


@style.styled
def error_by_size(table: pd.DataFrame) -> Figure:
    """The second study's mean error against the number of geodesics, with a band of one standard deviation."""
    figure = Figure((style.WIDTH, 2.9))
    axes = dict(zip(DISTRIBUTION_NAMES, figure.subplots(1, 2, sharey=True), strict=True))
    for (distribution, metric), rows in table[table["measure"] == "endpoints"].groupby(["distribution", "metric"]):
        ax, colour, sizes, mean = axes[distribution], METRIC_COLOURS[metric], rows["geodesics"], rows["mean"]
        ax.fill_between(sizes, mean - rows["sd"], mean + rows["sd"], color=colour, alpha=0.16, linewidth=0)
        ax.plot(sizes, mean, METRIC_LINES[metric], color=colour, label=f"{METRIC_NAMES[metric]} mean ± SD")
        ax.set(title=DISTRIBUTION_NAMES[distribution], xlabel="Geodesics in the sample")
    axes["m2"].set(ylabel=ERROR_LABEL, ylim=(0, None))
    axes["sasaki"].legend()
    return figure


@style.styled
def error_measures(errors: pd.DataFrame) -> Figure:
    """The first study's errors, one row a draw, under each of the three measures, with their quartiles."""
    figure = Figure((style.WIDTH, 2.9))
    palette = {METRIC_NAMES[metric]: colour for metric, colour in METRIC_COLOURS.items()}
    left, right = figure.subplots(1, 2, sharey=True)
    for ax, (distribution, rows) in zip((left, right), labelled(errors).groupby("distribution"), strict=True):
        look = {"palette": palette, "split": True, "inner": "quart", "fill": False, "cut": 0, "gap": 0.1}
        sns.violinplot(rows, x="measure", y="error", hue="metric", legend=ax is right, ax=ax, **look)
        ax.set(title=distribution, xlabel=None, ylabel="Error / π")
    left.set_ylim(0, None)
    right.legend(title="Mean", loc="upper right")
    return figure


@style.styled
def model(examples: xr.Dataset) -> Figure:
    """The two stages of the model: a geodesic for each subject, then the mean of those."""
    figure, (first, second) = _two_spheres()
    observed, fitted = examples["observed"].to_numpy(), examples["fitted"]
    residuals = np.stack([observed, fitted.sel(time=examples["visit"]).to_numpy()], axis=-2).reshape(-1, 2, 3)
    first.plot(*_seen(observed.reshape(-1, 3)).T, "o", color=style.BLUE, markersize=4, label="Visits")
    _draw(first, residuals, color=style.BLUE, linewidth=0.7, label="Residuals")
    for ax, title in ((first, "1. A geodesic for each subject"), (second, "2. The mean of the geodesics")):
        _draw(ax, fitted, color=style.VERMILION, linewidth=1.5, label="Subjects' trends")
        ax.set_title(title, loc="center")
    mean = examples["fitted_mean"].to_numpy()
    gaps = np.linspace(mean[::5], fitted.to_numpy()[:, ::5], 12, axis=-2).reshape(-1, 12, 3)
    gaps /= np.linalg.norm(gaps, axis=-1, keepdims=True)
    _draw(second, gaps, color=style.GREY, linewidth=0.6, linestyle=":", label="Distances at equal times", zorder=1)
    _draw(second, [mean], color=style.GREEN, linewidth=2.6, label="L² mean")
    return _with_one_legend(figure)


@style.styled
def shortest_paths(examples: xr.Dataset) -> Figure:
    """Each metric's shortest path between two geodesics, over the point-wise construction."""
    figure, axes = _two_spheres()
    pointwise = examples["pointwise"].to_numpy()
    for ax, metric in zip(axes, examples["metric"].to_numpy(), strict=True):
        found = examples.sel(metric=metric)
        path, colour = found["path"].to_numpy(), METRIC_COLOURS[metric]
        for curves in (pointwise[1:-1], pointwise[:, [0, -1]].swapaxes(0, 1)):
            _draw(ax, curves, color=style.BLUE, linewidth=0.9, linestyle=":", label="Point-wise construction")
        for curves in (path[1:-1], path[:, [0, -1]].swapaxes(0, 1)):
            _draw(ax, curves, color=colour, linewidth=1, label=f"{METRIC_NAMES[metric]} path")
        _draw(ax, path[[0, -1]], color=style.VERMILION, linewidth=2.2, label="Given geodesics")
        ax.plot(*_seen(path[[0, -1], 0]).T, "o", color=style.VERMILION)
        gap = float(found["distance_to_pointwise"])
        ax.set_title(f"{METRIC_NAMES[metric]} metric: {gap:.3f} rad from point-wise", loc="center")
    return _with_one_legend(figure)


@style.styled
def mean_geodesics(examples: xr.Dataset) -> Figure:
    """One sample of the M² distribution with the true geodesic and each metric's mean."""
    figure, axes = _two_spheres()
    for ax, metric in zip(axes, examples["metric"].to_numpy(), strict=True):
        name, mean = METRIC_NAMES[metric], examples["mean"].sel(metric=metric)
        _draw(ax, examples["sample"], color=style.VERMILION, linewidth=0.7, alpha=0.45, label="Random geodesics")
        _draw(ax, [examples["truth"]], color=style.BLUE, linewidth=2.2, label="True geodesic")
        _draw(ax, [mean], color=METRIC_COLOURS[metric], linewidth=2.2, label=f"{name} mean")
        ax.set_title(f"{name} metric", loc="center")
    return _with_one_legend(figure)


def _two_spheres() -> tuple[Figure, list[Axes]]:
    figure = Figure((style.WIDTH, 3.9))
    axes = list(figure.subplots(1, 2))
    x, y = np.meshgrid(*2 * [np.linspace(-1, 1, 80)])
    shade = LinearSegmentedColormap.from_list("shade", ["#ffffff", "#d9dde2"])
    for ax in axes:
        outline = ax.add_patch(Circle((0, 0), 1, fill=False, edgecolor=style.GREY, linewidth=0.6))
        darkness = (x + 0.3) ** 2 + (y - 0.3) ** 2
        image = ax.imshow(darkness, shade, vmax=2, extent=(-1, 1, -1, 1), origin="lower", interpolation="bilinear")
        image.set_clip_path(outline)
        ax.set(xlim=(-1.02, 1.02), ylim=(-1.02, 1.02))
        ax.set_axis_off()
    return figure, axes


def _seen(points: ArrayLike) -> np.ndarray:
    """Points (..., 3) on the page (..., 2), and NaN on the far side."""
    seen = np.asarray(points) @ _CAMERA.T
    return np.where(seen[..., 2:] >= 0, seen[..., :2], np.nan)


def _draw(ax: Axes, curves: ArrayLike, **look: Any) -> None:
    ax.add_collection(LineCollection(list(_seen(curves)), capstyle="round", **look))


def _with_one_legend(figure: Figure) -> Figure:
    entries = {artist.get_label(): artist for ax in figure.axes for artist in ax.get_legend_handles_labels()[0]}
    figure.legend(handles=list(entries.values()), loc="outside lower center", ncols=len(entries))
    return figure
