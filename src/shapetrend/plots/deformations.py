"""From one shape to another: a grid and arrows in the plane, arrows in space, and colour on a surface."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, Normalize
from matplotlib.figure import Figure

from shapetrend.arrays import Array
from shapetrend.data.preparation.poses import spline_weights
from shapetrend.plots import style
from shapetrend.plots.layout import dots, evenly, panels
from shapetrend.plots.scene import Scene
from shapetrend.plots.surface import camera, outward_normals

MOST_ARROWS, MOST_ANCHORS = 40, 100  # on a dense outline
_GAINS = np.array([1, 2, 3, 5, 10, 20, 30, 50, 100])
_LONGEST_ARROW = 0.1  # of the shape's extent, after magnification
_CELLS = 14  # along the grid's longer side


@dataclass(frozen=True)
class Deformation:
    title: str
    ends: Array
    """Two shapes (2, k, m), in any pose."""
    marked: int | None = None
    """A landmark to name."""


def key(scene: Scene) -> str:
    """How to read the figures, for a caption."""
    if scene.surface:
        return "Colour shows how far the surface moves in or out, and not along itself, at the study's mean size."
    if scene.shape.shape[1] == 2:
        return "Grey is the first shape, and the grid is bent by the thin-plate spline to the second."
    return "Colour shows how far each point moves." if scene.dense else "Grey is the first shape."


def of_groups(scene: Scene, ends_of: dict[str, Array], unit: float, note: str = "") -> Figure:
    """From each group's first shape to its second."""
    line = " " if len(ends_of) <= 4 else "\n"
    titles = {group: scene.label(group, 18).replace(" (n =", f"{line}(n =") for group in ends_of}
    shown = [Deformation(titles[group] if len(scene.groups) > 1 else "", ends) for group, ends in ends_of.items()]
    return deformations(scene, shown, unit, note, ends_of)


@style.styled
def deformations(
    scene: Scene,
    shown: Sequence[Deformation],
    unit: float,
    note: str = "",
    groups: Iterable[str] | None = None,
    widest: float = 4.8,
) -> Figure:
    """A column for each, and a row for each view. `unit` is the length that a distance of one stands for."""
    starts = scene.manifold.align(scene.shape, np.array([one.ends[0] for one in shown]))
    moves = scene.manifold.align(starts, np.array([one.ends[1] for one in shown])) - starts
    views = range(len(scene.views) if len(shown) <= 6 else 1)
    figure, axes = _panels(scene, len(shown), len(views), widest)
    cases = list(zip(axes, np.ndindex(len(views), len(shown)), strict=True))
    if scene.dense and scene.shape.shape[1] > 2:
        values, colours, norm, label = _colouring(scene, starts, moves * unit)
        for ax, (view, place) in cases:
            scene.paint(ax, values[place], view, colours, norm)
        shrink = 0.7 if len(views) == 1 else 0.5
        figure.colorbar(ScalarMappable(norm, colours), ax=axes, shrink=shrink, aspect=16, label=label)
        tips = np.broadcast_to(scene.shape, starts.shape)
    else:
        gain = _gain(scene, moves)
        tips = starts + gain * moves
        for ax, (view, place) in cases:
            _arrows(ax, scene, scene.project(starts[place], view), scene.project(tips[place], view))
        for row in np.reshape(np.array(axes, object), (len(views), -1)):  # one scale for all
            corners = np.concatenate([ax.dataLim.get_points() for ax in row])
            for ax in row:
                _frame(ax, scene, corners)
        note = f"{note} Magnified {gain} times.".strip() if gain > 1 else note
    for ax, (view, place) in cases:
        if view == 0 and shown[place].title:
            ax.set_title(shown[place].title, loc="center", size=8.6)
        if (marked := shown[place].marked) is not None and _faces_us(scene, marked, view):
            _mark(ax, scene, scene.project(tips[place], view), marked)
    return _with_wrapped_titles(scene.finish(figure, groups, note), axes)


def headline(scene: Scene, shown: Deformation, unit: float) -> Figure:
    """One deformation, small, and in space from where its marked landmark shows best."""
    return deformations(
        scene.seen_from(_best_view(scene, shown)), [shown], unit, widest=3.8 if scene.aspect() < 0.8 else 3
    )


def _best_view(scene: Scene, shown: Deformation) -> Any:
    if scene.views[0] is None or shown.marked is None:
        return scene.views[0]
    towards = np.array([camera(view)[2] for view in scene.views])
    if not scene.surface or scene.faces is None:
        start = scene.manifold.align(scene.shape, shown.ends[0])
        move = (scene.manifold.align(start, shown.ends[1]) - start)[shown.marked]
        return scene.views[int(np.abs(towards @ move).argmin())]
    normal = outward_normals(scene.shape, scene.faces)[shown.marked]
    if (towards @ normal).max() > 0.6:
        return scene.views[int((towards @ normal).argmax())]
    return np.degrees([np.arctan2(normal[1], normal[0]), np.arcsin(np.clip(normal[2], -1, 1))])


def _panels(scene: Scene, count: int, views: int, widest: float) -> tuple[Figure, list[Axes]]:
    widest = widest if count == 1 else min(widest, 3.6)
    if views > 1:
        heights = [scene.aspect(view) for view in range(views)]
        return panels(count * views, 0.88 * np.mean(heights), count, min(widest, 3.4), height_ratios=heights)
    columns = 2 if count == 4 else 3 if count <= 9 else 4 if count <= 12 else 6
    return panels(count, scene.aspect() * (0.7 if scene.surface else 1.05), columns, widest)


def _with_wrapped_titles(figure: Figure, axes: list[Axes]) -> Figure:
    """Long names would run into the next panel, or off the page."""
    bar = 0.8 if len(figure.axes) > len(axes) else 0  # inches
    for ax in axes:
        if (grid := ax.get_gridspec()) is not None:
            letters = (figure.get_figwidth() - bar) / grid.ncols * 115 / float(ax.title.get_fontsize())
            lines = ax.get_title().splitlines()
            ax.title.set_text("\n".join(textwrap.fill(line, max(int(letters), 8)) for line in lines))
    return figure


def _colouring(scene: Scene, starts: Array, moves: Array) -> tuple[Array, Colormap, Normalize, str]:
    """On a surface, the moves along its normals. Among bare points, their lengths."""
    if not scene.surface or scene.faces is None:
        values = np.linalg.norm(moves, axis=-1)
        return values, style.HEAT, Normalize(0, max(values.max(), 1e-12)), f"Shift ({scene.units})"
    values = np.vecdot(moves, np.array([outward_normals(start, scene.faces) for start in starts]))
    reach = max(np.abs(values).max(), 1e-12)
    return values, style.SIGNED, Normalize(-reach, reach), f"In (−) or out (+),\nin {scene.units}"


def _gain(scene: Scene, moves: Array) -> int:
    """Arrows of a few percent of the shape would hide under its dots."""
    share = np.linalg.norm(moves, axis=-1).max() / max(np.ptp(scene.shape, axis=0).max(), 1e-300)
    return int(_GAINS[_GAINS * share <= _LONGEST_ARROW].max(initial=1)) if share > 1e-9 else 1


def _arrows(ax: Axes, scene: Scene, start: Array, tip: Array) -> None:
    """For landmarks (k, 2) that are on the page."""
    if scene.shape.shape[1] == 2 and not scene.on_sphere:
        ax.add_collection(LineCollection(_grid(start, tip), color="#c3d3df", linewidth=0.5, zorder=0))
    scene.outline(ax, start, style.GREY)
    scene.outline(ax, tip, style.BLUE, linewidth=1.3)
    dots(ax, start, 2 if scene.dense else 9, color=style.GREY, zorder=3)
    some = evenly(len(start), MOST_ARROWS if scene.dense else len(start))
    look: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "units": "inches", "width": 0.018}
    ax.quiver(*start[some].T, *(tip - start)[some].T, color=style.VERMILION, zorder=4, minlength=0, **look)
    ax.update_datalim(tip)


def _frame(ax: Axes, scene: Scene, corners: Array) -> None:
    ax.update_datalim(corners)
    if scene.on_sphere:
        scene.backdrop(ax)
        return
    ax.margins(0.02 if scene.shape.shape[1] == 2 else 0.08)
    ax.set_aspect("equal", "datalim")
    ax.set_axis_off()


def _grid(start: Array, tip: Array) -> list[Array]:
    """The lines of a square grid around `start`, under the thin-plate spline that takes it to `tip`."""
    size, centre = np.ptp(start, axis=0).max(), (start.min(axis=0) + start.max(axis=0)) / 2
    counts = np.ceil(np.ptp(start, axis=0) / size * _CELLS + 0.5).astype(int)
    x, y = (np.linspace(-count / 2, count / 2, 4 * count + 1) / _CELLS for count in counts)
    anchors = evenly(len(start), MOST_ANCHORS)
    places = np.stack(np.meshgrid(x, y), axis=-1)
    bent = (spline_weights((start[anchors] - centre) / size, places.reshape(-1, 2)) @ tip[anchors]).reshape(
        places.shape
    )
    return [*bent[::4], *bent.swapaxes(0, 1)[::4]]


def _faces_us(scene: Scene, landmark: int, view: int) -> bool:
    if not scene.surface or scene.faces is None:
        return True
    return bool(outward_normals(scene.shape, scene.faces)[landmark] @ camera(scene.views[view])[2] > 0.2)


def _mark(ax: Axes, scene: Scene, places: Array, landmark: int) -> None:
    point = places[landmark]
    dots(ax, point[None], 90, facecolors="none", edgecolors=style.BLACK, linewidths=1, zorder=5, clip_on=False)
    name = scene.other_name(scene.landmarks[landmark], 18)
    inwards = -1 if point[0] > (places[:, 0].min() + places[:, 0].max()) / 2 else 1
    ax.annotate(
        f"{scene.noun.lower()} {name}" if name.isdigit() else name,
        point,
        (9 * inwards, 0),
        textcoords="offset points",
        ha="left" if inwards > 0 else "right",
        va="center",
        size=8.6,
        zorder=6,
        bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
    )
