"""Calibrate the tests of amount and direction, and the intervals of all effects."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from shapetrend import api
from shapetrend.arrays import Array, Flags, flatten, scale
from shapetrend.inference.mixed.pair_effects import PairEffects
from shapetrend.inference.mixed.pairs import STEPS
from shapetrend.inference.permutation import generator
from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.simulation import curved_cohorts as curved
from shapetrend.simulation.calibration import curve_trials
from shapetrend.simulation.curved_cohorts import KENDALL, Growth, VisitGrid
from shapetrend.study.mixed.pair_effects import OF_THE_PATHS, path_effects

Outcomes = Iterator[dict[str, Any]]
FASTER, TURN = 1.15, np.radians(12)
_SPLITS = (
    (9, curved.complete),
    (9, curved.half_drop_out),
    (9, curved.all_drop_out),
    (5, curved.complete),
    (5, curved.all_drop_out),
    (9, curved.in_turn),
)
_DESIGNS = {  # the groups' sizes, the second's variance, its schedule, whether growth is straight, and the difference
    "straight": ((15, 15), 1, curved.complete, True, 1),
    "curved": ((20, 14), 1, curved.complete, False, 1),
    "drop-out, unequal variances": ((20, 14), 4, curved.all_drop_out, False, 1),
    "small group": ((13, 5), 1, curved.half_drop_out, False, 1),
    "slight difference": ((20, 14), 1, curved.half_drop_out, False, 0.25),
    "no difference": ((20, 14), 1, curved.half_drop_out, False, 0),
}


def path_tests(settings: CalibrationSettings, seed: int) -> Outcomes:
    """The real rats, split at random. The second group's growth stays, or is made only faster, or is only turned."""
    real = curve_trials.rats()
    for planted in "nothing", "rate", "direction":
        cohorts = settings.curves.cohorts if planted == "nothing" else settings.curves.power_cohorts
        for (size, schedule), cohort in ((split, cohort) for split in _SPLITS for cohort in range(cohorts)):
            rng = generator(seed, "path tests", planted, size, schedule.__name__, cohort)
            second = rng.permutation(len(real.seen)) < size
            visits = _with_growth(real, second, planted, rng)
            visits = VisitGrid(visits.points, visits.times, schedule(visits, second, rng))
            comparison = curve_trials.compare(curve_trials.fit(visits, second), second[np.nonzero(visits.seen)[0]])
            assert comparison is not None
            found = dict(zip(OF_THE_PATHS, path_effects(PairEffects(comparison, np.empty((STEPS, 0)))), strict=True))
            cell = {"source": "rats", "planted": planted, "second": size, "schedule": schedule.__name__}
            for test in "amount", "direction":
                yield cell | {"test": test, "hit": bool(found[f"{test}_p"] <= settings.alpha)}


def _with_growth(real: VisitGrid, second: Flags, planted: str, rng: np.random.Generator) -> VisitGrid:
    if planted == "nothing":
        return real
    mean = KENDALL.mean(real.points[real.seen])
    logs = flatten(KENDALL.log(mean, real.points), 2)
    change = logs.mean(axis=0) - logs.mean(axis=0)[0]
    if planted == "rate":
        shifts = (FASTER - 1) * change
    else:  # a rotation of the main direction towards one in which the rats do not grow keeps all lengths
        axes = np.linalg.svd(change, full_matrices=False)[2][:-1]
        aside = KENDALL.log(mean, KENDALL.project(rng.normal(size=mean.shape))).ravel()
        aside -= aside @ axes.T @ axes
        shifts = np.outer(change @ axes[0], (np.cos(TURN) - 1) * axes[0] + np.sin(TURN) * aside / np.linalg.norm(aside))
    moved = (logs + second[:, None, None] * shifts).reshape(real.points.shape)
    return VisitGrid(KENDALL.exp(mean, moved), real.times, real.seen)


@dataclass(frozen=True)
class TwoPopulations:
    """The second starts elsewhere, grows faster and heads elsewhere, all by `amount`, and is larger."""

    growth: Growth
    amount: float
    offset: Array
    drift: Array

    def shifts(self, times: Array) -> Array:
        grown = self.growth.expected(times) - self.growth.base
        return self.amount * (0.02 * self.offset + 0.15 * grown + scale(0.04 * times, self.drift))

    def shapes(self, second: bool, times: Array) -> Array:
        return KENDALL.project(self.growth.expected(times) + second * self.shifts(times))

    def log_sizes(self, second: Flags | bool, times: Array) -> Array:
        return 0.5 * times + second * self.amount * (0.1 + 0.1 * times)

    def draw(self, second: Flags, times: Array, variance: float, rng: np.random.Generator) -> Array:
        """Pre-shapes (subject, visit, k, 3)."""
        shifts = scale(second[:, None] * np.ones_like(times), self.shifts(times))
        return self.growth.draw(times, np.where(second, variance, 1.0), rng, shifts=shifts).points


def effects(settings: CalibrationSettings, seed: int) -> Outcomes:
    """Whether each 95% interval holds its true value, in synthetic cohorts."""
    for design, (sizes, variance, schedule, straight, amount) in _DESIGNS.items():
        for cohort in range(settings.curves.cohorts):
            rng = generator(seed, "effects", design, cohort)
            growth = Growth(settings.curves.landmarks, rng, straight)
            truth = TwoPopulations(growth, amount, *KENDALL.project(rng.normal(size=(2, *growth.base.shape))))
            second = np.repeat([False, True], sizes)
            times = curved.planned_ages(len(second), rng)
            points = truth.draw(second, times, variance, rng)
            seen = schedule(VisitGrid(points, times, np.ones(times.shape, bool)), second, rng)
            logs = truth.log_sizes(second[:, None], times) + rng.normal(0, 0.08, (len(second), 1))
            points = scale(np.exp(logs + rng.normal(0, 0.03, times.shape)), points)
            subjects = np.nonzero(seen)[0]
            data = api.from_arrays(points[seen], subjects, times[seen], np.where(second, "b", "a")[subjects])
            model = api.trajectories(data, robust=False)
            tests = api.compare(model, permutations=1).isel(pair=0)
            shared = seen & (times >= float(tests["shared_from"])) & (times <= float(tests["shared_to"]))
            deviation = _deviation(truth, second[np.nonzero(shared)[0]], times[shared], variance, rng)
            covered = _pair_covered(truth, tests, deviation) | _growth_covered(truth, api.growth(model))
            yield from ({"design": design, "effect": name, "hit": hit} for name, hit in covered.items())


def _deviation(truth: TwoPopulations, second: Flags, times: Array, variance: float, rng: np.random.Generator) -> float:
    """The true root mean square distance of such visits from their curves, from many more subjects."""
    second, times = np.tile(second, 20), np.tile(times, 20)[:, None]
    curves = np.where(second[:, None, None, None], truth.shapes(True, times), truth.shapes(False, times))
    return float(np.sqrt(np.mean(KENDALL.distance(curves, truth.draw(second, times, variance, rng)) ** 2)))


def _pair_covered(truth: TwoPopulations, tests: xr.Dataset, deviation: float) -> dict[str, bool]:
    times = np.linspace(float(tests["shared_from"]), float(tests["shared_to"]), STEPS)
    curves = np.array([truth.shapes(second, times) for second in (False, True)])
    logs = flatten(KENDALL.log(KENDALL.mean(np.concatenate(curves)), curves), 2)
    gaps, sizes = logs[1] - logs[0], truth.log_sizes(True, times) - truth.log_sizes(False, times)
    covered: dict[str, bool] = {}
    for aspect, own, size in (
        ("joint", gaps, sizes.mean()),
        ("baseline", gaps[:1], sizes[0]),
        ("change", gaps - gaps[0], sizes[-1] - sizes[0]),
    ):
        distance = np.sqrt(np.square(own).sum(axis=1).mean())
        true = {"distance": distance, "effect_size": distance / deviation, "size_ratio": np.exp(size)}
        covered |= {f"{aspect} {name}": _holds(tests.sel(aspect=aspect), name, one) for name, one in true.items()}
    lengths = KENDALL.distance(curves[:, :-1], curves[:, 1:]).sum(axis=1)
    covered["length_difference"] = _holds(tests, "length_difference", lengths[1] - lengths[0])
    if np.isfinite(tests["angle"]):
        a, b = (slope / np.linalg.norm(slope) for slope in (times - times.mean()) @ logs)
        covered["angle"] = _holds(tests, "angle", np.degrees(2 * np.arcsin(np.linalg.norm(b - a) / 2)))
    return covered


def _growth_covered(truth: TwoPopulations, growth: xr.Dataset) -> dict[str, bool]:
    """Of the second group: at its last time, and the rate at its middle one."""
    own = growth.isel(row=growth["group"].values == "b")
    times, last, middle = own["time"].values, own.isel(row=-1), own.isel(row=own.sizes["row"] // 2)
    curve, near = truth.shapes(True, times), truth.shapes(True, float(middle["time"]) + np.array([-1e-3, 1e-3]))
    first_size, last_size = np.exp(truth.log_sizes(True, times[[0, -1]]))
    return {
        "path_length": _holds(last, "path_length", KENDALL.distance(curve[:-1], curve[1:]).sum()),
        "from_start": _holds(last, "from_start", float(KENDALL.distance(curve[0], curve[-1]))),
        "rate": _holds(middle, "rate", float(KENDALL.distance(*near)) / 2e-3),
        "size": _holds(last, "size", last_size),
        "size growth": _holds(last, "size_ratio", last_size / first_size),
    }


def _holds(found: xr.Dataset, name: str, true: float) -> bool:
    return bool(found[f"{name}_low"] - 1e-7 <= true <= found[f"{name}_high"] + 1e-7)
