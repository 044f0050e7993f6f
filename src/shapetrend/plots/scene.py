"""How a study's shapes appear on a page, whatever they are: planar, in space, a surface, or on the sphere."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shapetrend.arrays import Array
from shapetrend.plots import style
from shapetrend.plots.colours import group_colours
from shapetrend.plots.finishing import finished
from shapetrend.plots.globe import Globe
from shapetrend.plots.layout import dots, evenly, legend, short
from shapetrend.plots.surface import camera, draw_surface
from shapetrend.settings.figures import FigureSettings
from shapetrend.study.attributes import distance_name, manifold_of
from shapetrend.study.geodesic.subjects import observations_of
from shapetrend.study.groups import group_sizes

MOST_LANDMARKS = 100  # past this, single landmarks cannot be told apart
MOST_SUBJECTS = 300
ALONG = np.linspace(0, 1, 17)

Options = FigureSettings | Mapping[str, Any]


class Scene:
    """A common pose, cameras and colours, from a study's `figures` settings.

    `source` is the data or a model. All is drawn in the pose of `shape`. `sizes` counts each group's subjects.
    """

    def __init__(self, source: xr.Dataset, options: Options, shape: Array, sizes: dict[str, int]) -> None:
        self.options = options = FigureSettings.of(options)
        self.source, self.manifold, self.shape, self.sizes = source, manifold_of(source), shape, sizes
        self.on_sphere = source.attrs["space"] == "sphere"
        self.landmarks = source["landmark"].values.tolist()
        self.faces, self.edges = (source[name].values if name in source else None for name in ("faces", "edges"))
        self.noun = "Landmark" if self.faces is None else "Vertex"
        self.surface = self.faces is not None and shape.shape[1] == 3 and len(shape) > MOST_LANDMARKS // 2
        self.dense = self.surface or len(shape) > MOST_LANDMARKS
        self.units = source.attrs.get("units") or "the data's units"
        self.distance_name = distance_name(source)
        options.require_names(self.landmarks, sizes)
        self.zoom = self.landmarks.index(self.landmarks[0] if options.zoom is None else str(options.zoom))
        self.views: Sequence[Any] = options.views if shape.shape[1] > 2 and not self.on_sphere else [None]
        self.groups = list(dict.fromkeys([*map(str, options.groups), *sizes]))
        chosen = set(map(str, options.groups))
        largest = sorted(self.groups, key=lambda group: (group not in chosen, -sizes[group]))[: len(style.PALETTE)]
        self.largest = [group for group in self.groups if group in largest]
        self.colours = group_colours(dict.fromkeys([*self.largest, *self.groups]))

    def seen_from(self, view: Any) -> Self:
        """The same scene with one camera."""
        other = copy.copy(self)
        other.views = [view]
        return other

    def flat(self, points: Array, view: int = 0) -> Array:
        """Points (..., k, m) in any pose on the page: (..., k, 2)."""
        return self.project(self.manifold.align(self.shape, points), view)

    def project(self, posed: Array, view: int = 0) -> Array:
        """Points (..., m) on the page, as they lie."""
        if self.on_sphere:
            return self._globe.flat(posed)
        return posed if self.views[view] is None else posed @ camera(self.views[view])[:2].T

    def outline(self, ax: Axes, places: Array, colour: str, **look: Any) -> None:
        """Join landmarks that are on the page (k, 2), if the study says how."""
        if self.edges is not None:
            ax.add_collection(LineCollection(list(places[self.edges]), color=colour, **{"linewidth": 0.9} | look))

    def backdrop(self, ax: Axes, shape: Array | None = None, view: int = 0, colour: str = "#cccccc") -> None:
        """Finish an axes: the outline of a shape, or on the sphere the graticule over what has been drawn."""
        ax.autoscale_view()
        ax.set_aspect("equal")
        if self.on_sphere:
            self._globe.graticule(ax)
            return
        self.outline(ax, self.flat(self.shape if shape is None else shape, view), colour, zorder=0)
        if self.edges is not None:
            ax.set_axis_off()
        else:  # bare points need a frame
            ax.set(xticks=[], yticks=[])
            ax.spines[:].set(visible=True, color="#e4e4e4")

    def paint(self, ax: Axes, values: Array, view: int, cmap: Colormap | str, norm: Normalize) -> None:
        """The average shape, coloured by a value at each landmark."""
        if self.surface and self.faces is not None:
            draw_surface(ax, self.shape, self.faces, values, view=self.views[view], cmap=cmap, norm=norm)
            return
        order = np.argsort(values)
        size, edge = (4, 0) if self.dense else (40 if len(self.views) == 1 else 22, 0.4)
        points = self.flat(self.shape, view)[order]
        dots(ax, points, size, c=values[order], cmap=cmap, norm=norm, linewidths=edge, edgecolors=style.BLACK)
        ax.margins(0.08)
        self.backdrop(ax, view=view)

    def aspect(self, view: int = 0, places: Array | None = None) -> float:
        """Height over width of what a view shows, or of `places` on the page, within what suits a page."""
        width, height = (
            np.ptp((self.flat(self.shape, view) if places is None else places).reshape(-1, 2), axis=0) + 1e-12
        )
        return float(np.clip(height / width, 0.45, 1.15))

    def name(self, name: str, width: int = 22) -> str:
        """What figures call a group."""
        return (self.options.labels or {}).get(name) or short(name, width)

    def other_name(self, name: str, width: int = 22) -> str:
        """What they call a landmark or a covariate's value. The label of group 1 is not that of landmark 1."""
        return short(name, width) if name in self.groups else self.name(name, width)

    def label(self, group: str, width: int = 22) -> str:
        return f"{self.name(group, width)} (n = {self.sizes[group]})"

    def legend(self, figure: Figure, groups: Iterable[str], *more: Line2D) -> None:
        """A legend of those `groups` that have a colour, if the study has several, and of further keys."""
        named = groups if len(self.groups) > 1 else []
        keys = [*(Line2D([], [], color=self.colours[g], linewidth=2.2, label=self.label(g)) for g in named), *more]
        if keys:
            legend(figure, keys, [str(key.get_label()) for key in keys])

    def finish(self, figure: Figure, drawn: Iterable[str] | None = None, note: str = "") -> Figure:
        """With the user's words and width. If only some groups are `drawn`, the figure names the others."""
        shown = set(self.groups if drawn is None else drawn)
        if others := [self.name(group) for group in self.groups if group not in shown]:
            names = ", ".join(others[:12]) + (f" and {len(others) - 12} more" if len(others) > 12 else "")
            note = f"{note} Drawn for {len(shown)} of {len(self.groups)} groups, and not for {names}.".strip()
            if len(self.largest) < len(self.groups):
                note += " The setting 'groups' chooses."
        options, synthetic = self.options, bool(self.source.attrs["synthetic"])
        named = {*self.groups, *self.landmarks}  # they have their labels already
        labels = {old: new for old, new in (options.labels or {}).items() if old not in named}
        return finished(figure, labels, options.width, note, synthetic)

    @cached_property
    def _globe(self) -> Globe:
        return Globe(self.shape[0])


class TrendScene(Scene):
    """A scene of the subjects' geodesics. With `like`, it has that scene's pose and colours."""

    def __init__(self, trends: xr.Dataset, options: Options, like: Scene | None = None) -> None:
        self.trends, self.drawn = trends, evenly(trends.sizes["subject"], MOST_SUBJECTS)
        sizes = group_sizes(trends)
        if like is None:
            ends = np.concatenate(trends["endpoints"].values[self.drawn])
            super().__init__(trends, options, manifold_of(trends).rough_mean(ends), sizes)
            return
        super().__init__(like.source, options, like.shape, like.sizes)
        self.sizes = sizes  # subjects with one visit have no geodesic
        self.groups, self.largest = ([g for g in groups if g in sizes] for groups in (self.groups, self.largest))

    def curves(self, subjects: np.ndarray, steps: Array = ALONG) -> Array:
        """Points (subject, step, k, m) along the subjects' trends, each from its first visit to its last."""
        times = np.array([self._observations[subject]["unit_time"].values[[0, -1]] for subject in subjects])
        start, end = times[:, :1], times[:, 1:]
        return self.manifold.sample(self.trends["endpoints"].values[subjects], start + steps * (end - start))

    def rows(self) -> list[np.ndarray]:
        """For each subject that is drawn, its rows in the data."""
        return [self._observations[subject]["row"].values for subject in self.drawn]

    @cached_property
    def _observations(self) -> dict[int, xr.Dataset]:
        found = observations_of(self.trends, self.trends["subject"].values[self.drawn])
        return dict(zip(self.drawn.tolist(), found, strict=True))
