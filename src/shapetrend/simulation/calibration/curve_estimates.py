"""How often the trajectories' bands and prediction radii hold the truth, and how near the predictions come."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from shapetrend.arrays import Array
from shapetrend.inference.mixed.bands import CurveBands
from shapetrend.inference.mixed.flips import Flips
from shapetrend.inference.permutation import generator
from shapetrend.mixed.forecast import Forecaster
from shapetrend.mixed.model import Trajectories
from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.simulation import curved_cohorts as curved
from shapetrend.simulation.calibration.cohorts import KENDALL, rates
from shapetrend.simulation.calibration.curve_trials import fit, rats, unit_times
from shapetrend.simulation.curved_cohorts import Growth, VisitGrid, planned_ages

GRID = np.linspace(0, 1, 11)


def curve_coverage(settings: CalibrationSettings, seed: int) -> pd.DataFrame:
    """In synthetic cohorts of 20 + 14: each group's band, and the radius of one later visit of a new subject."""
    second = np.arange(34) >= 20
    cells = [(curved.complete, 1), (curved.all_drop_out, 1), (curved.all_drop_out, 4), (curved.staggered_entry, 1)]

    def outcomes() -> Iterator[dict[str, Any]]:
        for (schedule, variance), cohort in itertools.product(cells, range(settings.curves.cohorts)):
            labels, rng = (
                {"schedule": schedule.__name__, "variance": variance},
                generator(seed, "coverage", schedule.__name__, variance, cohort),
            )
            growth = Growth(settings.curves.landmarks, rng)
            visits = growth.draw(planned_ages(len(second), rng), np.where(second, variance, 1), rng)
            visits = replace(visits, seen=schedule(visits, second, rng))
            model, ages, times = fit(visits, second), visits.times[visits.seen], unit_times(visits)
            bands, flips = CurveBands(model), Flips(settings.bands.draws, seed, str((labels, cohort)))
            for group in (0, 1):
                own = times[visits.seen & (second == group)[:, None]]
                grid = GRID[(own.min() - 0.03 < GRID) & (own.max() + 0.03 > GRID)]
                band = bands.band(grid, np.full((len(grid), 1), float(group)), 0.95, flips)
                truth = KENDALL.project(growth.expected(ages.min() + grid * np.ptp(ages)))
                yield labels | {"event": f"band of {(second == group).sum()}", "hit": band.covers(KENDALL, truth)}
            group, forecaster = cohort % 2, Forecaster(model.flat, second.astype(int))
            new = growth.draw(planned_ages(1, rng), np.array([variance**group]), rng)
            for known in settings.prediction.visits:
                errors, radii = _forecast(
                    model, forecaster, (new.times[0] - ages.min()) / np.ptp(ages), new.points[0], known, group
                )
                yield labels | {"event": f"radius from {known}", "hit": (errors <= radii)[rng.integers(len(errors))]}

    return rates(outcomes())


def curve_prediction(settings: CalibrationSettings, seed: int) -> pd.DataFrame:
    """Each real rat's later visits from its first ones and the other rats, in log time."""
    real = rats()
    real, rows = replace(real, times=np.log(real.times)), []
    times = unit_times(real)[0]
    for rat, points in enumerate(real.points):
        model = fit(VisitGrid(np.delete(real.points, rat, axis=0), real.times[1:], real.seen[1:]))
        forecaster = Forecaster(model.flat, np.zeros(len(real.points) - 1, int))
        curve = KENDALL.distance(model.shapes(times, np.empty((len(times), 0))), points)
        for known in settings.prediction.visits:
            errors, radii = _forecast(model, forecaster, times, points, known, 0)
            rows.append((known, np.mean(errors**2), np.mean(curve[known:] ** 2), np.mean(errors <= radii)))
    table = pd.DataFrame(rows, columns=["visits", "error", "curve_alone", "coverage"]).groupby("visits").mean()
    table[["error", "curve_alone"]] **= 0.5
    return table.reset_index().assign(source="rats")


def _forecast(
    model: Trajectories, forecaster: Forecaster, times: Array, points: Array, known: int, group: int
) -> tuple[Array, Array]:
    """The errors at the later visits of one subject, and their radii."""
    rows = model.flat.terms.rows(times, np.full((len(times), model.flat.cohort.covariates.shape[1]), float(group)))
    expected, (seen, wanted) = rows @ model.flat.coefficients, np.split(times, [known])
    own = forecaster.deviations(seen, model.chart.unwrap(seen, points[:known]) - expected[:known], wanted)
    errors = KENDALL.distance(model.chart.wrap(wanted, expected[known:] + own), points[known:])
    return errors, forecaster.radius(seen, wanted, rows[known:], group)
