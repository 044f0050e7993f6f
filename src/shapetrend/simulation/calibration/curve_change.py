"""The test of any change against none, in one group."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from shapetrend.arrays import scale
from shapetrend.inference.mixed.flips import Flips
from shapetrend.inference.mixed.maps import landmark_tests
from shapetrend.inference.mixed.terms import change_test, result_of
from shapetrend.inference.permutation import generator
from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.simulation.calibration.cohorts import rates
from shapetrend.simulation.calibration.curve_trials import fit, rats
from shapetrend.simulation.curved_cohorts import Growth, VisitGrid


def any_change(settings: CalibrationSettings, seed: int) -> pd.DataFrame:
    """Without a change, and with one of `change` at one landmark from first to last.

    Real rats show none on average when their last visits are put in a random order.
    """
    real = rats()
    cells = [
        *itertools.product(["rats"], (8, 18), (2, 4), [0.0]),
        *itertools.product(["synthetic"], (8, 30), (2, 6), (0.0, 0.01)),
    ]

    def outcomes() -> Iterator[dict[str, Any]]:
        for cell in cells:
            source, subjects, count, change = cell
            labels = dict(zip(("source", "subjects", "visits", "change"), cell, strict=True))
            for cohort in range(settings.curves.power_cohorts if change else settings.curves.cohorts):
                rng = generator(seed, "any change", *cell, cohort)
                times = np.tile(np.linspace(0, 1, count), (subjects, 1))
                if source == "rats":
                    order = rng.permuted(np.tile(np.arange(-count, 0), (subjects, 1)), axis=1)
                    points = real.points[rng.permutation(len(real.points))[:subjects, None], order]
                    visits = VisitGrid(points, times, np.ones(times.shape, bool))
                else:
                    visits = _without_growth(settings.curves.landmarks, times, change, rng)
                p = _p_values(visits, Flips(settings.permutations, seed, str((cell, cohort))))
                yield from (labels | {"test": test, "hit": one <= settings.alpha} for test, one in p.items())

    return rates(outcomes())


def _without_growth(landmarks: int, times: np.ndarray, change: float, rng: np.random.Generator) -> VisitGrid:
    shift = np.zeros((landmarks, 3))
    shift[rng.integers(landmarks), 0] = change
    return Growth(landmarks, rng, amount=0).draw(times, np.ones(len(times)), rng).moved(scale(times, shift))


def _p_values(visits: VisitGrid, flips: Flips) -> dict[str, float]:
    flat = fit(visits).flat
    values, everyone = flat.cohort.values, np.ones(len(flat.cohort.times), bool)
    test = change_test(flat, flat.cohort.covariates, np.zeros(len(everyone), int), everyone)
    assert test
    on_the_map = landmark_tests(test, values, visits.points.shape[-1], flips)[1]
    return {"any change": result_of(test, values, flips).p, "map": float(on_the_map.min())}
