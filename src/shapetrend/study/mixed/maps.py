"""Where each pair of groups differs, and where each group changes."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.inference.aspects import ASPECTS
from shapetrend.inference.intervals import Estimate
from shapetrend.inference.mixed.errors import FittedRows
from shapetrend.inference.mixed.flips import Flips
from shapetrend.inference.mixed.maps import landmark_tests
from shapetrend.inference.mixed.pairs import STEPS, PairComparison
from shapetrend.study.attributes import length_scale
from shapetrend.study.datasets import POINT, string_array
from shapetrend.study.mixed.hypotheses import Hypotheses
from shapetrend.study.mixed.model import Curves, group_columns
from shapetrend.study.mixed.pairs import CASE
from shapetrend.study.mixed.spans import bearing_times, telling_step

MOMENTS = ("average", "widest")


def pair_maps(
    curves: Curves, shapes: Hypotheses, compare: Callable[[int], PairComparison], pairs: int, flips: Flips
) -> xr.Dataset:
    """`distance`, in the data's units, `f` and `p_fwe` (pair, aspect, landmark). `compare` fits a pair by its place.

    `shift` (pair, moment, landmark, axis) leads from the first group to the second: on average over the time that they
    share, and where their gap is widest. `shift_margin` is the 95% margin of its length.
    """
    model, unit = curves.model, length_scale(curves.model)
    times = np.empty((pairs, len(MOMENTS)))
    shifts = np.empty((*times.shape, model.sizes["landmark"], model.sizes["axis"]))
    margins = np.empty(shifts.shape[:-1])
    distances, statistics, p = np.full((3, pairs, len(ASPECTS), model.sizes["landmark"]), np.nan)
    for place in range(pairs):
        comparison = compare(place)
        for aspect, found in comparison.maps(flips, model.sizes["axis"]).items():
            case = place, ASPECTS.index(aspect)
            distances[case] = found.distance * unit
            statistics[case] = found.statistic
            p[case] = found.p
        effects, steps = shapes.effects_of(comparison), np.eye(STEPS)
        weights = np.array([steps.mean(axis=0), steps[effects.gaps().argmax()]])
        times[place] = weights @ comparison.times
        for moment, estimate in enumerate(effects.in_full(weights)):
            shifts[place, moment], margins[place, moment] = _at_landmarks(curves, times[place, moment], estimate)
        del comparison, effects  # they may hold a copy of a large study
    dims, moments = (*CASE, "landmark"), ("pair", "moment", *POINT)
    return xr.Dataset(
        {
            "distance": (dims, distances),
            "f": (dims, statistics),
            "p_fwe": (dims, p),
            "shift": (moments, shifts * unit),
            "shift_margin": (moments[:3], margins * unit),
            "shift_time": (moments[:2], curves.timeline.from_unit(times)),
        },
        {"moment": string_array(MOMENTS)},
    )


def change_maps(curves: Curves, shapes: Hypotheses, flips: Flips) -> xr.Dataset:
    """The same (group, landmark) for any change. The distance is the furthest from the group's first shape.

    The shift leads from that shape to the last one, or to the furthest if the path turns back.
    """
    model, unit, groups = curves.model, length_scale(curves.model), len(curves.group_names)
    values = shapes.cohort.values if shapes.if_still is None else shapes.if_still
    distances, statistics, p, margins = np.full((4, groups, model.sizes["landmark"]), np.nan)
    shifts, spans = np.full((*margins.shape, model.sizes["axis"]), np.nan), np.zeros((groups, 2))
    for place, group in enumerate(curves.group_names):
        members = curves.groups == group
        if test := shapes.change(members):
            of_group = values if members.all() else values[members]
            statistics[place], p[place] = landmark_tests(test, of_group, model.sizes["axis"], flips)
            times = np.linspace(curves.times[members].min(), curves.times[members].max(), STEPS)
            course = curves.expected(times, group_columns(curves.effects, times, group))
            squares = np.square(course - course[0]).reshape(STEPS, model.sizes["landmark"], -1).sum(axis=2)
            distances[place] = np.sqrt(squares.max(axis=0)) * unit
            spans[place], change = _furthest_change(curves, group)
            shifts[place], margins[place] = _at_landmarks(curves, spans[place, 0], change)
    dims, (start, end) = ("group", "landmark"), curves.timeline.from_unit(spans.T)
    return xr.Dataset(
        {
            "any_change_distance": (dims, distances),
            "any_change_f": (dims, statistics),
            "any_change_p_fwe": (dims, p),
            "any_change_shift": (("group", *POINT), shifts * unit),
            "any_change_shift_margin": (dims, margins * unit),
            "any_change_shift_from": ("group", start),
            "any_change_shift_time": ("group", end),
        }
    )


def _furthest_change(curves: Curves, group: str) -> tuple[Array, Estimate]:
    """Two unit times, and the group's change between them."""
    times = bearing_times(curves, group)
    rows = curves.terms.rows(times, group_columns(curves.effects, times, group))
    step = telling_step(np.linalg.norm((rows - rows[0]) @ curves.coefficients, axis=1))
    fitted = FittedRows.of(curves.fit.flat, rows[[step]] - rows[0], curves.groups == group)
    return times[[0, step]], fitted.estimate(np.ones(1))


def _at_landmarks(curves: Curves, time: float, difference: Estimate) -> tuple[Array, Array]:
    """A difference of flat values as each landmark's shift at a unit time, and the 95% margin of that one's length."""
    (shift,), terms = (curves.chart.vectors_at(time, one) for one in (difference.value[None], difference.terms))
    errors = np.linalg.norm(np.vecdot(terms, shift), axis=0) / (np.linalg.norm(shift, axis=1) + 1e-300)
    return shift, difference.t_factor * errors
