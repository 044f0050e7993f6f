"""The one style of all figures: colour-blind safe, sized for a page, and with users' names kept as text."""

import functools
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec

import matplotlib as mpl
from cycler import cycler
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from PIL import Image

from shapetrend.plots.colours import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    HEAT_STOPS,
    ORANGE,
    PALETTE,
    PURPLE,
    SIGNED_STOPS,
    SKY,
    VERMILION,
)
from shapetrend.plots.saving import write_files

__all__ = ["BLACK", "BLUE", "GREEN", "GREY", "ORANGE", "PALETTE", "PURPLE", "SKY", "VERMILION"]

WIDTH = 7.2
"""Inches: the width of a page's text."""

HEAT = LinearSegmentedColormap.from_list("heat", HEAT_STOPS)
SIGNED = LinearSegmentedColormap.from_list("signed", SIGNED_STOPS)

METRIC_NAMES = {"l2": "L²", "sasaki": "Sasaki"}
METRIC_COLOURS = {"l2": GREEN, "sasaki": BLACK}
METRIC_LINES = {"l2": "-", "sasaki": "--"}

_CJK = sorted(name for name in fontManager.get_font_names() if "Noto Sans CJK" in name)
_RC: dict[Any, Any] = {
    **dict.fromkeys(["text.color", "axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color"], BLACK),
    **dict.fromkeys(["font.size", "axes.labelsize", "axes.titlesize", "legend.title_fontsize"], 9.4),
    **dict.fromkeys(["xtick.labelsize", "ytick.labelsize", "legend.fontsize"], 8.6),
    **dict.fromkeys(["axes.facecolor", "figure.facecolor"], "white"),
    "font.family": ["sans-serif", "DejaVu Sans", *_CJK],
    "font.sans-serif": ["DejaVu Sans", "Arial"],  # an SVG names both, for machines that lack the first
    "lines.linewidth": 1.2,
    "lines.markersize": 4.8,
    "lines.solid_capstyle": "round",
    "axes.grid": False,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # left open, it is searched for at every draw
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "text.parse_math": False,
    "axes.formatter.use_mathtext": False,
    "pdf.fonttype": 42,
    "pdf.compression": 3,
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "shapetrend",
}

Arguments = ParamSpec("Arguments")


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Run a function that makes a figure in the shared style, and leave the caller's own style alone."""

    @functools.wraps(draw)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        with mpl.rc_context(_RC):
            return draw(*args, **kwargs)

    return wrapper


def mark_synthetic(figure: Figure) -> Figure:
    """Say on the figure itself that it shows no real data."""
    return add_footer(figure, "", synthetic=True)


def add_footer(figure: Figure, note: str, synthetic: bool) -> Figure:
    """Below the panels, so that it stays with a figure that leaves its page."""
    if note:
        lines = textwrap.wrap(note, int(figure.get_figwidth() * 130 / mpl.rcParams["legend.fontsize"]))
        if synthetic and len(lines[-1]) + 25 > figure.get_figwidth() * 130 / mpl.rcParams["legend.fontsize"]:
            lines.append("")
        figure.supxlabel("\n".join(lines), x=0.005, ha="left", size=0.9 * mpl.rcParams["legend.fontsize"])
    if synthetic:
        look: dict[str, Any] = {"ha": "right", "size": mpl.rcParams["legend.fontsize"], "color": VERMILION}
        if note:
            figure.text(0.995, 0.01, "Synthetic data", va="bottom", **look)
        else:
            figure.supxlabel("Synthetic data", x=0.995, **look)
    return figure


def save(figure: Figure, stem: Path) -> Image.Image:
    """Write STEM.png, STEM.pdf and STEM.svg, and give the PNG's pixels. The same figure gives the same bytes."""
    with mpl.rc_context(_RC):
        return write_files(figure, stem)
