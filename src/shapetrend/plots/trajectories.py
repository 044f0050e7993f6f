"""Figures of the trajectory model."""

from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shapetrend.arrays import Array
from shapetrend.plots import style
from shapetrend.plots.bands import Band, coordinate_bands
from shapetrend.plots.clock import Clock
from shapetrend.plots.deformations import of_groups
from shapetrend.plots.inference import clearest_pairs, some_pairs, versus
from shapetrend.plots.layout import dots, legend, opacity, panels, spread_out
from shapetrend.plots.observed import ObservedShapes
from shapetrend.plots.plane import Plane
from shapetrend.plots.scene import Options, Scene
from shapetrend.plots.shapes import paths, with_zoom
from shapetrend.study.attributes import length_scale, manifold_of, timeline_of
from shapetrend.study.mixed.model import Curves, group_columns
from shapetrend.study.pairs import LEVEL

STEPS = np.r_[np.linspace(0, 0.98, 36), 1]  # of a group's time span; the last step carries an arrowhead


def model_scene(model: xr.Dataset, options: Options) -> Scene:
    """A scene for a model without its data."""
    sizes = {str(group): int(size) for group, size in zip(model["group"].values, model["subjects"].values, strict=True)}
    shapes = np.concatenate(list(curves_of(model, sizes, np.array([0, 0.5, 1])).values()))
    return Scene(model, options, manifold_of(model).rough_mean(shapes), sizes)


def span_of(model: xr.Dataset, group: str) -> Array:
    """The unit times at which a group was first and last seen."""
    own = model[["first_time", "last_time"]].sel(group=group)
    return timeline_of(model).to_unit(np.array([own["first_time"].item(), own["last_time"].item()]))


def curves_at(model: xr.Dataset, times_of: Mapping[str, Array]) -> dict[str, Array]:
    """Some groups' shapes (time, k, m), each at unit times of its own."""
    curves = Curves(model)
    return {
        group: curves.chart.wrap(times, curves.expected(times, group_columns(curves.effects, times, group)))
        for group, times in times_of.items()
    }


def curves_of(model: xr.Dataset, groups: Iterable[str], steps: Array = STEPS) -> dict[str, Array]:
    """Each group's shapes (step, k, m) over the time in which it was seen: past that a spline can go anywhere."""
    return curves_at(model, {group: np.interp(steps, [0, 1], span_of(model, group)) for group in groups})


@style.styled
def pca(plane: Plane, model: xr.Dataset) -> Figure:
    """The groups' curves over the observed visits."""
    scene = plane.scene
    figure = Figure((style.WIDTH, 4.2))
    ax = figure.subplots()
    keys, curves = plane.observed(ax), curves_of(model, scene.largest)
    for group, curve in curves.items():
        plane.path(ax, curve, color=curve_colour(scene, group), linewidth=2.2)
    plane.label(ax)
    scene.legend(figure, curves, *_only_curve(scene), *keys)
    return scene.finish(figure, curves)


@style.styled
def landmark_paths(scene: Scene, model: xr.Dataset, visits: ObservedShapes | None = None) -> Figure:
    """Each landmark's path over the observed visits, with one landmark enlarged."""
    curves = {group: scene.flat(curve) for group, curve in curves_of(model, scene.largest).items()}
    seen = None if visits is None else scene.flat(visits.points)

    def paint(ax: Axes, some: slice) -> None:
        if visits is not None and seen is not None:
            look = {"alpha": max(0.2, 0.5 * opacity(len(seen) // 4)), "rasterized": seen[:, some].size > 4000}
            for group in scene.groups:
                places = seen[visits.groups == group][:, some].reshape(-1, 2)
                dots(
                    ax,
                    places,
                    3 if some == slice(None) and not scene.on_sphere else 7,
                    color=scene.colours[group],
                    **look,
                )
        for group, curve in curves.items():
            paths(ax, curve[None, :, some], color=curve_colour(scene, group), linewidth=1.8, zorder=3)
            dots(ax, curve[0, some], 16, color=curve_colour(scene, group), edgecolors="white", linewidths=0.5, zorder=4)

    figure = with_zoom(scene, paint)
    key = Line2D([], [], color=style.GREY, marker="o", markersize=3, linestyle="", label="Observed visits")
    keys = [] if visits is None else [key]
    scene.legend(figure, curves, *_only_curve(scene), *keys)
    return scene.finish(figure, curves)


def change(scene: Scene, model: xr.Dataset) -> Figure:
    """Each group's change from the first time at which it was seen to the last."""
    ends = curves_of(model, scene.largest, np.array([0.0, 1.0]))
    return of_groups(scene, ends, length_scale(model), "From the first visit to the last.")


def bands_of(scene: Scene, model: xr.Dataset, bands: xr.Dataset) -> dict[str, Band]:
    """The bands of the groups that have a colour, within their data and where those bound them."""
    found, times = {}, bands["unit_time"].values
    for group in (group for group in scene.largest if group in bands["group"].values):
        (first, last), own = span_of(model, group), bands.sel(group=group)
        widths = np.where(np.isfinite(own["half_width"].values), own["half_width"].values, np.nan)
        within = (first - 1e-9 <= times) & (times <= last + 1e-9)
        if np.isfinite(widths[within]).any():
            found[group] = Band(times[within], own["centre"].values[within], widths[within])
    return found


def confidence_bands(
    scene: Scene, model: xr.Dataset, bands: dict[str, Band], clock: Clock, visits: ObservedShapes
) -> Figure:
    times = clock.timeline.to_unit(model["observed_time"].values[visits.rows])
    return coordinate_bands(scene, bands, clock, length_scale(model), visits, times)


@style.styled
def when(scene: Scene, tests: xr.Dataset, clock: Clock) -> Figure:
    """The distance between two groups' curves over the time that they share, for the clearest pairs."""
    pairs = clearest_pairs(tests)
    figure, axes = panels(len(pairs), 0.8 if len(pairs) > 1 else 0.42, 3, sharex=True, sharey=True)
    for ax, pair in zip(axes, pairs, strict=True):
        one = tests.isel(pair=pair)
        places = np.c_[clock.timeline.to_unit(one["when_time"].values), one["when_distance"].values]
        shown = one["when_p_fwe"].values <= LEVEL
        ax.plot(*places.T, color=style.GREY, zorder=1)
        dots(ax, places[shown], 16, color=style.VERMILION)
        dots(ax, places[~shown], 12, color="white", edgecolors=style.GREY, linewidths=0.8)
        title = versus(scene, one)
        ax.set_title(title.replace(" vs ", " vs\n") if len(title) > 26 else title, size=8)
        clock.mark(ax, 4)
    axes[0].set(ylabel=scene.distance_name, ylim=(0, None))
    keys = [
        Line2D([], [], color=colour, marker="o", markerfacecolor=face, linestyle="", markersize=4)
        for colour, face in ((style.VERMILION, style.VERMILION), (style.GREY, "white"))
    ]
    legend(figure, keys, [f"Differ (p ≤ {LEVEL})", "Not shown to differ"])
    return scene.finish(figure, note=some_pairs(len(pairs), tests))


@style.styled
def size_growth(scene: Scene, data: xr.Dataset, clock: Clock, model: xr.Dataset | None = None) -> Figure:
    """Each visit's centroid size on a log axis, with the groups' fitted curves if there is a model."""
    figure = Figure((style.WIDTH, 3.1))
    ax = figure.subplots()
    sizes, groups = data["size"].values, data["group"].values
    places = np.c_[spread_out(clock.timeline.unit_times(data["subject"].values, data["time"].values)), sizes]
    for group in scene.groups:
        look = {"alpha": 0.7 * opacity(len(sizes) // 4), "rasterized": len(sizes) > 2000}
        dots(ax, places[groups == group], 7, color=scene.colours[group], **look)
    if model is not None and "size_curves" in model:
        for group in scene.largest:
            first, last = span_of(model, group)
            times = np.linspace(first, last, 61)
            fitted = np.interp(times, model["unit_time"].values, np.log(model["size_curves"].sel(group=group).values))
            ax.plot(times, np.exp(fitted), color=curve_colour(scene, group), linewidth=2)
    ax.set(yscale="log", ylabel=f"Centroid size ({data.attrs.get('units') or 'log scale'})")
    ax.minorticks_off()
    ticks = np.unique(
        [
            float(f"{size:.{2 if np.ptp(np.log(sizes)) > 0.5 else 4}g}")
            for size in np.geomspace(sizes.min(), sizes.max(), 5)
        ]
    )
    ax.set_yticks(ticks, [f"{tick:,g}" for tick in ticks])
    clock.mark(ax)
    scene.legend(figure, scene.largest)
    return scene.finish(figure, scene.largest)


def curve_colour(scene: Scene, group: str) -> str:
    """A lone curve must stand out from its visits."""
    return style.VERMILION if len(scene.groups) == 1 else scene.colours[group]


def _only_curve(scene: Scene) -> list[Line2D]:
    if len(scene.groups) == 1:
        return [Line2D([], [], color=style.VERMILION, linewidth=2.2, label="Mean curve")]
    return []
