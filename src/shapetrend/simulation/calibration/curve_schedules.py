"""The trajectories where visits stray from their planned days, and where each group has days of its own."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from shapetrend.arrays import Array, Flags, scale
from shapetrend.inference.mixed.pair_effects import PairEffects
from shapetrend.inference.mixed.pairs import STEPS
from shapetrend.inference.permutation import generator
from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.simulation.calibration.cohorts import KENDALL, rates
from shapetrend.simulation.calibration.curve_trials import compare, curve_tests, fit, rats
from shapetrend.simulation.curved_cohorts import Growth, VisitGrid

PLANS = {
    "3 even": (42, 182, 364),
    "5 even": (0, 90, 180, 270, 360),
    "8 uneven": (7, 14, 21, 30, 40, 60, 90, 150),
}
STRAYS: dict[str, Callable[[Array, float], Array]] = {
    "exact": lambda lots, gap: 0 * lots,
    "one visit a day late": lambda lots, gap: 1.0 * (lots == lots.max()),
    "all by up to a day": lambda lots, gap: np.round(1.5 * lots),
    "all by up to 3% of the gap": lambda lots, gap: 0.03 * gap * lots,
    "all by up to 10% of the gap": lambda lots, gap: 0.1 * gap * lots,
}
SECOND = np.arange(24) >= 12
Draw = Callable[[np.random.Generator], tuple[VisitGrid, Flags]]


def visit_windows(settings: CalibrationSettings, seed: int) -> pd.DataFrame:
    """The same synthetic subjects, with no difference between their groups, on exact days and off them."""
    rows = []
    cohorts = range(max(settings.curves.cohorts // 10, 1))
    for plan, course, cohort, stray in itertools.product(PLANS, ("straight", "curved"), cohorts, STRAYS):
        rng, days = generator(seed, "windows", plan, course, cohort), np.array(PLANS[plan], float)
        growth, lots = Growth(settings.curves.landmarks, rng, course == "straight"), rng.uniform(-1, 1, (24, len(days)))
        ages = (days + STRAYS[stray](lots, np.diff(days).min()) - days[0]) / np.ptp(days)
        model, grid = fit(growth.draw(ages, np.ones(24), rng), SECOND), np.linspace(0, 1, 41)
        curves = [model.shapes((grid - ages.min()) / np.ptp(ages), np.full((41, 1), group)) for group in (0.0, 1.0)]
        error = np.sqrt(np.mean(KENDALL.distance(np.array(curves), KENDALL.project(growth.expected(grid))) ** 2))
        comparison = compare(model, np.repeat(SECOND, len(days)))
        assert comparison
        difference = PairEffects(comparison, np.empty((STEPS, 0))).difference("joint")
        rows.append((plan, course, stray, cohort, error, difference.effect_size))
    table = pd.DataFrame(rows, columns=["plan", "course", "stray", "cohort", "error", "effect_size"])
    table["ratio"] = table["error"] / table.groupby(["plan", "course", "cohort"])["error"].transform("first")
    summary = table.groupby(["plan", "course", "stray"], sort=False).agg(
        cohorts=("error", "size"),
        error=("error", "mean"),
        mean_ratio=("ratio", "mean"),
        largest_ratio=("ratio", "max"),
        effect_size=("effect_size", "mean"),
        largest_effect_size=("effect_size", "max"),
    )
    return summary.reset_index()


def own_days(settings: CalibrationSettings, seed: int) -> pd.DataFrame:
    """The level where groups are seen in turn, and the power beside that on equal days."""
    real, landmarks = rats(), settings.curves.landmarks
    cells: dict[tuple[str, str, str, str], Draw] = {
        ("rats", "days", "alternate", "none"): _alternate(real, share_ends=False),
        ("rats", "log days", "alternate", "none"): _alternate(replace(real, times=np.log(real.times)), False),
        ("rats", "days", "alternate, with both ends", "none"): _alternate(real, share_ends=True),
    }
    for course, visits in [("slight bend", 3), ("curved", 3), ("curved", 4), ("curved", 6)]:
        cells["synthetic", course, f"{visits} own days", "none"] = _in_turn(landmarks, course, visits, "own", "none")
    planted = [
        ("straight", 3, "change"),
        ("straight", 4, "change"),
        ("straight", 4, "level"),
        ("straight", 6, "change"),
    ]
    for (course, visits, difference), days in itertools.product([*planted, ("curved", 4, "change")], ("equal", "own")):
        draw = _in_turn(landmarks, course, visits, days, difference)
        cells["synthetic", course, f"{visits} {days} days", difference] = draw

    def outcomes() -> Iterator[dict[str, Any]]:
        for cell, draw in cells.items():
            labels = dict(zip(("source", "course", "schedule", "difference"), cell, strict=True))
            is_null = labels["difference"] == "none"
            for cohort in range(settings.curves.cohorts if is_null else settings.curves.power_cohorts):
                visits, second = draw(generator(seed, *cell, cohort))
                yield from (
                    labels | one for one in curve_tests(visits, second, settings, seed, str((cell, cohort)), is_null)
                )

    return rates(outcomes())


def _alternate(real: VisitGrid, share_ends: bool) -> Draw:
    def draw(rng: np.random.Generator) -> tuple[VisitGrid, Flags]:
        second = rng.permutation(len(real.seen)) < len(real.seen) / 2
        seen = (np.arange(real.seen.shape[1]) % 2 == 1) == second[:, None]
        seen[:, [0, -1]] |= share_ends
        return replace(real, seen=seen), second

    return draw


def _in_turn(landmarks: int, course: str, count: int, days: str, difference: str) -> Draw:
    """On their own days, the second group's visits lie midway after the first's. On equal days, both lie between."""

    def draw(rng: np.random.Generator) -> tuple[VisitGrid, Flags]:
        offsets = 0.5 * SECOND if days == "own" else np.full(len(SECOND), 0.25)
        times = (np.arange(count) + offsets[:, None]) / (count - 0.5)
        visits = Growth(landmarks, rng, course != "curved").draw(times, np.ones(len(SECOND)), rng)
        amounts = SECOND[:, None] * {"none": 0 * times, "level": 0.008 + 0 * times, "change": 0.008 * times}[difference]
        if course == "slight bend":  # of a size that the fit finds only now and then
            amounts = amounts - 0.012 * (np.expm1(-3 * times) + times)
        shift = np.zeros((landmarks, 3))
        shift[rng.integers(landmarks), 0] = 1
        return visits.moved(scale(amounts, shift)), SECOND

    return draw
