"""What the sections of a report share: a study's results, how they are drawn, and their captions."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from shapetrend.plots.clock import Clock
from shapetrend.plots.observed import ObservedShapes
from shapetrend.plots.plane import Plane
from shapetrend.plots.scene import MOST_SUBJECTS, TrendScene
from shapetrend.plots.style import METRIC_NAMES
from shapetrend.report import blocks
from shapetrend.report.blocks import Html
from shapetrend.report.pending import PendingFigure
from shapetrend.study.attributes import time_unit, timeline_of
from shapetrend.study.combined.measurement import Measurement
from shapetrend.study.combined.summary import open_results, read_summary
from shapetrend.study.formula.groups import visit_design
from shapetrend.study.mixed.growth import growth_of
from shapetrend.study.mixed.model import Curves
from shapetrend.study.timeline import Timeline

if TYPE_CHECKING:
    from shapetrend.study.formula.design import Design

Parts = Iterator[Html | PendingFigure]

_HEADERS = {
    "group_a": "group",
    "group_b": "against",
    "t2": "t²",
    "p_holm": "p (Holm)",
    "r2": "R²",
    "r2_mean": "mean R²",
    "r2_median": "median R²",
    "r2_low": "95% from",
    "r2_high": "to",
    "partial_r2": "partial R²",
    "f": "F",
    "p_fwe": "p (family-wise)",
    "mahalanobis": "Mahalanobis",
}


class ReportData:
    """The study in `folder`. It has the mixed-effects `model`, the geodesic model's `trend_scene`, or both."""

    def __init__(self, folder: Path, figures: Mapping[str, Any]) -> None:
        self.folder, self.summary, self.results = folder, read_summary(folder), open_results(folder)
        results = self.results
        self.data, trends = results.data, results.trends if results.has_trends else None
        self.model, self.model_tests = results.trajectories, results.trajectory_tests
        self.model_maps, self.model_bands = results.trajectory_maps, results.trajectory_bands
        self.change_maps = results.change_maps
        self.visits = ObservedShapes(self.data)
        self.scene = self.visits.scene(figures)
        self.trend_scene = None if trends is None else TrendScene(trends, figures, like=self.scene)
        timeline = timeline_of(next(model for model in (self.model, trends) if model is not None))
        self.elapsed = timeline.elapsed(self.data["subject"].values, self.data["time"].values)
        self.clock = self.clock_of(replace(timeline, window=(float(self.elapsed.min()), float(self.elapsed.max()))))
        """Over all the data, whatever the geodesics' window."""
        self.one_time = self.clock.timeline.one_time

    @cached_property
    def plane(self) -> Plane:
        return Plane.of(self.scene, self.visits)

    @cached_property
    def growth(self) -> xr.Dataset | None:
        """Results of release 0.1.0 lack its file."""
        if self.model is None or self.one_time:
            return None
        return growth_of(Curves(self.model)) if self.results.growth is None else self.results.growth

    @cached_property
    def measurement(self) -> Measurement:
        return Measurement.of(self.results, self.summary["seed"])

    @cached_property
    def model_design(self) -> "Design | None":
        """The trajectory model's formula, if it has one."""
        if self.model is None or not self.model.attrs["formula"]:
            return None
        return visit_design(self.model.attrs["formula"], self.data)

    def clock_of(self, timeline: Timeline) -> Clock:
        if self.data.attrs.get("size_as") == "time":
            return Clock(timeline, "log size")
        header = self.data.attrs.get("time_name") or str(self.results.settings.data.columns.time or "")
        return Clock(timeline, header, time_unit(self.data.attrs | {"time_name": header}, timeline))

    @property
    def some_subjects(self) -> str:
        count = sum(self.scene.sizes.values())
        if count > MOST_SUBJECTS:
            return f" {MOST_SUBJECTS} of the {count:,} subjects are drawn."
        return ""

    @property
    def some_groups(self) -> str:
        shown = len(self.scene.largest)
        if shown < len(self.scene.groups):
            return f" The {shown} largest groups are in colour, and the others grey."
        return ""

    def figure(self, name: str, caption: str, draw: Callable[..., Figure], *arguments: Any) -> PendingFigure:
        """The figure `draw(*arguments)`, to be saved under `name`."""
        return PendingFigure(name, partial(draw, *arguments), self._labelled(caption))

    def table(self, frame: pd.DataFrame, caption: str, file: str | None = None, most: int = blocks.MOST_ROWS) -> Html:
        frame = frame.replace({"metric": METRIC_NAMES}).rename(columns=lambda c: _HEADERS.get(c, c.replace("_", " ")))
        return blocks.table(frame, self._labelled(caption), file, most)

    def _labelled(self, caption: str) -> str:
        return f"{caption} Synthetic data." if self.summary["synthetic"] else caption
