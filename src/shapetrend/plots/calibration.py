"""The figures of the calibration studies. Each takes its study's table. Rates come with 99% intervals."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator, PercentFormatter, StrMethodFormatter

from shapetrend.plots import style
from shapetrend.plots.surface import BONE, draw_surface

FORM_COLOURS = {"ridge": style.BLUE, "pinv": style.ORANGE}
RULE_COLOURS = {
    "predictor": style.GREEN,
    "no change": style.GREY,
    "group mean": style.BLUE,
    "own geodesic": style.ORANGE,
}
_REJECTED = "Rejection rate"
_POPULATIONS = {"m2": "Sphere, M² distribution", "sasaki": "Sphere, Sasaki distribution", "stand-in": "Stand-in, HD"}


def figures(tables: Mapping[str, pd.DataFrame], example: xr.Dataset, alpha: float) -> Iterator[tuple[str, Figure]]:
    """Every figure with its name, from the studies' tables by name and the example of a map."""
    for against_alpha in (level, power, aspects, maps, covariates):
        yield against_alpha.__name__, against_alpha(tables[against_alpha.__name__], alpha)
    for draw in (recovery, bands, prediction):
        yield draw.__name__, draw(tables[draw.__name__])
    yield "map_example", map_example(example)


@style.styled
def level(table: pd.DataFrame, alpha: float) -> Figure:
    """The rejection rates of Hotelling's test when the groups do not differ."""
    figure = Figure((style.WIDTH, 1.9))
    ax = figure.subplots()
    _dots(ax, table, table["method"] + ", " + table["covariance"], alpha)
    ax.set(title="Hotelling's test when the groups do not differ", xlabel=_REJECTED, xlim=(0, None))
    return style.mark_synthetic(figure)


@style.styled
def power(table: pd.DataFrame, alpha: float) -> Figure:
    """The rejection rates of Hotelling's test against the size of each planted difference."""
    figure = Figure((style.WIDTH, 2.9))
    titles = {"ridge": "A local difference on the condyle's rim", "widening": "A smooth widening of the condyles"}
    axes = dict(zip(titles, figure.subplots(1, 2, sharey=True), strict=True))
    for (displacement, form, method), rows in table.groupby(["displacement", "covariance", "method"], sort=False):
        ax, colour, rows = axes[displacement], FORM_COLOURS[form], rows.sort_values("effect")
        ax.fill_between(rows["effect"], rows["low"], rows["high"], color=colour, alpha=0.18, linewidth=0)
        line = {"exact": "s--", "tangent": "o-"}[method]
        ax.plot(rows["effect"], rows["rate"], line, color=colour, markersize=3.5, label=f"{method}, {form}")
    for displacement, ax in axes.items():
        ax.axhline(alpha, color=style.GREY, linestyle="--", linewidth=0.8, label=f"α = {alpha:.0%}")
        ax.set(title=titles[displacement], xlabel="Effect (mm, root mean square)", xlim=(0, None), ylim=(0, 1.03))
    axes["ridge"].set_ylabel(_REJECTED)
    axes["ridge"].yaxis.set_major_formatter(PercentFormatter(1))
    axes["widening"].legend(loc="center right")
    return style.mark_synthetic(figure)


@style.styled
def recovery(table: pd.DataFrame) -> Figure:
    """The error of the mean trends against the size of the group, on logarithmic axes."""
    figure = Figure((style.WIDTH, 2.9))
    sizes = np.sort(table["subjects"].unique())
    axes = figure.subplots(1, 2, sharey=True)
    for ax, (aspect, rows) in zip(axes, table.sort_values("subjects").groupby("aspect"), strict=True):
        guide = 0.75 * np.mean(rows["error"] * np.sqrt(rows["subjects"])) / np.sqrt(sizes)  # clear of the data
        for group, colour in zip(table["group"].unique(), style.PALETTE, strict=False):
            ax.loglog("subjects", "error", "o-", data=rows[rows["group"] == group], color=colour, ms=3.5, label=group)
        ax.plot(sizes, guide, color=style.GREY, linestyle="--", linewidth=0.8, label="∝ 1 / √n", zorder=1)
        ax.set(title=f"Error in {aspect}", xlabel="Subjects in the group", xticks=sizes)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axis.set_minor_locator(NullLocator())
    axes[0].set(ylabel="Error (mm, RMS)", yticks=[0.02, 0.05, 0.1, 0.2, 0.5])
    axes[1].legend()
    return style.mark_synthetic(figure)


@style.styled
def aspects(table: pd.DataFrame, alpha: float) -> Figure:
    """The rejection rate of each aspect's test under each planted difference."""
    titles = {"baseline": "Groups differ in baseline only", "change": "Groups differ in change only"}
    return _panels_of_dots(table.assign(panel=table["difference"].map(titles)), table["aspect"] + " test", alpha)


@style.styled
def maps(table: pd.DataFrame, alpha: float) -> Figure:
    """The map's family-wise error, and how often its peak lies in the planted region."""
    figure = Figure((style.WIDTH, 2.4))
    left, right = figure.subplots(1, 2)
    null = table.query("group == 'HH' & event == 'rejects'")
    planted = table.query("group != 'HH' & event == 'peak in region'")
    _dots(left, null, null["aspect"], alpha)
    _dots(right, planted, planted["group"] + ", " + planted["aspect"])
    left.set(title="HH against HH", xlabel="Cohorts in which any vertex rejects", xlim=(0, None))
    right.set(title="HH against a diseased group", xlabel="Cohorts with the peak on the ridge", xlim=(0, 1.03))
    return style.mark_synthetic(figure)


@style.styled
def map_example(example: xr.Dataset) -> Figure:
    """The planted difference in change beside one cohort's map of it, seen from the medial side, below and behind."""
    figure = Figure((style.WIDTH, 3.0))
    surface, view = (example["points"].to_numpy(), example["faces"].to_numpy()), (40, -30)
    *axes, last = figure.subplots(1, 3)
    for ax, name, title in zip(axes, ("planted", "statistic"), ("Planted change (mm)", "F of the change"), strict=True):
        values = example[name].to_numpy()
        mesh = draw_surface(ax, *surface, values, view=view, cmap=style.HEAT, norm=Normalize(0, values.max()))
        figure.colorbar(mesh, ax=ax, location="bottom", shrink=0.7, aspect=18)
        ax.set_title(title, loc="center")
    two_colours = ListedColormap([BONE, style.BLUE])
    mesh = draw_surface(
        last, *surface, example["significant"].to_numpy(), view=view, cmap=two_colours, norm=Normalize(0, 1)
    )
    figure.colorbar(mesh, ax=last, location="bottom", shrink=0.7, aspect=18).set_ticks(
        [0.25, 0.75], labels=["no", "yes"]
    )
    last.set_title("Significant", loc="center")
    return style.mark_synthetic(figure)


@style.styled
def bands(table: pd.DataFrame) -> Figure:
    """The coverage of 95% bands, judged on the finest grid of times."""
    figure = Figure((style.WIDTH, 2.1))
    ax, rows = figure.subplots(), table[table["times"] == table["times"].max()]
    _dots(
        ax, rows, rows["population"].map(_POPULATIONS) + ", " + rows["metric"].map(style.METRIC_NAMES) + " mean", 0.95
    )
    ax.set(title="Coverage of 95% bands", xlabel="Cohorts whose band holds the whole true trend", xlim=(None, 1.002))
    return style.mark_synthetic(figure)


@style.styled
def covariates(table: pd.DataFrame, alpha: float) -> Figure:
    """The rejection rates of the group's test with and without age in the model."""
    titles = {"age": "Only age changes the shape", "age and group": "Age and group change the shape"}
    return _panels_of_dots(table.assign(panel=table["truth"].map(titles)), table["test"], alpha)


@style.styled
def prediction(table: pd.DataFrame) -> Figure:
    """Each rule's error against the number of visits that it knows."""
    figure = Figure((style.WIDTH, 2.9))
    titles = {"rats": "Real rats, one left out", "simulated rats": "Synthetic rats", "stand-in": "Synthetic femurs"}
    axes = figure.subplots(1, 3)
    for ax, (source, title) in zip(axes, titles.items(), strict=True):
        rows = table[table["source"] == source]
        sns.barplot(rows, x="visits", y="error", hue="rule", palette=RULE_COLOURS, saturation=1, legend=False, ax=ax)
        ax.set(title=title, xlabel="Visits known", ylabel=None)
    axes[0].set_ylabel("Error (Procrustes distance)")
    keys = [Patch(color=colour, label=rule) for rule, colour in RULE_COLOURS.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))
    return figure


def _panels_of_dots(table: pd.DataFrame, labels: pd.Series, alpha: float) -> Figure:
    figure = Figure((style.WIDTH, 1.9))
    for ax, (title, rows) in zip(figure.subplots(1, 2, sharey=True), table.groupby("panel", sort=False), strict=True):
        _dots(ax, rows, labels[rows.index], alpha)
        ax.set(title=title, xlabel=_REJECTED, xlim=(0, 1.03))
    return style.mark_synthetic(figure)


def _dots(ax: Axes, rates: pd.DataFrame, labels: Iterable[str], nominal: float | None = None) -> None:
    """One row for each rate, with its interval, and a dashed line at the nominal rate."""
    rows = np.arange(len(rates))
    if nominal is not None:
        ax.axvline(nominal, color=style.GREY, linestyle="--", linewidth=0.8)
    ax.hlines(rows, rates["low"], rates["high"], color=style.BLUE, linewidth=1.4)
    ax.plot(rates["rate"], rows, "o", color=style.BLUE, markersize=4.5)
    ax.set_yticks(rows, labels)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
