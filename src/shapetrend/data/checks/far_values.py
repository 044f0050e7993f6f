"""Times and covariates that lie far from all others: codes for a missing value, and slips of typing."""

import numpy as np
import pandas as pd

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.data.checks.schedule import Schedule
from shapetrend.data.tables.time_column import YEARS, time_text
from shapetrend.words import quoted_list

_NINES = [10**digits - 1 for digits in range(2, 10)]
_CODES = [-1, -9, *_NINES, *(-code for code in _NINES), 999.9, -99.9, -999.9]
_FAR = 3  # times the range of the other values; a known code needs to lie only one range away
_FEW_SUBJECTS = 0.1  # a value that more of them have belongs to the design, like a late follow-up or a high dose
_FEW_VISITS = 0.25  # the same for a study of so few subjects that one is more than a tenth
_FEWEST_OTHERS = 6  # values; fewer say little of their range


def name_far_values(schedule: Schedule) -> list[str]:
    """A warning for the time, and for each column of numbers, that has such values."""
    subjects = pd.factorize(schedule.visits["subject"])[0]
    times = schedule.visits["time"].to_numpy(float)
    far = _beyond_a_gap(times, subjects)
    if schedule.time_kind == "number":
        far |= _codes(times, subjects, np.isin(times, [*_CODES, *YEARS]), planned=True)
    warnings = []
    if far.any():
        first, last = (time_text(time, schedule.time_kind) for time in _range(times[~far]))
        warnings.append(
            f"A time lies far from all others, which run from {first} to {last}: {schedule.rows(far)}. "
            "If it is a code or a slip, correct it or list it in 'data.exclude.visits'."
        )
    for name, cells in schedule.covariates.items():
        codes, levels = pd.factorize(cells)
        numbers = pd.to_numeric(levels, errors="coerce").to_numpy(float)
        if np.any(~np.isfinite(numbers) & (levels != "")):
            continue
        values = numbers[codes]
        far = _beyond_a_gap(values, subjects, skewed=True) | _codes(values, subjects, np.isin(values, _CODES))
        if len(np.unique(subjects[values == 9])) <= max(1, _FEW_SUBJECTS * subjects.max()):  # else a dose, or a count
            far |= _codes(values, subjects, values == 9)
        if far.any():
            low, high = _range(values[~far])
            warnings.append(
                f"Column '{name}' is {quoted_list(cells[far].unique())}, far from its other values of {low:.12g} to "
                f"{high:.12g}, in {schedule.rows(far)}. If that is a code or a slip, correct it or empty the cell."
            )
    return warnings


def _range(values: Array) -> tuple[float, float]:
    return float(np.nanmin(values)), float(np.nanmax(values))


def _codes(values: Array, subjects: Indices, suspects: Flags, planned: bool = False) -> Flags:
    """The suspects that lie far out. A time that most subjects have was `planned`, whatever it looks like."""
    others = values[~suspects & np.isfinite(values)]
    if len(np.unique(others)) < 2:
        return np.zeros_like(suspects)
    low, high = _range(others)
    far = suspects & ((values > high + (high - low)) | (values < low - (high - low)))
    far |= suspects & (values <= -_NINES[0]) & (low >= 0)  # however wide the range of a quantity that is never negative
    if planned and len(np.unique(subjects[far])) > (subjects.max() + 1) / 2:
        return np.zeros_like(suspects)
    return far


def _beyond_a_gap(values: Array, subjects: Indices, skewed: bool = False) -> Flags:
    """The few values at either end that a wide gap parts from the rest.

    Values that may be `skewed` must also lie beyond a gap in their logarithms, and be more than a few doses.
    """
    far = np.zeros(len(values), bool)
    known = np.isfinite(values)
    if known.sum() <= _FEWEST_OTHERS:
        return far
    few_subjects = max(1, _FEW_SUBJECTS * len(np.unique(subjects[known])))
    for signed in (values, -values):
        distinct = np.unique(signed[known])
        start = np.quantile(signed[known], _FEW_SUBJECTS, method="lower")  # the other end may have its own slips
        ranges = distinct[:-1] - start
        for cut in np.flatnonzero((ranges > 0) & (np.diff(distinct) > _FAR * ranges)).tolist():
            beyond = signed > distinct[cut]
            if skewed and (cut + 1 < _FEWEST_OTHERS or _is_a_long_tail(distinct, cut)):
                continue
            if len(np.unique(subjects[beyond])) <= few_subjects and beyond.sum() <= _FEW_VISITS * known.sum():
                far |= beyond
    return far


def _is_a_long_tail(distinct: Array, cut: int) -> bool:
    """Whether the step from the value at `cut` is no larger a factor than the positive values up to it span."""
    last = distinct[cut]
    return bool(last > 0 and distinct[cut + 1] / last <= last / distinct[distinct > 0][0])
