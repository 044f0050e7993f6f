"""How often each model rejects on curved growth: where only follow-up differs, and where the groups do."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from shapetrend.arrays import Array, Flags, scale
from shapetrend.inference.permutation import generator
from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.simulation import curved_cohorts as curved
from shapetrend.simulation.calibration.cohorts import rates
from shapetrend.simulation.calibration.curve_trials import both_tests, grapevines, rats, unit_times
from shapetrend.simulation.curved_cohorts import Growth, Schedule, VisitGrid, planned_ages

Draw = Callable[[Flags, np.random.Generator], VisitGrid]
DROP_OUTS = (curved.complete, curved.misses_last, curved.half_drop_out, curved.all_drop_out)
COURSES: dict[str, Callable[[Array], Array]] = {
    "level": np.ones_like,
    "change": lambda times: 2 * times,
    "rise and fall": lambda times: 12 * times * (1 - times) - 2,  # no straight line has any of it
}


def rat_splits(settings: CalibrationSettings, seed: int) -> pd.DataFrame:
    """The real rats, split at random, with their ages in days."""
    real, cells = rats(), itertools.product([(9, 9), (13, 5)], [*DROP_OUTS, curved.leave_by_shape])
    return _levels("rats", [(sizes, 1, schedule, lambda *_: real) for sizes, schedule in cells], settings, seed)


def grapevine_splits(settings: CalibrationSettings, seed: int) -> pd.DataFrame:
    """The real grapevines of one species, split at random."""
    real = grapevines()
    sizes = (len(real.seen) - len(real.seen) // 2, len(real.seen) // 2)
    cells = [(sizes, 1, schedule, lambda *_: real) for schedule in (*DROP_OUTS, curved.ends_early, curved.first_eight)]
    return _levels("grapevines", cells, settings, seed)


def curve_level(settings: CalibrationSettings, seed: int) -> pd.DataFrame:
    """Synthetic curved cohorts in 3D. The second group is the smaller, and may vary four times as much."""

    def drawn(variance: float) -> Draw:
        def draw(second: Flags, rng: np.random.Generator) -> VisitGrid:
            growth = Growth(settings.curves.landmarks, rng)
            return growth.draw(planned_ages(len(second), rng), np.where(second, variance, 1), rng)

        return draw

    schedules = (curved.all_drop_out, curved.staggered_entry, curved.one_to_three)
    cells = [*itertools.product([(20, 14), (13, 5)], [1, 4], schedules), ((20, 14), 1, curved.leave_by_shape)]
    return _levels("synthetic", [(*cell, drawn(cell[1])) for cell in cells], settings, seed)


def curve_power(settings: CalibrationSettings, seed: int) -> pd.DataFrame:
    """Complete visits with a planted difference: in straight synthetic cohorts, and in the real rats in log time."""
    real = rats()
    real = replace(real, times=np.log(real.times))

    def outcomes() -> Iterator[dict[str, Any]]:
        cells = [("rats", "one landmark"), ("straight", "one landmark"), ("straight", "main mode")]
        for (source, place), course, cohort in itertools.product(cells, COURSES, range(settings.curves.power_cohorts)):
            rng = generator(seed, "curve power", source, place, course, cohort)
            second = rng.permutation(count := 18 if source == "rats" else 30) < count / 2
            growth = Growth(settings.curves.landmarks, rng, straight=True)
            times = np.tile(np.linspace(0, 1, curved.VISITS), (count, 1))
            visits = real if source == "rats" else growth.draw(times, np.ones(count), rng)
            shift = np.zeros(visits.points.shape[-2:])
            shift[rng.integers(len(shift)), 0] = 1
            size = _EFFECTS[source, place][list(COURSES).index(course)]
            amounts = size * second[:, None] * COURSES[course](unit_times(visits))
            moved = visits.moved(scale(amounts, growth.modes[0] if place == "main mode" else shift))
            labels = {"source": source, "place": place, "course": course, "effect": size}
            yield from (labels | one for one in both_tests(moved, second, settings, seed, str((labels, cohort))))

    return rates(outcomes())


# Shape distances for each of the courses, near where either test finds half of the differences.
_EFFECTS = {
    ("rats", "one landmark"): (0.01, 0.01, 0.007),
    ("straight", "one landmark"): (0.005, 0.004, 0.002),
    ("straight", "main mode"): (0.02, 0.012, 0.002),
}


def _levels(
    source: str, cells: Sequence[tuple[tuple[int, int], int, Schedule, Draw]], settings: CalibrationSettings, seed: int
) -> pd.DataFrame:
    def outcomes() -> Iterator[dict[str, Any]]:
        for (sizes, variance, schedule, draw), cohort in itertools.product(cells, range(settings.curves.cohorts)):
            labels = {
                "source": source,
                "sizes": "{} + {}".format(*sizes),
                "variance": variance,
                "schedule": schedule.__name__,
            }
            rng = generator(seed, *labels.values(), cohort)
            second = rng.permutation(sum(sizes)) < sizes[1]
            visits = draw(second, rng)
            visits = replace(visits, seen=schedule(visits, second, rng))
            yield from (labels | one for one in both_tests(visits, second, settings, seed, str((labels, cohort)), True))

    return rates(outcomes())
