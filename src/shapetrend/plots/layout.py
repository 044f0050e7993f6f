"""Panels, dots, legends and labels, alike in every figure."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shapetrend.arrays import Array
from shapetrend.plots import style

FEW_TIMES = 30


def panels(
    count: int, aspect: float, columns: int = 4, widest: float = 4.8, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels of a height over width of `aspect`, in even rows of at most `columns`."""
    rows = math.ceil(count / columns)
    columns = math.ceil(count / rows)
    width = min(style.WIDTH / columns, widest)
    figure = Figure((width * columns, rows * (width * aspect + 0.3) + 0.4))
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def dots(ax: Axes, points: Array, size: float, **look: Any) -> None:
    """Scatter points (n, 2). Many go into a PDF as an image."""
    look = {"linewidths": 0, "rasterized": len(points) > 5000} | look
    ax.scatter(points[:, 0], points[:, 1], size, **look)


def legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """One legend above the panels. Given explicitly, a name that starts with '_' is not dropped."""
    labels = [short(label, 34) for label in labels]
    widths, letters = (
        [len(label) + 7 for label in labels],
        125 * figure.get_figwidth() / mpl.rcParams["legend.fontsize"],
    )
    columns = len(labels) if sum(widths) <= letters else max(1, int(letters / max(widths)))
    figure.legend(handles, labels, loc="outside upper center", ncols=columns)


def short(name: str, width: int = 22) -> str:
    """A user's name, cut in the middle to fit a label: names tend to differ at their ends."""
    name = " ".join(str(name).split())
    return name if len(name) <= width else f"{name[: width // 2]}…{name[1 - width // 2 :]}"


def evenly(count: int, most: int) -> np.ndarray:
    """At most `most` evenly spread indices below `count`."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def spread_out(times: Array) -> Array:
    """Unit times, moved apart a little if many visits share few. The spread is regular, so that figures repeat."""
    distinct = np.unique(times[np.isfinite(times)])
    width = min(0.03, np.diff(distinct).min(initial=1) / 2) if len(distinct) <= FEW_TIMES else 0
    return times + width * (np.arange(len(times)) * 0.618 % 1 - 0.5)


def opacity(count: int) -> float:
    """For one of `count` like things that overlap."""
    return float(np.clip(5 / np.sqrt(max(count, 1)), 0.25, 0.9))
