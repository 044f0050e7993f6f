"""The trajectories where landmarks were swapped."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from shapetrend.inference.permutation import generator
from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.simulation.calibration.cohorts import KENDALL, rates
from shapetrend.simulation.calibration.curve_trials import curve_tests, fit, rats
from shapetrend.simulation.curved_cohorts import Growth, VisitGrid, planned_ages

SWAPPED = 3  # visits, all in the second group


def outlier_shift(settings: CalibrationSettings, seed: int) -> pd.DataFrame:
    """How far the curves of two random halves of the real rats move when one visit has two landmarks swapped."""
    real, grid, rows = rats(), np.linspace(0, 1, 41), []
    for clock, robust, cohort in itertools.product(
        ("days", "log days"), (True, False), range(settings.curves.cohorts // 2 + 1)
    ):
        rng = generator(seed, "outlier shift", cohort)
        clean = real if clock == "days" else replace(real, times=np.log(real.times))
        second = rng.permutation(18) < 9
        models = [fit(visits, second, robust) for visits in (clean, _swapped(clean, np.arange(18), 1, rng))]
        curves = [[model.shapes(grid, np.full((41, 1), group)) for group in (0.0, 1.0)] for model in models]
        rows.append((clock, robust, KENDALL.distance(*np.array(curves)).max()))
    shifts = pd.DataFrame(rows, columns=["clock", "robust", "shift"]).groupby(["clock", "robust"], sort=False)["shift"]
    return shifts.agg(cohorts="size", median="median", largest="max").reset_index().assign(source="rats")


def outlier_level(settings: CalibrationSettings, seed: int) -> pd.DataFrame:
    """The level when some visits of the smaller group have two landmarks swapped."""
    real = rats()

    def outcomes() -> Iterator[dict[str, Any]]:
        for source, sizes in [("rats", (9, 9)), ("rats", (13, 5)), ("synthetic", (20, 14))]:
            labels = {"source": source, "sizes": "{} + {}".format(*sizes)}
            for cohort in range(settings.curves.cohorts):
                rng = generator(seed, "outlier level", *labels.values(), cohort)
                second, visits = rng.permutation(sum(sizes)) < sizes[1], real
                if source == "synthetic":
                    growth = Growth(settings.curves.landmarks, rng)
                    visits = growth.draw(planned_ages(len(second), rng), np.where(second, 4, 1), rng)
                visits = _swapped(visits, np.flatnonzero(second), SWAPPED, rng)
                yield from (
                    labels | one for one in curve_tests(visits, second, settings, seed, str((labels, cohort)), True)
                )

    return rates(outcomes())


def _swapped(visits: VisitGrid, subjects: np.ndarray, count: int, rng: np.random.Generator) -> VisitGrid:
    points = visits.points.copy()
    for subject in rng.choice(subjects, count):
        visit, pair = points[subject, rng.integers(points.shape[1])], rng.choice(points.shape[2], 2, replace=False)
        visit[pair] = visit[pair[::-1]]
    return replace(visits, points=points)
