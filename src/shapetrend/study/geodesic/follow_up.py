"""Could unequal follow-up explain a difference between geodesic trends?

A geodesic through part of a curve points elsewhere than one through all of it. Let c(t) be the study's common curve,
in flat coordinates, and lᵢ the least-squares line through c at the visits of subject i. If nothing but their visits'
times told two groups A and B apart, their mean trends would differ by about

    a = ‖mean_A(l) − mean_B(l)‖,  with the standard error  s = √(var_A(l) / n_A + var_B(l) / n_B).

Their real gap is g. All three are taken at the start, at the end, and of the change between those. The test warns if,
for one of them, a > EXPLAINS · g, and either it is significant or a > BEYOND_CHANCE · s.

    c  curve      l  schedule_line, lines_of      a  artefact      s  standard_error      g  gap

The curve counts as straight, so that a = 0, unless a lack-of-fit test rejects. The numbers are a judgement, which no
calibration study checks. tests/study/mixed/test_comparisons.py holds cohorts that must warn, and ones that must not.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array, Indices, flatten
from shapetrend.errors import GeometryError
from shapetrend.inference.mixed.flips import Flips, exact_floor
from shapetrend.inference.mixed.terms import bend_test, result_of
from shapetrend.mixed.flat import FlatFit
from shapetrend.mixed.model import fit_trajectories
from shapetrend.mixed.splines import natural_spline, rich_knots
from shapetrend.mixed.subjects import Subjects, lines
from shapetrend.study.attributes import manifold_of, timeline_of
from shapetrend.study.datasets import read_rows
from shapetrend.study.formula.coding import group_coding
from shapetrend.study.geodesic.subjects import observations_of
from shapetrend.study.pairs import LEVEL

EXPLAINS = 0.2
BEYOND_CHANCE = 2
_WITHOUT_A_CURVE = 0.02  # the a from which schedules count as unequal, if c is taken to be the parabola t²
_NEAR_THE_FLOOR = 2.5  # the two smallest p that all flips can give, with room for drawing only some
_MOST_NUMBERS, _FEWEST_SUBJECTS = 2**21, 40  # of the sample that c is fitted to
_SUBJECTS_A_GROUP = 5  # that the sample needs for each group that gets a curve of its own


def with_schedule_lines(data: xr.Dataset, trends: xr.Dataset) -> xr.Dataset:
    """The trends with `schedule_line` (subject, end, component), unless all subjects were seen at the same times."""
    names, rows, timeline = trends["observed"].values, trends["row"].values, timeline_of(trends)
    subjects = Subjects(names)
    elapsed = timeline.elapsed(names, data["time"].values[rows])
    times = replace(timeline, window=(elapsed.min(), elapsed.max())).to_unit(elapsed)
    alike = np.ptp(subjects.visits) == 0 and np.ptp(times.reshape(len(subjects), -1), axis=0).max() < 1e-9
    if alike or len(subjects) < 4:
        return trends
    numbers = len(rows) * trends["endpoints"][0, 0].size
    step = min(1 + numbers // _MOST_NUMBERS, math.ceil(len(subjects) / _FEWEST_SUBJECTS))
    sample = subjects.of_visit % step == 0
    groups = pd.Series(trends["group"].values[subjects.of_visit[sample]])
    try:
        fit = _common_fit(data, rows[sample], Subjects(names[sample]), groups, times[sample])
    except GeometryError:  # the warning then goes by the schedules alone
        return trends
    knots = fit.terms.knots
    curve = natural_spline(knots, times) @ np.linalg.qr(fit.coefficients[: len(knots)].T)[1].T
    if not _bends(fit):
        curve = lines(times) @ np.linalg.lstsq(lines(times), curve)[0]
    ends = _lines_through(subjects, trends["unit_time"].values, curve)
    return trends.assign(schedule_line=(("subject", "end", "component"), ends))


def follow_up_warning(trends: xr.Dataset, a: str, b: str, significant: bool) -> str:
    """The warning for a pair of groups, or nothing. It needs a `significant` test, or schedules that clearly differ."""
    groups = [trends["group"].values == group for group in (a, b)]
    if "schedule_line" in trends:
        lines_of = _aspects(trends["schedule_line"].values)
        ends = trends["endpoints"].values
        means = manifold_of(trends).align(ends[0, 0], np.array([ends[members].mean(axis=0) for members in groups]))
        gap = np.linalg.norm(np.subtract(*_aspects(flatten(means, 2))), axis=-1)
        least = EXPLAINS * gap
    else:  # all were seen alike, or the trends were stored without it
        times = [subject["unit_time"].values for subject in observations_of(trends, trends["subject"].values)]
        subjects = Subjects(np.repeat(np.arange(len(times)), list(map(len, times))))
        lines_of = _aspects(_lines_through(subjects, np.concatenate(times), np.concatenate(times)[:, None] ** 2))
        least, significant = _WITHOUT_A_CURVE, False
    first, second = (lines_of[members] for members in groups)
    artefact = np.linalg.norm(first.mean(axis=0) - second.mean(axis=0), axis=-1)
    standard_error = np.sqrt(sum(group.var(axis=0, ddof=1).sum(axis=-1) / len(group) for group in (first, second)))
    if np.any((artefact > least + 1e-9) & (significant | (artefact > BEYOND_CHANCE * standard_error))):
        return warning_for(a, b)
    return ""


def warning_for(a: str, b: str) -> str:
    return (
        f"'{a}' and '{b}' were followed over different times, and one geodesic does not describe all of those. "
        "That alone can make their geodesic trends differ, so do not trust this p. Use the model 'trajectories', "
        "which follows curves and compares only the time that groups share."
    )


def _common_fit(data: xr.Dataset, rows: Indices, subjects: Subjects, groups: pd.Series, times: Array) -> FlatFit:
    """Groups get effects: if they differ and were seen at different times, they would bend a curve that they share."""
    columns = group_coding(groups, times, subjects.keys).columns({"group": groups})
    columns = columns[:, : len(subjects) // _SUBJECTS_A_GROUP]
    fit = fit_trajectories(manifold_of(data), read_rows(data, rows), times, subjects, columns, rich_knots(times))
    return fit.flat.compressed()


def _bends(fit: FlatFit) -> bool:
    """Whether the lack-of-fit test rejects or, with too few subjects for that, comes near its least p."""
    if (test := bend_test(fit)) is None:
        return False
    p = result_of(test, fit.cohort.values, Flips(199, 0, "follow-up")).p
    return p <= max(LEVEL, _NEAR_THE_FLOOR * exact_floor(len(fit.cohort.subjects)))


def _lines_through(subjects: Subjects, times: Array, values: Array) -> Array:
    """Each subject's least-squares line through values (visit, D), at the times 0 and 1: (subject, 2, D)."""
    design = np.stack([1 - times, times], axis=1)
    return np.linalg.solve(subjects.sums(design, design), subjects.sums(design, values))


def _aspects(ends: Array) -> Array:
    """(..., 2, D) -> the start, the end and the change: (..., 3, D)."""
    return np.concatenate([ends, np.diff(ends, axis=-2)], axis=-2)
