"""The times at which a user asks either model for shapes: where they lie, and whether they lie too far out."""

from collections.abc import Sequence

import numpy as np

from shapetrend.arrays import Array, Flags
from shapetrend.errors import InputError
from shapetrend.study.datasets import string_array
from shapetrend.study.timeline import Timeline, parse_time
from shapetrend.words import quoted_list

_FURTHEST_SHAPE = np.pi / 2  # no shape lies further from another
_FREE_WINDOWS = 3  # so many lengths of the study are never refused
_MOST_WINDOWS = 100  # past so many lengths of the study, a time is a slip even if nothing changes


def asked_times(timeline: Timeline, at: Sequence[object], first_visit: float | None = None) -> Array:
    """The unit times of `at`, which is written like the data's times. Without a first visit, it counts from one."""
    if not len(at):
        raise InputError("'at' is empty. Give the times of the shapes.")
    dates = timeline.dates and (first_visit is not None or not timeline.from_first_visit)
    return on_the_clock(timeline, np.array([parse_time(value, "at", dates) for value in at]), first_visit or 0)


def on_the_clock(timeline: Timeline, times: Array, first_visit: float) -> Array:
    """A subject's times as unit times."""
    elapsed = times - first_visit if timeline.from_first_visit else times
    if timeline.one_time and np.any(elapsed != timeline.visits[0]):
        raise InputError(f"The study has one time only, {timeline.label(timeline.visits[0])}. It shows no other.")
    if timeline.scale == "log" and elapsed.min() <= 0:
        raise InputError(f"The study's scale is log, so time {elapsed.min():g} has no place. Raise it.")
    first, last = timeline.visits[0], timeline.visits[-1]
    if timeline.scale == "visit" and (elapsed.min() < first - 1e-9 or elapsed.max() > last + 1e-9):
        raise InputError(
            f"A time lies outside the visits, where 'time.scale: visit' has no rank. Use {_span(timeline)}."
        )
    return timeline.to_unit(elapsed)


def beyond_the_window(times: Array) -> Array:
    """How far unit times lie before 0 or after 1."""
    return np.abs(times - np.clip(times, 0, 1))


def require_within_reach(timeline: Timeline, times: Array, distances: Array) -> None:
    """Refuse the unit times at which the mean is no shape any more. It has gone the `distances` beyond the window."""
    windows = beyond_the_window(times)
    far = ((distances > _FURTHEST_SHAPE) & (windows > _FREE_WINDOWS)) | (windows > _MOST_WINDOWS)
    if far.any():
        raise InputError(
            f"A time lies {windows[far].max():.3g} windows outside the study's {_span(timeline)}, "
            "too far to follow the mean. Check the unit of the times."
        )


def outside(times: Array, observed: Array) -> Flags:
    return (times < observed.min() - 1e-9) | (times > observed.max() + 1e-9)


def outside_warnings(at: Sequence[object], flags: Flags) -> list[str]:
    if not flags.any():
        return []
    shown = quoted_list(string_array(at)[flags])
    return [f"The times {shown} lie outside those observed, where the curve is merely continued."]


def _span(timeline: Timeline) -> str:
    return " to ".join(map(timeline.label, timeline.from_unit(np.array([0.0, 1.0]))))
