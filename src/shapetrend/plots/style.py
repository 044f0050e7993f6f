"""The one style of all figures: colour-blind safe, sized for a page, and with users' names kept as text."""

import functools
import itertools
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, ParamSpec

import matplotlib as mpl
import seaborn as sns
from cycler import cycler
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

WIDTH = 7.2
"""Inches: the width of a page's text."""

# Okabe and Ito's palette.
BLUE, VERMILION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PURPLE, SKY, BLACK, GREY = "#cc79a7", "#56b4e9", "#222222", "#999999"
PALETTE = (BLUE, ORANGE, VERMILION, GREEN, PURPLE, SKY)
HEAT = sns.color_palette("rocket_r", as_cmap=True)

METRIC_NAMES = {"l2": "L²", "sasaki": "Sasaki"}
METRIC_COLOURS = {"l2": GREEN, "sasaki": BLACK}
METRIC_LINES = {"l2": "-", "sasaki": "--"}

_RC: dict[Any, Any] = {
    **sns.axes_style("ticks"),
    **sns.plotting_context("paper"),
    "font.family": ["DejaVu Sans", *sorted(name for name in fontManager.get_font_names() if "Noto Sans CJK" in name)],
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "text.parse_math": False,
    "axes.formatter.use_mathtext": False,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
}

Arguments = ParamSpec("Arguments")


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Run a function that makes a figure in the shared style, and leave the caller's own style alone."""

    @functools.wraps(draw)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        with mpl.rc_context(_RC):
            return draw(*args, **kwargs)

    return wrapper


def group_colours(groups: Iterable[str]) -> dict[str, str]:
    """A colour for each group. Colours tell only a few groups apart, so those past the palette are grey."""
    return dict(zip(groups, itertools.chain(PALETTE, itertools.repeat(GREY)), strict=False))


def mark_synthetic(figure: Figure) -> Figure:
    """Say on the figure itself that it shows no real data."""
    figure.supxlabel("Synthetic data", x=0.995, ha="right", size=8, weight="bold", color=VERMILION)
    return figure


def save(figure: Figure, stem: Path) -> None:
    """Write STEM.png and STEM.pdf. The same figure gives the same bytes."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    with mpl.rc_context(_RC):
        figure.savefig(f"{stem}.png")
        figure.set_layout_engine("none")  # laid out once, both files agree and the second is quicker
        figure.savefig(f"{stem}.pdf", metadata={"CreationDate": None})
