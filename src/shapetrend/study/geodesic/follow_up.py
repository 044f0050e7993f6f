"""Could unequal follow-up explain a difference between geodesic trends?

A geodesic through part of a curve points elsewhere than one through all of it. So each subject gets the line that the
study's common curve alone would give at its visits, and two groups' averages of those are set beside their real gap.
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from shapetrend.arrays import Array, flatten
from shapetrend.errors import GeometryError
from shapetrend.inference.mixed.flips import Flips, exact_floor
from shapetrend.inference.mixed.terms import bend_test, result_of
from shapetrend.mixed.flat import FlatFit
from shapetrend.mixed.model import fit_trajectories
from shapetrend.mixed.splines import natural_spline, rich_knots
from shapetrend.mixed.subjects import Subjects, lines
from shapetrend.study.attributes import manifold_of, timeline_of
from shapetrend.study.geodesic.series import read_rows
from shapetrend.study.geodesic.subjects import observations_of
from shapetrend.study.mixed.effects import Effects

EXPLAINS = 0.2  # of the gap between two groups, in their start, their end or their change
BEYOND_CHANCE = 2  # standard errors
_NEAR_THE_FLOOR = 2.5  # the two smallest p that all flips can give, with room for drawing only some
_MOST_NUMBERS, _FEWEST_SUBJECTS = 2**21, 40


def with_schedule_lines(data: xr.Dataset, trends: xr.Dataset) -> xr.Dataset:
    """The trends with `schedule_line` (subject, end, component), unless all subjects were seen at the same times."""
    names, rows, timeline = trends["observed"].values, trends["row"].values, timeline_of(trends)
    subjects, elapsed = Subjects(names), timeline.elapsed(names, data["time"].values[rows])
    times = replace(timeline, window=(elapsed.min(), elapsed.max())).to_unit(elapsed)
    alike = np.ptp(subjects.visits) == 0 and np.ptp(times.reshape(len(subjects), -1), axis=0).max() < 1e-9
    if alike or len(subjects) < 4:
        return trends
    step = min(1 + len(rows) * trends["endpoints"][0, 0].size // _MOST_NUMBERS, -(-len(subjects) // _FEWEST_SUBJECTS))
    sample = subjects.of_visit % step == 0
    knots, some = rich_knots(times[sample]), Subjects(names[sample])
    # Groups that differ, and were seen at different times, would bend their common curve without a bend of their own.
    groups = trends["group"].values[subjects.of_visit[sample]]
    columns = Effects.of_groups(some, groups, times[sample]).columns[:, : len(some) // 5]
    try:
        points = read_rows(data, rows[sample])
        flat = fit_trajectories(manifold_of(data), points, times[sample], some, columns, knots).flat.compressed()
    except GeometryError:  # the guard then goes by the schedules alone
        return trends
    curve = natural_spline(knots, times) @ np.linalg.qr(flat.coefficients[: len(knots)].T)[1].T
    if not _bends(flat):
        curve = lines(times) @ np.linalg.lstsq(lines(times), curve)[0]
    ends = _own_lines(subjects, trends["unit_time"].values, curve)
    return trends.assign(schedule_line=(("subject", "end", "component"), ends))


def follow_up_warning(trends: xr.Dataset, a: str, b: str, significant: bool) -> str:
    """The warning for a pair of groups, or nothing. It needs a `significant` test, or schedules that clearly differ."""
    first, second = (trends["group"].values == group for group in (a, b))
    if "schedule_line" in trends:
        expected = _aspects(trends["schedule_line"].values)
    else:  # all were seen alike, or the trends were stored without it: suppose a parabola
        own = [one["unit_time"].values for one in observations_of(trends, trends["subject"].values)]
        times, subjects = np.concatenate(own), Subjects(np.repeat(np.arange(len(own)), list(map(len, own))))
        expected, significant = _aspects(_own_lines(subjects, times, times[:, None] ** 2)), False
    artefact = np.linalg.norm(expected[first].mean(axis=0) - expected[second].mean(axis=0), axis=-1)
    chance = np.sqrt(sum(expected[own].var(axis=0, ddof=1).sum(axis=-1) / own.sum() for own in (first, second)))
    manifold, ends = manifold_of(trends), trends["endpoints"].values
    means = manifold.align(ends[0, 0], np.array([ends[own].mean(axis=0) for own in (first, second)]))
    gap = np.linalg.norm(np.subtract(*_aspects(flatten(means, 2))), axis=-1)
    large = artefact > (EXPLAINS * gap if "schedule_line" in trends else 0.02) + 1e-9
    if not np.any(large & (significant | (artefact > BEYOND_CHANCE * chance))):
        return ""
    return warning_for(a, b)


def warning_for(a: str, b: str) -> str:
    return (
        f"'{a}' and '{b}' were followed over different times, and one geodesic does not describe all of those. "
        "That alone can make their geodesic trends differ, so do not trust this p. Use the model 'trajectories', "
        "which follows curves and compares only the time that groups share."
    )


def _bends(fit: FlatFit) -> bool:
    """Whether the lack-of-fit test rejects or, with too few subjects for that, comes near its least p."""
    if (test := bend_test(fit)) is None:
        return False
    p = result_of(test, fit.cohort.values, Flips(199, 0, "follow-up")).p
    return p <= max(0.05, _NEAR_THE_FLOOR * exact_floor(len(fit.cohort.subjects)))


def _own_lines(subjects: Subjects, times: Array, values: Array) -> Array:
    """Each subject's least-squares line through values (visit, D), at the times 0 and 1: (subject, 2, D)."""
    design = np.stack([1 - times, times], axis=1)
    return np.linalg.solve(subjects.sums(design, design), subjects.sums(design, values))


def _aspects(ends: Array) -> Array:
    """(..., 2, D) -> the start, the end and the change: (..., 3, D)."""
    return np.concatenate([ends, np.diff(ends, axis=-2)], axis=-2)
