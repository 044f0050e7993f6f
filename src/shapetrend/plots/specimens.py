"""Figures for checking the data: who was seen when, and what stands out."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shapetrend.arrays import Array, Indices, norm, scale
from shapetrend.data.preparation.learnt import Learnt
from shapetrend.geometry.rotations import nearest_rotation
from shapetrend.plots import style
from shapetrend.plots.clock import Clock
from shapetrend.plots.layout import dots, evenly, panels, short
from shapetrend.plots.scene import MOST_SUBJECTS, Scene
from shapetrend.study.datasets import read_rows

MOST_FLAGGED, MOST_DENSE_FLAGGED = 50, 8


@style.styled
def schedule(scene: Scene, data: xr.Dataset, clock: Clock) -> Figure:
    """A row for each subject with a dot at each visit, by group and then by the last and the first visit."""
    subjects, groups = data["subject"].values, data["group"].values
    visits = pd.DataFrame({"time": clock.timeline.unit_times(subjects, data["time"].values), "subject": subjects})
    visits["place"] = pd.Series(groups).map({group: place for place, group in enumerate(scene.groups)})
    spans = visits.groupby("subject").agg(place=("place", "first"), last=("time", "max"), first=("time", "min"))
    spans = spans.sort_values(["place", "last", "first"], ascending=[True, False, True], kind="stable")
    spans = spans.iloc[evenly(len(spans), MOST_SUBJECTS)]
    spans["row"] = np.arange(len(spans)) + max(1, len(spans) // 80) * spans["place"]
    height = float(np.clip(0.05 * spans["row"].max(), 1.2, 4.6))
    figure = Figure((style.WIDTH, height + 0.8))
    ax = figure.subplots()
    size = float(np.clip(60 * height / (spans["row"].max() + 1), 1.3, 3.6))
    colours = np.array([scene.colours[group] for group in scene.groups])
    ax.hlines(spans["row"], spans["first"], spans["last"], list(colours[spans["place"]]), linewidth=size / 4, alpha=0.4)
    places = np.c_[visits["time"], visits["subject"].map(spans["row"])]
    for group in scene.groups:
        dots(ax, places[groups == group], size**2, color=scene.colours[group])
    marks: dict[str, Any] = {"Flagged": (data["outlier"].values.astype(bool), {"marker": "x", "color": style.BLACK})}
    if "estimated" in data:
        ring = {"marker": "o", "facecolors": "none", "edgecolors": style.BLACK}
        marks["With estimated landmarks"] = (data["estimated"].values.any(axis=1), ring)
    for label, (marked, look) in marks.items():
        if marked.any():
            dots(ax, places[marked], (size + 1.5) ** 2, linewidths=0.6, label=label, **look)
    if any(marked.any() for marked, _ in marks.values()):
        figure.legend(loc="outside upper right", ncols=2)
    middles = spans.groupby("place")["row"].mean()
    named = _spaced(
        middles, [scene.sizes[scene.groups[place]] for place in middles.index], 0.13 / height * spans["row"].max()
    )
    ax.set_yticks(middles[named], [scene.label(scene.groups[place]) for place in named])
    ax.tick_params("y", length=0)
    ax.spines["left"].set_visible(False)
    ax.invert_yaxis()
    clock.mark(ax)
    return scene.finish(figure)


@style.styled
def outliers(scene: Scene, data: xr.Dataset) -> Figure:
    """Each observation's distance to its expected shape, largest first."""
    distances = surprise(data)
    order = np.argsort(-distances.values, kind="stable")
    places, flagged = np.c_[np.arange(1, len(order) + 1), distances.values[order]], data["outlier"].values[order] > 0
    figure = Figure((style.WIDTH, 2.2))
    ax = figure.subplots()
    dots(ax, places[~flagged], 5, color=style.BLUE)
    if flagged.any():
        dots(ax, places[flagged], 14, color=style.VERMILION, marker="x", label="Flagged", linewidths=0.8)
        ax.legend(loc="upper right")
    ax.set(
        xlabel="Observations, by distance", ylabel=str(distances.name).replace("_", " ").capitalize(), ylim=(0, None)
    )
    return scene.finish(figure)


def surprise(data: xr.Dataset) -> xr.DataArray:
    """The distance by which outliers were judged: to the expected shape or, in older results, to the mean."""
    return data["distance_to_expected" if "distance_to_expected" in data else "distance_to_mean"]


def flagged_shapes(scene: Scene, data: xr.Dataset) -> tuple[Indices, Array, Array]:
    """The rows of the flagged observations that fit on a page, worst first, with their points and expected shapes."""
    most = MOST_DENSE_FLAGGED if scene.dense else MOST_FLAGGED
    if "expected" in data:
        rows, expected = data["flagged_row"].values[:most], data["expected"].values[:most]
    else:
        rows = np.flatnonzero(data["outlier"].values)
        rows = rows[np.argsort(-surprise(data).values[rows], kind="stable")][:most]
        expected = np.broadcast_to(scene.shape, (len(rows), *scene.shape.shape))
    if symmetry := Learnt.of(data).symmetry:  # they were flagged before they were split
        return (
            rows,
            scale(norm(expected), symmetry.unposed(data["whole"][rows].values, read_rows(data, rows))),
            expected,
        )
    return rows, read_rows(data, rows), expected


@style.styled
def flagged(scene: Scene, data: xr.Dataset, rows: Indices, points: Array, expected: Array) -> Figure:
    """Each flagged observation over its expected shape, or on a dense shape its distance from that as colour."""
    if scene.on_sphere:
        return _flagged_on_a_map(scene, *scene.flat(np.array([expected, points]))[:, :, 0])
    if "expected" not in data:
        points = scene.manifold.align(expected, points)
    # One rotation for both, since the expected shape was laid over the specimen without its stray landmarks.
    both = np.concatenate([expected, points], axis=1)
    both = both @ nearest_rotation(expected.mT @ scene.shape, unique=False)
    gaps = np.linalg.norm(points - expected, axis=-1)
    columns = 3 if len(rows) <= 6 else 4 if len(rows) <= 16 else 6
    figure, axes = panels(len(rows), scene.aspect(), columns, widest=2.6)
    norm = Normalize(0, gaps.max())
    for ax, row, pair, gap in zip(axes, rows, both, gaps, strict=True):
        ax.set_title(short(data["specimen"].values[row], 100 // columns), loc="center", size=8 if columns < 6 else 6.5)
        if scene.dense:
            scene.paint(ax, gap, 0, style.HEAT, norm)
            continue
        sides = [np.split(scene.project(pair, view), 2) for view in range(len(scene.views))]
        view = int(np.argmax([np.linalg.norm(seen - usual, axis=1).max() for usual, seen in sides]))  # shows the slip
        usual, seen = sides[view]
        scene.outline(ax, seen, style.VERMILION)
        ax.add_collection(LineCollection(list(np.stack([usual, seen], axis=1)), color=style.BLACK, linewidth=0.5))
        dots(ax, usual, 8, color=style.GREY)
        dots(ax, seen, 8, color=style.VERMILION, zorder=3)
        name = data["worst_landmark"].values[row] if "worst_landmark" in data else ""
        worst = scene.landmarks.index(name) if name else int(gap.argmax())
        ax.annotate(
            scene.other_name(scene.landmarks[worst], 12), seen[worst], (3, 3), textcoords="offset points", size=7.5
        )
        ax.margins(0.1)
        scene.backdrop(ax, pair[: len(usual)], view, style.GREY)
    if scene.dense:
        figure.colorbar(ScalarMappable(norm, style.HEAT), ax=axes, shrink=0.6, label="Distance from the expected shape")
    else:
        scene.legend(figure, [], *_keys())
    return scene.finish(figure)


def _flagged_on_a_map(scene: Scene, usual: Array, seen: Array) -> Figure:
    figure, (ax,) = panels(1, scene.aspect(places=np.array([usual, seen])), widest=5.5)
    ax.add_collection(LineCollection(list(np.stack([usual, seen], axis=1)), color=style.BLACK, linewidth=0.5))
    dots(ax, usual, 12, color=style.GREY)
    dots(ax, seen, 12, color=style.VERMILION, zorder=3)
    ax.update_datalim([seen.mean(axis=0) + side * np.ptp([usual, seen], axis=(0, 1)).max() / 3 for side in (-1, 1)])
    scene.backdrop(ax)
    scene.legend(figure, [], *_keys())
    return scene.finish(figure)


def _keys() -> list[Line2D]:
    colours = {"Observed": style.VERMILION, "Expected": style.GREY}
    return [Line2D([], [], color=colour, marker="o", markersize=3, label=label) for label, colour in colours.items()]


def _spaced(places: pd.Series, weights: list[int], gap: float) -> list[int]:
    """The index of those places that keep `gap` from each other, the heaviest first."""
    kept: list[int] = []
    for index in places.index[np.argsort(weights, kind="stable")[::-1]]:
        if all(abs(places[index] - places[other]) >= gap for other in kept):
            kept.append(index)
    return sorted(kept)
