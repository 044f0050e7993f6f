"""A fitted mixed-effects model, read back from its dataset."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from shapetrend.arrays import Array, Indices, blocks
from shapetrend.data import store
from shapetrend.data.checks.sizes import were_scaled
from shapetrend.errors import InputError
from shapetrend.mixed.cohort import Cohort
from shapetrend.mixed.flat import FlatFit
from shapetrend.mixed.model import Trajectories
from shapetrend.mixed.reml import MixedModel
from shapetrend.mixed.robust import robust_fit
from shapetrend.mixed.smoothing import Smoothing
from shapetrend.mixed.subjects import OwnLines, Subjects
from shapetrend.mixed.terms import Terms
from shapetrend.mixed.unrolling import Unrolling
from shapetrend.study.attributes import manifold_of, timeline_of
from shapetrend.study.clusters import cluster_labels
from shapetrend.study.datasets import string_array
from shapetrend.study.mixed.effects import Effects
from shapetrend.study.mixed.version_1 import stored_effects


def group_columns(effects: Effects, times: Array, group: str) -> Array:
    """A group's covariate columns at the times, with all else as in the whole study."""
    return effects.typical(times, {"group": group} if effects.variable("group") else {})


def has_size(data: xr.Dataset) -> bool:
    """Whether there is a size whose growth can be followed."""
    sizes = data["size"].values
    if data.attrs["space"] == "sphere" or data.attrs.get("size_as") == "time":
        return False
    return np.ptp(np.log(sizes)) > 1e-6 and not were_scaled(sizes)


def size_fit(effects: Effects, sizes: Array, knots: Array, robust_within: Indices | None) -> FlatFit:
    """The same model for log centroid size, in which the columns that hold the size itself are zero."""
    cohort = Cohort(
        effects.subjects, effects.times, effects.columns * effects.free_of("log_size"), np.log(sizes)[:, None]
    )
    return FlatFit.of(cohort, knots) if robust_within is None else robust_fit(cohort, knots, robust_within)


def smoothing_variables(smoothing: Smoothing) -> dict[str, Any]:
    """What `Curves` reads back."""
    return {
        "bend_fitted": (("directions", "bend", "bend_2"), smoothing.fitted),
        "bend_allowed": (("directions", "bend"), smoothing.allowed),
        "direction_weights": (("direction", "observation"), smoothing.direction_weights),
        "leading_bends": (("bend", "direction"), smoothing.leading_bends),
        "leading_noise": smoothing.leading_noise,
    }


class Curves:
    """A fitted model, from its dataset."""

    def __init__(self, model: xr.Dataset) -> None:
        self.model, self.timeline = model, timeline_of(model)
        if model["subjects"].sum() != len(set(model["observed"].values)) or model["curves"].ndim != 4:
            raise InputError("This is only a part of a model. Pass the whole result of trajectories().")
        self.names, self.groups = string_array(model["observed"].values), string_array(model["observed_group"].values)
        self.clusters = string_array(cluster_labels(model))
        self.group_names: list[str] = model["group"].values.tolist()
        self.times = self.timeline.to_unit(model["observed_time"].values)
        self.is_version_1 = "visit_key" not in model
        if self.is_version_1:
            self.effects = stored_effects(model, self.names, self.groups, self.times)
        else:
            subjects, formula = (
                Subjects(self.names, model["visit_key"].values, self.clusters),
                model.attrs["formula"] or None,
            )
            self.effects = Effects.of(formula, model, subjects, self.names, self.groups, self.times)
        self.terms = Terms(model["unit_knots"].values, model["effect_knots"].values, model["effect_used"].values == 1)
        self.chart = Unrolling(manifold_of(model), model["node_times"].values, model["nodes"].values)
        self.coefficients = model["coefficients"].values.reshape(model.sizes["column"], -1)

    def expected(self, times: Array, columns: Array) -> Array:
        """The flat values (time, D) at covariate columns (time, covariate)."""
        return self.terms.rows(times, columns) @ self.coefficients

    @cached_property
    def points(self) -> xr.Variable:
        """The visits. A stored model does not repeat them: they lie beside it."""
        if "points" in self.model:
            return self.model["points"].variable
        beside = (
            Path(self.model.encoding.get("source", "")).with_name("preshapes.nc")
            if self.model.encoding.get("source")
            else None
        )
        data = store.open_stored(beside) if beside and beside.is_file() else None
        if data is None or not np.array_equal(data["size"].values, self.model["size"].values):
            raise InputError("This needs the model's visits. Load trajectories.nc from beside its preshapes.nc.")
        return data["points"].variable

    @cached_property
    def fit(self) -> Trajectories:
        subjects, columns, noise = self.effects.subjects, self.effects.columns, float(self.model["noise"])
        values = np.empty((len(self.times), self.coefficients.shape[1]))
        for rows in blocks(len(values), values.shape[1], budget=2**23):
            values[rows] = self.chart.unwrap(self.times[rows], self.points[rows].values)
        ratio = self.model["between"].values / max(noise, 1e-300)
        weights = self.model["weight"].values if "weight" in self.model else None
        own = OwnLines.of(subjects, self.times, len(ratio), weights)
        mixed = MixedModel(self.terms.rows(self.times, columns), own, ratio, noise)
        flat = FlatFit(Cohort(subjects, self.times, columns, values, weights), self.terms, mixed, self._smoothing())
        return Trajectories(self.chart, flat, bool(self.model.attrs["converged"]))

    @property
    def robust_within(self) -> Indices | None:
        """The visits' groups as numbers, if the fit weights outliers down."""
        return np.unique(self.groups, return_inverse=True)[1] if self.model.attrs.get("robust") else None

    def _smoothing(self) -> Smoothing:
        if self.is_version_1:
            return Smoothing.none(len(self.terms.penalty.rows), len(self.times))
        names = ("bend_fitted", "bend_allowed", "direction_weights", "leading_bends")
        fitted, allowed, direction_weights, leading_bends = (self.model[name].values for name in names)
        return Smoothing(fitted, allowed, direction_weights, leading_bends, float(self.model["leading_noise"]))
