"""Calibrate the components of symmetry, the repeatability, and the tests at one time."""

import numpy as np

from shapetrend import api
from shapetrend.inference.permutation import generator
from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.simulation.calibration.curve_trials import rats
from shapetrend.simulation.two_sided import PAIRS, draw_two_sided
from shapetrend.trials.clusters import Outcomes


def symmetry(settings: CalibrationSettings, seed: int) -> Outcomes:
    """Two groups that differ only in that one grows lopsided. The other has no directional asymmetry."""
    for cohort in range(settings.curves.cohorts):
        given = draw_two_sided(generator(seed, "symmetry", cohort), lopsided=0.04)
        for component in "symmetric", "asymmetric":
            data = api.from_arrays(**given, symmetry={"pairs": PAIRS, "component": component})
            p = api.compare(api.trajectories(data), cohort, permutations=settings.permutations)["p"].values[0, 0]
            yield {"test": f"{component} component", "hit": bool(p <= settings.alpha)}
        p = api.asymmetry(data.isel(observation=data["group"] == "a"), cohort)["overall_p"]
        yield {"test": "directional asymmetry of the other group", "hit": bool(p <= settings.alpha)}


def repeatability(settings: CalibrationSettings, seed: int) -> Outcomes:
    """Subjects digitised twice with no shift between the rounds."""
    for planted, count in (0.5, 30), (0.5, 100), (0.8, 30), (0.95, 30):
        for cohort in range(settings.curves.power_cohorts):
            rng = generator(seed, "repeatability", planted, cohort)
            base, subject = rng.normal(size=(15, 3)), np.repeat(np.arange(count), 2)
            own = np.sqrt(planted) * rng.normal(size=(count, 15, 3))[subject]
            points = base + 0.05 * (own + np.sqrt(1 - planted) * rng.normal(size=own.shape))
            found = api.replicates(api.from_arrays(points, subject, np.zeros(2 * count)), seed=cohort)
            error = found["repeatability"].item() - planted
            events = {
                "within 0.03": abs(error) <= 0.03,
                "too high": error > 0,
                "false shift": found["p"].item() <= settings.alpha,
            }
            for event, hit in events.items():
                yield {"planted": planted, "subjects": count, "event": event, "hit": hit}


def one_time(settings: CalibrationSettings, seed: int) -> Outcomes:
    """The real rats at one of their ages, split at random."""
    real = rats()
    for smaller in 9, 5:
        for cohort in range(settings.curves.cohorts):
            rng = generator(seed, "one time", smaller, cohort)
            points = real.points[:, rng.integers(real.points.shape[1])]
            groups = rng.permutation(len(points)) < smaller
            model = api.trajectories(api.from_arrays(points, np.arange(len(points)), group=groups))
            tests, maps = (
                verb(model, cohort, permutations=settings.permutations) for verb in (api.compare, api.locate)
            )
            for test, p in ("joint", tests["p"].item()), ("map", maps["p_fwe"].min()):
                yield {"source": "rats", "smaller_group": smaller, "test": test, "hit": bool(p <= settings.alpha)}
