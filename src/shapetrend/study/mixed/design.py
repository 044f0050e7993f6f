"""What a study gives the mixed-effects model to work on. `shapetrend check` gets this far too."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.errors import InputError, NotApplicableError
from shapetrend.geometry.keys import visit_keys
from shapetrend.mixed.splines import distinct, natural_spline, place_knots, rich_knots
from shapetrend.mixed.subjects import Subjects
from shapetrend.mixed.terms import independent
from shapetrend.settings.time import TimeSettings
from shapetrend.settings.trajectories import TrajectorySettings
from shapetrend.study.clusters import cluster_labels
from shapetrend.study.datasets import string_array
from shapetrend.study.formula.groups import effective_formula
from shapetrend.study.mixed.effects import Effects
from shapetrend.study.timeline import Timeline
from shapetrend.words import natural_key

KEY_LANDMARKS = 12  # that order the visits: a large study is not read whole for that


class TrajectoryDesign:
    """All that a fit needs and that takes no time to find: the visits in order, the clock, the effects, the knots."""

    def __init__(self, data: xr.Dataset, time: TimeSettings, options: TrajectorySettings) -> None:
        names = data["subject"].values
        if not len(names):
            raise NotApplicableError("The data have no visits. Check what was selected from them.")
        ranks = pd.Index(sorted(set(names.tolist()), key=natural_key)).get_indexer(pd.Index(names))
        order = np.lexsort((data["time"].values, ranks))
        self.data = data = data if np.all(np.diff(order) == 1) else data.isel(observation=order)
        self.names, self.groups = string_array(data["subject"].values), string_array(data["group"].values)
        dates, given = data.attrs["time_kind"] == "date", data["time"].values
        try:
            self.timeline = Timeline.of(replace(time, window="study"), self.names, given, dates)
        except InputError as error:  # it may concern only subjects that the geodesic model leaves out
            raise NotApplicableError(*error.problems) from None
        self.elapsed = self.timeline.elapsed(self.names, given)
        has_effects = options.formula or len(set(self.groups)) > 1
        if self.timeline.one_time and (np.ptp(given) or not has_effects):
            remedy = "Check the time column ('data.columns'), or give groups or a formula to compare"
            remedy = "Set 'time.origin: as_given'" if np.ptp(given) else remedy
            raise NotApplicableError(f"All visits are at one time, so there is no change to follow. {remedy}.")
        self.times = self.timeline.to_unit(self.elapsed)
        self.formula = effective_formula(options.formula, data)
        measured = data["estimated"][:, :KEY_LANDMARKS].values == 0 if "estimated" in data else None
        keys = visit_keys(data["points"][:, :KEY_LANDMARKS].values, measured)
        subjects = Subjects(self.names, keys, cluster_labels(data))
        self.effects = Effects.of(self.formula.text, data, subjects, self.names, self.groups, self.times)
        self.knots = np.zeros(1) if self.timeline.one_time else self._knots(options.knots)
        needed = min(2, len(self.knots)) * (1 + self.effects.columns.shape[1])  # a level and a slope for each curve
        if len(self.effects.subjects) < 3 or len(self.times) < needed + 2:
            raise NotApplicableError(
                f"A mixed model needs three subjects and, for these curves, {needed + 2} visits. The study has "
                f"{len(self.effects.subjects)} and {len(self.times)}. Add data, merge groups or drop terms."
            )

    def _knots(self, given: str | int | tuple[float | str, ...]) -> Array:
        if isinstance(given, int) and given < 2:
            raise InputError(f"'trajectories.knots' cannot be {given}. A curve needs two or more.")
        if isinstance(given, int):
            return place_knots(self.times, given)
        if isinstance(given, str):
            return rich_knots(self.times)
        knots = distinct(np.array([0, 1, *self.timeline.to_unit(self.timeline.parse(given, "trajectories.knots"))]))
        if knots[0] < 0 or knots[-1] > 1 or not independent(natural_spline(knots, self.times)).all():
            raise InputError("'trajectories.knots' has knots outside the visits, or with none near them. Use fewer.")
        return knots
