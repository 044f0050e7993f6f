"""Figures of how well the models fit."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shapetrend.arrays import Array
from shapetrend.plots import style
from shapetrend.plots.clock import Clock
from shapetrend.plots.layout import FEW_TIMES, dots, opacity, panels, spread_out
from shapetrend.plots.scene import Scene, TrendScene
from shapetrend.study.geodesic.tables import group_table

SCALE_NAMES = {"linear": "Linear time", "log": "Log time", "visit": "Visit number"}
MOST_GROUPS = 40


@style.styled
def residuals(scene: Scene, clock: Clock, models: dict[str, tuple[Array, Array, np.ndarray]]) -> Figure:
    """A panel for each named model's unit times, residual distances and groups, with the median over time."""
    figure, axes = panels(len(models), 0.55 if len(models) > 1 else 0.3, widest=style.WIDTH, sharey=True)
    for ax, (name, (times, distances, groups)) in zip(axes, models.items(), strict=True):
        places, few = np.c_[spread_out(times), distances], len(np.unique(times)) <= FEW_TIMES
        for group in scene.groups:
            dots(
                ax,
                places[groups == group],
                5,
                color=scene.colours[group],
                alpha=opacity(len(times) // 4),
                rasterized=len(times) > 2000,
            )
        bins = times if few else np.searchsorted(np.quantile(times, np.linspace(0, 1, 13)[1:-1]), times)
        medians = pd.DataFrame({"time": times, "distance": distances}).groupby(bins).median()
        ax.plot(medians["time"], medians["distance"], color=style.BLACK, linewidth=1.6)
        ax.set_title(name)
        clock.mark(ax)
    axes[0].set(ylabel="Distance to the fit", ylim=(0, None))
    scene.legend(figure, scene.largest, Line2D([], [], color=style.BLACK, linewidth=1.6, label="Median"))
    return scene.finish(figure)


@style.styled
def r2_by_group(scene: TrendScene) -> Figure:
    """The subjects' R², with each group's median and its 95% interval."""
    groups = scene.groups[:MOST_GROUPS]
    table = group_table(scene.trends).set_index("group").loc[groups]
    subjects = pd.DataFrame({"row": scene.trends["group"].values, "r2": scene.trends["r2"].values})
    figure, ax = _rows(subjects, groups, scene.colours)
    rows = np.arange(len(groups))
    ax.hlines(rows, table["r2_low"], table["r2_high"], style.BLACK, linewidth=1.2, zorder=4, label="95% interval")
    ax.scatter(table["r2_median"], rows, 110, style.BLACK, marker="|", linewidths=1.8, zorder=4, label="Median")
    ax.set_yticks(rows, [scene.label(group) for group in groups])
    figure.legend(loc="outside upper right", ncols=2)
    return scene.finish(figure, groups)


@style.styled
def r2_by_time_scale(scene: Scene, sensitivity: xr.Dataset) -> Figure:
    """The subjects' R² and the pooled R² under each time scale."""
    scales, pooled = sensitivity["scale"].values.tolist(), sensitivity["pooled_r2"].values
    subjects = sensitivity["r2"].to_dataframe().reset_index().rename(columns={"scale": "row"})
    figure, ax = _rows(subjects, scales, dict.fromkeys(scales, style.BLUE))
    ax.scatter(pooled, range(len(scales)), 40, style.VERMILION, marker="D", zorder=4, label="One geodesic through all")
    ax.scatter([], [], 14, style.BLUE, label="A subject's own geodesic")
    for row, value in enumerate(pooled):
        ax.annotate(
            f"{value:.4f}", (value, row), (0, 9), textcoords="offset points", ha="center", color=style.VERMILION
        )
    ax.set_yticks(range(len(scales)), [SCALE_NAMES[scale] for scale in scales])
    figure.legend(loc="outside upper right", ncols=2)
    return scene.finish(figure)


def _rows(subjects: pd.DataFrame, order: list[str], colours: dict[str, str]) -> tuple[Figure, Axes]:
    """R² in a row for each name of `order`. The spread within a row is regular, so that the figure repeats."""
    figure = Figure((style.WIDTH, 1.1 + len(order) * (0.5 if len(order) < 6 else 0.24)))
    ax = figure.subplots()
    subjects = subjects[subjects["row"].isin(order)]
    spread = (subjects.groupby("row").cumcount() * 0.618 + 0.5) % 1 - 0.5
    rows = subjects["row"].map({name: row for row, name in enumerate(order)}) + 0.5 * spread
    size = 14 if len(subjects) < 500 else 4
    dots(ax, np.c_[subjects["r2"], rows], size, color=subjects["row"].map(colours).tolist(), alpha=0.7)
    ax.set(xlabel="R²", ylim=(len(order) - 0.4, -0.6))
    return figure, ax
