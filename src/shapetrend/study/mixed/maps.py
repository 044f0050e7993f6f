"""Where each pair of groups differs, and where each group changes."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from shapetrend.inference.aspects import ASPECTS
from shapetrend.inference.mixed.flips import Flips
from shapetrend.inference.mixed.maps import landmark_tests
from shapetrend.inference.mixed.pairs import STEPS, PairComparison
from shapetrend.study.attributes import length_scale
from shapetrend.study.mixed.hypotheses import Hypotheses
from shapetrend.study.mixed.model import Curves, group_columns
from shapetrend.study.mixed.pairs import CASE


def pair_maps(model: xr.Dataset, compare: Callable[[int], PairComparison], pairs: int, flips: Flips) -> xr.Dataset:
    """`distance`, in the data's units, `f` and `p_fwe` (pair, aspect, landmark). `compare` fits a pair by its place."""
    distances, statistics, p = np.full((3, pairs, len(ASPECTS), model.sizes["landmark"]), np.nan)
    for place in range(pairs):
        for aspect, found in compare(place).maps(flips, model.sizes["axis"]).items():
            case = place, ASPECTS.index(aspect)
            distances[case] = found.distance * length_scale(model)
            statistics[case] = found.statistic
            p[case] = found.p
    dims = (*CASE, "landmark")
    return xr.Dataset({"distance": (dims, distances), "f": (dims, statistics), "p_fwe": (dims, p)})


def change_maps(curves: Curves, shapes: Hypotheses, flips: Flips) -> xr.Dataset:
    """The same (group, landmark) for any change. The distance is the furthest from the group's first shape."""
    model = curves.model
    values = shapes.cohort.values if shapes.if_still is None else shapes.if_still
    distances, statistics, p = np.full((3, len(curves.group_names), model.sizes["landmark"]), np.nan)
    for place, group in enumerate(curves.group_names):
        members = curves.groups == group
        if test := shapes.change(members):
            of_group = values if members.all() else values[members]
            statistics[place], p[place] = landmark_tests(test, of_group, model.sizes["axis"], flips)
            times = np.linspace(curves.times[members].min(), curves.times[members].max(), STEPS)
            course = curves.expected(times, group_columns(curves.effects, times, group))
            squares = np.square(course - course[0]).reshape(STEPS, model.sizes["landmark"], -1).sum(axis=2)
            distances[place] = np.sqrt(squares.max(axis=0)) * length_scale(model)
    dims = ("group", "landmark")
    return xr.Dataset(
        {"any_change_distance": (dims, distances), "any_change_f": (dims, statistics), "any_change_p_fwe": (dims, p)}
    )
