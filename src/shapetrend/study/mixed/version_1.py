"""What a model that was stored in format version 1 needs to give the shapes and predictions that it gave."""

from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.mixed.splines import distinct, natural_spline, place_knots
from shapetrend.mixed.subjects import Subjects
from shapetrend.study.mixed.effects import Effects, Term
from shapetrend.words import natural_key

FOLDS = 10  # of its predictor


def stored_effects(model: xr.Dataset, names: np.ndarray, groups: np.ndarray, times: Array) -> Effects:
    """The group seen longest is the reference. All else has formulaic's coding."""
    spans = pd.Series(times).groupby(groups).agg(["min", "max", "size"])
    levels = sorted(
        spans.index, key=lambda g: (round(spans["min"][g] - spans["max"][g], 6), -spans["size"][g], natural_key(g))
    )
    if not model.attrs["formula"]:
        terms = {"group": Term(list(range(len(levels) - 1)), [], {"group"})} if len(levels) > 1 else {}
        table = pd.DataFrame({"group": groups})
        return _StoredEffects(Subjects(names), times, table, terms, lambda rows: _indicators(rows["group"], levels))

    from shapetrend.study.formula.design import Design  # formulaic is slow to import

    design = Design.of_visits(model.attrs["formula"], model, names, pd.Categorical(groups, levels))
    terms = {
        name: Term([c - 1 for c in columns], [c - 1 for c in others if c], design.variables_of(name))
        for name, (columns, others) in design.terms.items()
    }
    return _StoredEffects(Subjects(names), times, design.table, terms, lambda rows: design.rows(rows)[:, 1:], design)


class _StoredEffects(Effects):
    @cached_property
    def _course(self) -> tuple[Array, Array]:
        """An unpenalised spline, with a knot at each of up to 12 times, or else 8 to 20 at quantiles."""
        visits, count = len(self.times), len(distinct(self.times))
        if count > min(12, visits // 3):
            count = max(2, min(visits // 5, max(8, round(1.6 * visits ** (1 / 3))), 20))
        knots = distinct(self.times) if count >= len(distinct(self.times)) else place_knots(self.times, count)
        return knots, np.linalg.pinv(natural_spline(knots, self.times))


def _indicators(groups: pd.Series, levels: list[str]) -> Array:
    return (groups.to_numpy(object)[:, None] == np.array(levels[1:], object)).astype(float)
