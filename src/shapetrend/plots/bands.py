"""Confidence bands over time, with the visits that they were estimated from."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shapetrend.arrays import Array
from shapetrend.plots import style
from shapetrend.plots.clock import Clock
from shapetrend.plots.layout import dots, opacity, panels, spread_out
from shapetrend.plots.observed import ObservedShapes
from shapetrend.plots.scene import Scene, TrendScene
from shapetrend.study.attributes import length_scale


@dataclass(frozen=True)
class Band:
    """A group's `centre` ± `half_width` (time, k, m) at unit `times`."""

    times: Array
    centre: Array
    half_width: Array


def confidence_bands(scene: TrendScene, bands: xr.Dataset, clock: Clock, visits: ObservedShapes) -> Figure:
    """The geodesic model's bands, under the first metric."""
    shown = bands.isel(metric=0).sel(unit_time=slice(0, 1))
    by_group = {
        group: Band(shown["unit_time"].values, *(shown[n].sel(group=group).values for n in ("centre", "half_width")))
        for group in scene.largest
        if group in bands["group"].values
    }
    times = np.full(visits.data.sizes["observation"], np.nan)
    times[scene.trends["row"].values] = scene.trends["unit_time"].values
    return coordinate_bands(scene, by_group, clock, length_scale(scene.trends), visits, times[visits.rows])


@style.styled
def coordinate_bands(
    scene: Scene,
    bands: dict[str, Band],
    clock: Clock,
    unit: float,
    visits: ObservedShapes | None = None,
    times: Array | None = None,
) -> Figure:
    """Bands at the three landmarks that move most, each along the axis it moves most in. `times` are the visits'."""
    centres = np.concatenate([band.centre for band in bands.values()])
    places = _telling_coordinates(np.ptp(centres, axis=0), centres[0])
    figure, axes = panels(len(places), 0.9, columns=3)
    for group, band in bands.items():
        look: dict[str, Any] = {"color": scene.colours[group]}
        if visits is not None and times is not None:
            own = (visits.groups == group) & np.isfinite(times)
            nearest = np.abs(times[own, None] - band.times).argmin(axis=1)
            seen = scene.manifold.align(band.centre[nearest], visits.points[own])
            for ax, place in zip(axes, places, strict=True):
                faint = {"alpha": 0.7 * opacity(len(times) // 4), "rasterized": len(times) > 1000}
                dots(ax, np.c_[spread_out(times)[own], unit * seen[:, *place]], 4, **faint, **look)
        for ax, place in zip(axes, places, strict=True):
            centre, width = unit * band.centre[:, *place], unit * band.half_width[:, *place]
            ax.fill_between(band.times, centre - width, centre + width, alpha=0.2, linewidth=0, **look)
            ax.plot(band.times, centre, zorder=3, **look)
    for ax, (landmark, axis) in zip(axes, places, strict=True):
        name = "" if scene.on_sphere else f"{scene.noun} {scene.other_name(scene.landmarks[landmark], 14)}, "
        ax.set_title(f"{name}{scene.source['axis'].values[axis]}")
        ax.locator_params("y", nbins=5)
        clock.mark(ax, 4)
    axes[0].set_ylabel("Coordinate" if scene.on_sphere else f"Coordinate ({scene.units})")
    key = Line2D([], [], color=style.GREY, marker="o", markersize=2.5, linestyle="", label="Observed visits")
    keys = [] if visits is None else [key]
    scene.legend(figure, bands, *keys)
    return scene.finish(figure, bands)


def _telling_coordinates(ranges: Array, shape: Array) -> list[tuple[int, int]]:
    """Up to three (landmark, axis) with the largest of `ranges` (k, m), and not beside each other."""
    if len(shape) == 1:
        return [(0, axis) for axis in range(shape.shape[1])]
    places: list[tuple[int, int]] = []
    left, near = ranges.max(axis=1), 0.1 * np.ptp(shape, axis=0).max()
    while len(places) < 3 and left.max() >= 0:
        places.append((int(left.argmax()), int(ranges[left.argmax()].argmax())))
        left[np.linalg.norm(shape - shape[left.argmax()], axis=1) <= near] = -1
    return places
